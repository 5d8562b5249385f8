import type { Command } from "commander";
import { printable } from "../../common/diagnostic.js";
import { optionLines } from "../../console/help.js";
import { pstatesCommand } from "../../console/pstates/commands.js";
import { loadBoard } from "../../run/boards.js";
import { bootSimulation } from "../../run/simulation.js";
import { formatViolation } from "../../run/text/summary.js";
import type { Soc } from "../../soc/soc.js";
import { type BootFlags, bootOptions, withPolicyFlags } from "../boot-flags.js";
import * as shared from "../shared.js";

const EXAMPLES = {
  info: ["pstates info --board cppc", "pstates info --board cppc --cpus 4-7 --max-freq --governor --yaml"],
  config: ["pstates config --board cppc --turbo on --max-freq max\n--epp balance_power"],
};

/** pepc's options are parsed by the console, so they mean the same here, in the shell and in a workload. */
export function addPstatesCommands(program: Command, socs: readonly Soc[], outcome: shared.Outcome): void {
  const parent = program
    .command("pstates")
    .summary("show or set p-state properties, as Intel's pepc tool does")
    .description(
      "Show or set the p-state properties of a simulated board, with the options of Intel's pepc tool. " +
        "Each command boots the board afresh. To keep a setting, use the same commands in `downclock shell`.",
    );
  parent.addHelpText("after", shared.examples(...EXAMPLES.info, ...EXAMPLES.config));
  for (const verb of ["info", "config"] as const) {
    const inConsole = pstatesCommand(verb, socs);
    const command = parent
      .command(verb)
      .description(inConsole.summary)
      .usage("--board BOARD [options]")
      .requiredOption("--board <BOARD>", shared.BOARD_HELP)
      .allowUnknownOption()
      .allowExcessArguments();
    withPolicyFlags(command)
      .addHelpText("after", () => {
        const options = optionLines(inConsole, "  ").join("\n");
        return `\nOptions from pepc:\n${options}\n${shared.examples(...EXAMPLES[verb])}`;
      })
      .action(async (flags: BootFlags & { readonly board: string }) => {
        const board = loadBoard(socs, flags.board, shared.boardOptions(flags));
        const { simulation, machine } = await bootSimulation(board, { ...bootOptions(flags), workload: "idle" });
        shared.printNotes(simulation.notes);
        let printed = "";
        machine.runner.untilViolation(() => {
          printed = simulation.execute(["pstates", verb, ...command.args].join(" "));
        });
        const [violation] = simulation.result().violations;
        if (violation) outcome.status = shared.Exit.problem;
        shared.printLines(
          violation ? formatViolation(violation, shared.stdoutPalette()) : printed.split("\n").map(printable),
        );
      });
  }
}
