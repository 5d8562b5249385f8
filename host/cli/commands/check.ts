import type { Command } from "commander";
import { checkBoard } from "../../check/check.js";
import { formatCheck } from "../../check/text.js";
import type { Soc } from "../../soc/soc.js";
import * as shared from "../shared.js";

interface CheckFlags extends shared.BoardFlags {
  readonly ignore?: string[];
  readonly json?: boolean;
}

export function addCheckCommand(program: Command, socs: readonly Soc[], outcome: shared.Outcome): void {
  const command = program
    .command("check")
    .description("find the mistakes in a board's power description")
    .argument("<BOARD>", "a devicetree file, or a name from `downclock boards`")
    .option(...shared.IGNORE)
    .option("--json", "print the findings as JSON");
  shared
    .withBoardFlags(command)
    .addHelpText(
      "after",
      `${shared.examples("check rk3399-rockpro64.dts", "check beagleboard --overlay tuning.overlay --json")}\n\nExit status: 1 if a finding is an error; warnings and notes leave it 0.`,
    )
    .action((board: string, flags: CheckFlags) => {
      const result = checkBoard(socs, board, { ...shared.boardOptions(flags), ignore: flags.ignore });
      if (flags.json) shared.printJson(result);
      else shared.printLines(formatCheck(result, shared.stdoutPalette()));
      if (result.findings.some(({ severity }) => severity === "error")) outcome.status = shared.Exit.problem;
    });
}
