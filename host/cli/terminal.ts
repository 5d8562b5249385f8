// The interactive side of the shell: line editing, history, completion and Ctrl-C.

import type { Interface } from "node:readline";
import { formatDiagnostic } from "../common/diagnostic.js";
import type { Completion } from "../console/console.js";
import { History, MAX_HISTORY_LINES } from "../node/history.js";

/** Readline displays the choices unchanged, so strip a path's folder. Append a space to a completed word. */
function forReadline({ word, choices }: Completion): [string[], string] {
  const from = word.lastIndexOf("/") + 1;
  const shown = choices.map(
    (choice) => choice.slice(from) + (choices.length === 1 && !/[/.]$/.test(choice) ? " " : ""),
  );
  return [shown, word.slice(from)];
}

export class Terminal {
  /** Whether Ctrl-C has been pressed since `nextLine` returned the current line. */
  isInterrupted = false;
  private readonly typedAhead: string[] = [];
  private isClosed = false;
  private wake: (() => void) | undefined;

  static async open(complete: (line: string) => Completion): Promise<Terminal> {
    // Imported lazily, so that other commands do not spend time loading readline.
    const { createInterface } = await import("node:readline");
    const history = new History((message) => {
      const remedy = "set DOWNCLOCK_HISTORY to another file, or to an empty value to keep no history";
      process.stderr.write(`${formatDiagnostic({ severity: "warning", message, remedy })}\n`);
    });
    const input = createInterface({
      input: process.stdin,
      output: process.stdout,
      prompt: "> ",
      history: history.load(),
      historySize: MAX_HISTORY_LINES,
      completer: (line: string) => forReadline(complete(line)),
    });
    return new Terminal(input, history);
  }

  private constructor(
    private readonly input: Interface,
    history: History,
  ) {
    input.on("line", (line) => {
      if (line.trim() !== "") history.add(line);
      this.typedAhead.push(line);
      this.wake?.();
    });
    input.on("close", () => {
      this.isClosed = true;
      this.wake?.();
    });
    input.on("SIGINT", () => this.interrupt());
  }

  /** Returns the next input line, or undefined after Ctrl-D. */
  async nextLine(): Promise<string | undefined> {
    if (this.typedAhead.length === 0 && !this.isClosed) {
      this.input.prompt(true);
      await new Promise<void>((resolve) => {
        this.wake = resolve;
      });
      this.wake = undefined;
    }
    this.isInterrupted = false;
    if (this.typedAhead.length === 0) process.stdout.write("\n");
    return this.typedAhead.shift();
  }

  close(): void {
    this.input.close();
  }

  /** Handles Ctrl-C. As in a Unix shell, this also discards the input typed so far. */
  private interrupt(): void {
    this.isInterrupted = true;
    this.typedAhead.length = 0;
    if (this.input.line !== "") this.input.write(null, { ctrl: true, name: "e" });
    process.stdout.write("^C\n");
    if (this.input.line !== "") this.input.write(null, { ctrl: true, name: "u" });
    if (this.wake) this.input.prompt();
  }
}
