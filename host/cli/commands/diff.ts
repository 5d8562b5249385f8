import type { Command } from "commander";
import { DEFAULT_TOLERANCE, diffResults } from "../../diff/diff.js";
import { formatDiff } from "../../diff/text.js";
import type { Soc } from "../../soc/soc.js";
import * as shared from "../shared.js";

interface DiffFlags {
  readonly tolerance?: string;
  readonly json?: boolean;
}

const EXAMPLES = shared.examples("diff main.json branch.json", "diff main.json branch.json --tolerance 5% --json");

const EXIT_STATUS = `Exit status: 1 if energy or deadlines are worse by more than the tolerance;
2 if the results cannot be read or compared; otherwise 0.`;

export function addDiffCommand(program: Command, _socs: readonly Soc[], outcome: shared.Outcome): void {
  program
    .command("diff")
    .description("find an energy or deadline regression between two runs")
    .argument("<OLD>", "a file that `downclock run --json` has written")
    .argument("<NEW>", "the same, after your change")
    .option("--tolerance <PERCENT>", `how much worse a figure may be (default: ${DEFAULT_TOLERANCE})`)
    .option("--json", "print the comparison as JSON")
    .addHelpText("after", `${EXAMPLES}\n\n${EXIT_STATUS}`)
    .action((oldPath: string, newPath: string, { tolerance, json }: DiffFlags) => {
      const diff = diffResults(oldPath, newPath, { tolerance });
      if (json) shared.printJson(diff);
      else shared.printLines(formatDiff(diff, shared.stdoutPalette()));
      outcome.status = diff.passed ? shared.Exit.fine : shared.Exit.problem;
    });
}
