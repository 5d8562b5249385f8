import type { Command } from "commander";
import { CheckFailure } from "../board/check/failure.js";
import { TargetMismatch } from "../build/policy/mismatch.js";
import { InputError } from "../common/diagnostic.js";
import { forgetReadFiles } from "../node/files.js";
import { blameLoadedSocs } from "../node/load-socs.js";
import { OutputFile } from "../node/output-file.js";
import { packageRoot, packageVersion } from "../node/package.js";
import type { Soc } from "../soc/soc.js";
import { printCheckFailure } from "./check-failure.js";
import { checkRepeatedOptions } from "./repeated-options.js";
import { Exit, examples, type Outcome } from "./shared.js";
import { explainUsageError, formatForCommandLine } from "./usage.js";

// commander is CommonJS. Importing it would first make Node set up its CommonJS lexer, which takes about 10 ms.
const commander = require("commander") as typeof import("commander");

type AddCommands = (program: Command, socs: readonly Soc[], outcome: Outcome) => void;

/** The commands, in help order. Each is loaded on demand, because setting up all of them would slow every start. */
const COMMANDS: readonly (readonly [names: string, load: () => Promise<AddCommands>])[] = [
  ["run", async () => (await import("./commands/run.js")).addRunCommand],
  ["compare", async () => (await import("./commands/compare.js")).addCompareCommand],
  ["tune", async () => (await import("./commands/tune.js")).addTuneCommand],
  ["diff", async () => (await import("./commands/diff.js")).addDiffCommand],
  ["stress", async () => (await import("./commands/stress.js")).addStressCommand],
  ["shell", async () => (await import("./commands/shell.js")).addShellCommand],
  ["ui", async () => (await import("./commands/ui.js")).addUiCommand],
  ["pstates", async () => (await import("./commands/pstates.js")).addPstatesCommands],
  ["port", async () => (await import("./commands/port.js")).addPortCommand],
  ["calibrate", async () => (await import("./commands/calibrate.js")).addCalibrateCommand],
  ["check", async () => (await import("./commands/check.js")).addCheckCommand],
  ["build", async () => (await import("./commands/build.js")).addBuildCommand],
  ["dt", async () => (await import("./commands/dt.js")).addDevicetreeCommands],
  ["boards policies workloads", async () => (await import("./commands/lists.js")).addListCommands],
  ["record", async () => (await import("./commands/record.js")).addRecordCommand],
  ["new", async () => (await import("./commands/new.js")).addNewCommands],
];

const CLOSING_HELP = `${examples("run beagleboard", "compare beagleboard --workload bursty", "ui", "run --help")}

Exit status: 0 success, 1 the command found a problem, 2 bad usage or input,
70 a bug in Downclock.

The manual starts at ${packageRoot}/docs/README.md`;

/** Creates the program with only the command that `first` names, or with all commands if `first` names none. */
async function createProgram(socs: readonly Soc[], outcome: Outcome, first = ""): Promise<Command> {
  const program = new commander.Command("downclock")
    .description(
      "Downclock is power-management firmware for ARM boards, with a simulator that runs and tests it without the board.",
    )
    .version(packageVersion(), undefined, "print the version")
    .helpOption(undefined, "print this help")
    // Without their arguments, the commands and their summaries fit 80 columns.
    .configureHelp({ subcommandTerm: (command) => command.name() })
    .exitOverride()
    .configureOutput({ outputError: () => {} })
    .addHelpText("after", CLOSING_HELP);
  const matching = COMMANDS.filter(([names]) => names.split(" ").includes(first));
  for (const [, load] of matching.length > 0 ? matching : COMMANDS) (await load())(program, socs, outcome);
  checkRepeatedOptions(program);
  return program;
}

/** Returns the exit status. A process may run several commands, one after another. */
export async function runCommandLine(socs: readonly Soc[], words: readonly string[]): Promise<number> {
  forgetReadFiles();
  const outcome: Outcome = { status: Exit.fine };
  const program = await createProgram(socs, outcome, words[0]);
  try {
    await program.parseAsync(words, { from: "user" });
    return outcome.status;
  } catch (thrown) {
    const error = blameLoadedSocs(thrown);
    if (error instanceof commander.CommanderError && error.exitCode === 0) return Exit.fine;
    if (error instanceof CheckFailure) {
      printCheckFailure(error.findings);
      return Exit.problem;
    }
    if (!(error instanceof commander.CommanderError || error instanceof InputError)) throw error;
    const diagnostic = error instanceof InputError ? error.diagnostic : explainUsageError(error, program, words);
    if (diagnostic) process.stderr.write(`${formatForCommandLine(diagnostic, words)}\n`);
    return error instanceof TargetMismatch ? Exit.problem : Exit.badInput;
  } finally {
    OutputFile.discardAll();
  }
}
