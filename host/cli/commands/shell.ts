import { createInterface } from "node:readline";
import type { Command } from "commander";
import { blaming, formatDiagnostic, InputError, type Origin, printable } from "../../common/diagnostic.js";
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
  withBootFlags(command, "idle")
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
      if (flags.command)
        for (const text of flags.command) session.perform(text, { argument: { option: "command", text } });
      else await session.readInput();
      if (session.hasStopped) outcome.status = shared.Exit.problem;
    });
}

class Session {
  /** A violation has stopped the board. It can still be looked at. */
  hasStopped = false;

  constructor(private readonly simulation: Simulation) {}

  perform(line: string, origin: Origin): void {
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
    const input = createInterface({
      input: process.stdin,
      ...(isPerson ? { output: process.stdout, prompt: "> " } : {}),
    });
    let line = 0;
    if (isPerson) input.prompt();
    for await (const text of input) {
      if (/^\s*(exit|quit)\s*$/.test(text)) break;
      const place = { file: "stdin", line: ++line, column: 1, length: text.length, excerpt: text };
      try {
        this.perform(text, isPerson ? {} : { place });
      } catch (error) {
        if (!isPerson || !(error instanceof InputError)) throw error;
        process.stderr.write(`${formatDiagnostic(error.diagnostic)}\n`);
      }
      if (isPerson) input.prompt();
    }
    input.close();
  }
}
