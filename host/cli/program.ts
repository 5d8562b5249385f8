import { Command, CommanderError } from "commander";
import { InputError } from "../common/diagnostic.js";
import { packageVersion } from "../node/package.js";
import { addBuildCommand } from "./commands/build.js";
import { addCheckCommand } from "./commands/check.js";
import { addCompareCommand } from "./commands/compare.js";
import { addDevicetreeCommands } from "./commands/dt.js";
import { addListCommands } from "./commands/lists.js";
import { addNewBoardCommand } from "./commands/new-board.js";
import { addNewPolicyCommand } from "./commands/new-policy.js";
import { addPortCommand } from "./commands/port.js";
import { addPstatesCommands } from "./commands/pstates.js";
import { addRecordCommand } from "./commands/record.js";
import { addRunCommand } from "./commands/run.js";
import { addShellCommand } from "./commands/shell.js";
import { addStressCommand } from "./commands/stress.js";
import { addTuneCommand } from "./commands/tune.js";
import { addUiCommand } from "./commands/ui.js";
import { Exit, examples, type Outcome } from "./shared.js";
import { explainUsageError, formatForCommandLine } from "./usage.js";

function createProgram(outcome: Outcome): Command {
  const program = new Command("downclock")
    .description("Power-management firmware for ARM boards, run and tested without the board.")
    .version(packageVersion())
    .exitOverride()
    .configureOutput({ outputError: () => {} })
    .addHelpText(
      "after",
      `${examples(
        "run beagleboard --workload video",
        "run beagleboard-xm --workload laptop.load --policy powersave",
        "port rk3399-rockpro64.dts -o pstates.overlay",
        "run --help",
      )}\n\nExit status: 0 fine, 1 the command found a problem, 2 bad usage or input.`,
    );
  addRunCommand(program, outcome);
  addCompareCommand(program, outcome);
  addTuneCommand(program, outcome);
  addStressCommand(program, outcome);
  addShellCommand(program, outcome);
  addUiCommand(program);
  addPstatesCommands(program, outcome);
  addPortCommand(program, outcome);
  addCheckCommand(program, outcome);
  addBuildCommand(program);
  addDevicetreeCommands(program);
  addListCommands(program);
  addRecordCommand(program);
  const scaffold = program.command("new").description("write a working start for a policy or a board");
  addNewPolicyCommand(scaffold);
  addNewBoardCommand(scaffold);
  return program;
}

/** Returns the exit status. */
export async function runCommandLine(words: readonly string[]): Promise<number> {
  const outcome: Outcome = { status: Exit.fine };
  const program = createProgram(outcome);
  try {
    await program.parseAsync(words, { from: "user" });
    return outcome.status;
  } catch (error) {
    if (error instanceof CommanderError && error.exitCode === 0) return Exit.fine;
    if (!(error instanceof CommanderError || error instanceof InputError)) throw error;
    const diagnostic = error instanceof InputError ? error.diagnostic : explainUsageError(error, program, words);
    if (diagnostic) process.stderr.write(`${formatForCommandLine(diagnostic, words)}\n`);
    return Exit.badInput;
  }
}
