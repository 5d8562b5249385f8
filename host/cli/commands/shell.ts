import type { Command } from "commander";
import { formatDiagnostic, InputError, type Origin, printable, withOrigin } from "../../common/diagnostic.js";
import type { PendingRun } from "../../console/command.js";
import { complete, splitWords } from "../../console/console.js";
import { pauseAfter } from "../../console/pause.js";
import { type Saver, Session } from "../../console/session.js";
import type { Machine } from "../../machine/machine.js";
import { loadBoard } from "../../run/boards.js";
import { bootSimulation } from "../../run/simulation.js";
import { formatViolation } from "../../run/text/summary.js";
import type { Soc } from "../../soc/soc.js";
import { type BootFlags, bootOptions, type FitFlags, fitOptions, withBootFlags, withFitFlags } from "../boot-flags.js";
import { saverFor } from "../saver.js";
import * as shared from "../shared.js";
import { Terminal } from "../terminal.js";

interface ShellFlags extends BootFlags, FitFlags {
  readonly command?: string[];
}

export function addShellCommand(program: Command, socs: readonly Soc[], outcome: shared.Outcome): void {
  const command = program
    .command("shell")
    .summary("open an interactive console on a simulated board")
    .description(
      "Open a console on a simulated board. The board is paused until a command such as `run 1s` advances its time. " +
        "Type `help` there to list the commands.",
    )
    .option("-c, --command <COMMAND>", "run this command instead of reading stdin (repeatable)", shared.collect);
  withFitFlags(withBootFlags(command, "idle, for 100 days"))
    .addHelpText(
      "after",
      shared.examples(
        "shell beagleboard",
        'shell cppc -c "load 80" -c "run 1s"\n-c "grep . cpufreq/*/scaling_cur_freq"',
        'shell beagleboard -c "qos add display dss 50us" -c "why dss"',
      ),
    )
    .action(async (board: string, flags: ShellFlags) => {
      const idleDefaults = flags.workload === undefined ? { workload: "idle", duration: flags.duration ?? "100d" } : {};
      const { machine } = await bootSimulation(loadBoard(socs, board, shared.boardOptions(flags)), {
        ...bootOptions(flags),
        ...fitOptions(flags),
        ...idleDefaults,
      });
      shared.printNotes(machine.notes);
      const shell = new Shell(machine, saverFor(machine.setup.socs, board, flags));
      try {
        if (flags.command) await shell.performAll(flags.command);
        else await (process.stdin.isTTY ? shell.runInteractive() : shell.readScript());
      } catch (error) {
        // If a violation stopped the board, the exit status reports the violation, not the command that failed after
        // it.
        if (!shell.hasStopped) throw error;
        printInputError(error);
      }
      if (shell.hasStopped) outcome.status = shared.Exit.problem;
    });
}

const isExit = (line: string): boolean => /^(exit|quit)$/.test(splitWords(line).join(" "));

function printInputError(error: unknown): void {
  if (!(error instanceof InputError)) throw error;
  process.stderr.write(`${formatDiagnostic(error.diagnostic)}\n`);
}

/** How long the simulator may run before it yields to handle key presses and signals. */
const TIME_SLICE_MS = 50;

class Shell {
  /** Whether a violation has stopped the board. A stopped board can still be inspected. */
  hasStopped = false;
  private readonly session: Session;
  private terminal: Terminal | undefined;

  constructor(
    private readonly machine: Machine,
    saver: Saver,
  ) {
    this.session = new Session(machine, saver);
  }

  async performAll(commands: readonly string[]): Promise<void> {
    for (const text of commands) {
      if (isExit(text)) return;
      await this.runCommand(text, { argument: { option: "command", text } });
    }
  }

  /** Runs commands from stdin. The first error ends the script. */
  async readScript(): Promise<void> {
    // Imported lazily, so that other commands do not spend time loading readline.
    const { createInterface } = await import("node:readline");
    const input = createInterface({ input: process.stdin });
    let line = 0;
    try {
      for await (const text of input) {
        if (isExit(text)) break;
        const place = { file: "stdin", line: ++line, column: 1, length: text.length, excerpt: text };
        await this.runCommand(text, { place });
      }
    } finally {
      // A writer that keeps its end of the pipe open must not keep the shell alive.
      input.close();
      process.stdin.destroy();
    }
  }

  /** Runs an interactive session. An input error is printed, and the session continues. */
  async runInteractive(): Promise<void> {
    const terminal = await Terminal.open((line) => complete(this.machine, line));
    this.terminal = terminal;
    shared.printLines([
      `${printable(this.machine.setup.board.name)} is paused. Try help, ls or run 1s; Tab completes, and exit leaves.`,
    ]);
    try {
      for (
        let text = await terminal.nextLine();
        text !== undefined && !isExit(text);
        text = await terminal.nextLine()
      ) {
        await this.runCommand(text, {}).catch(printInputError);
      }
    } finally {
      terminal.close();
    }
  }

  private async runCommand(line: string, origin: Origin): Promise<void> {
    try {
      const begun = withOrigin(origin, () => this.session.begin(line));
      const printed = Array.isArray(begun) ? begun : await this.follow(begun);
      if (printed.length > 0) shared.printLines(printed.map(printable));
    } finally {
      this.reportViolation();
    }
  }

  private async follow(pendingRun: PendingRun): Promise<string[]> {
    while (!pendingRun.advance(pauseAfter(TIME_SLICE_MS))) {
      await new Promise((resolve) => setImmediate(resolve));
      if (this.terminal?.isInterrupted) break;
    }
    return pendingRun.report();
  }

  private reportViolation(): void {
    const [violation] = this.hasStopped || !this.machine.isFinished ? [] : this.machine.result().violations;
    if (!violation) return;
    shared.printLines(formatViolation(violation, shared.stdoutPalette()));
    this.hasStopped = true;
  }
}
