import type { Command } from "commander";
import { blaming, formatDiagnostic, InputError, type Origin, printable } from "../../common/diagnostic.js";
import { split } from "../../console/console.js";
import { createSimulation, loadBoard, type Simulation } from "../../index.js";
import { formatViolation } from "../../report/run.js";
import { type BootFlags, bootOptions, withBootFlags } from "../boot-flags.js";
import * as shared from "../shared.js";

interface ShellFlags extends BootFlags {
  readonly command?: string[];
}

export function addShellCommand(program: Command, outcome: shared.Outcome): void {
  const command = program
    .command("shell")
    .description("a console on a paused board; type help there")
    .option("-c, --command <COMMAND>", "perform it, in place of reading stdin (repeatable)", shared.collect);
  withBootFlags(command, "idle, for 100 days")
    .addHelpText(
      "after",
      shared.examples("shell beagleboard", 'shell beagleboard -c "qos add x dss 50us" -c "why dss"'),
    )
    .action(async (board: string, flags: ShellFlags) => {
      const forEver = flags.workload === undefined ? { workload: "idle", duration: flags.duration ?? "100d" } : {};
      const simulation = await createSimulation(loadBoard(board, shared.boardOptions(flags)), {
        ...bootOptions(flags),
        ...forEver,
      });
      shared.printNotes(simulation.notes);
      const session = new Session(simulation);
      try {
        if (flags.command) session.performAll(flags.command);
        else await session.readInput();
      } catch (error) {
        // The violation is the script's outcome, not the command that could not follow it.
        if (!session.hasStopped || !(error instanceof InputError)) throw error;
        process.stderr.write(`${formatDiagnostic(error.diagnostic)}\n`);
      }
      if (session.hasStopped) outcome.status = shared.Exit.problem;
    });
}

const isExit = (line: string): boolean => /^(exit|quit)$/.test(split(line).join(" "));

class Session {
  /** A violation has stopped the board. It can still be looked at. */
  hasStopped = false;

  constructor(private readonly simulation: Simulation) {}

  performAll(commands: readonly string[]): void {
    for (const text of commands) {
      if (isExit(text)) return;
      this.perform(text, { argument: { option: "command", text } });
    }
  }

  private perform(line: string, origin: Origin): void {
    const printed = blaming(origin, () => this.simulation.execute(line));
    if (printed !== "") shared.printLines(printed.split("\n").map(printable));
    const [violation] = this.hasStopped || !this.simulation.isFinished ? [] : this.simulation.result().violations;
    if (!violation) return;
    shared.printLines(formatViolation(violation, shared.stdoutPalette()));
    this.hasStopped = true;
  }

  /** A mistake ends a script, but not a person's sitting. */
  async readInput(): Promise<void> {
    const isPerson = process.stdin.isTTY === true;
    const { createInterface } = await import("node:readline"); // No other command should wait for it.
    const input = createInterface({
      input: process.stdin,
      ...(isPerson ? { output: process.stdout, prompt: "> " } : {}),
    });
    let line = 0;
    if (isPerson) input.prompt();
    try {
      for await (const text of input) {
        if (isExit(text)) break;
        const place = { file: "stdin", line: ++line, column: 1, length: text.length, excerpt: text };
        try {
          this.perform(text, isPerson ? {} : { place });
        } catch (error) {
          if (!isPerson || !(error instanceof InputError)) throw error;
          process.stderr.write(`${formatDiagnostic(error.diagnostic)}\n`);
        }
        if (isPerson) input.prompt();
      }
    } finally {
      // A writer that keeps its end of the pipe open must not keep the shell alive.
      input.close();
      if (!isPerson) process.stdin.destroy();
    }
  }
}
