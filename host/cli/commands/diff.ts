import type { Command } from "commander";
import { DEFAULT_TOLERANCE, diffResults } from "../../diff/diff.js";
import { formatDiff } from "../../diff/text.js";
import type { Soc } from "../../soc/soc.js";
import * as shared from "../shared.js";

interface DiffFlags {
  readonly tolerance?: string;
  readonly json?: boolean;
}

const EXAMPLES = shared.examples(
  "run beagleboard -w audio --json > old.json",
  "run beagleboard -w audio --set interval=20ms --json > new.json",
  "diff old.json new.json --tolerance 5%",
);

const EXIT_STATUS = `Exit status: 1 if energy or deadlines are worse by more than the tolerance;
2 if the results cannot be read or compared; otherwise 0.`;

export function addDiffCommand(program: Command, _socs: readonly Soc[], outcome: shared.Outcome): void {
  program
    .command("diff")
    .summary("find an energy or deadline regression between two runs")
    .description("Compare two results of `downclock run --json`, and report a regression in energy or deadlines.")
    .argument("<OLD>", "the JSON result from before your change")
    .argument("<NEW>", "the JSON result from after your change")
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
