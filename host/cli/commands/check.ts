import type { Command } from "commander";
import { checkPaths } from "../../check/check.js";
import { formatSarif } from "../../check/sarif.js";
import { formatCheck } from "../../check/text.js";
import { type Diagnostic, InputError } from "../../common/diagnostic.js";
import { descriptorNamedBy } from "../../node/destinations.js";
import { withForwardSlashes } from "../../node/files.js";
import type { Soc } from "../../soc/soc.js";
import { ProgressLine } from "../progress.js";
import * as shared from "../shared.js";

interface CheckFlags extends shared.BoardFlags, shared.ForceFlag {
  readonly ignore?: string[];
  readonly strict?: boolean;
  readonly jobs?: string;
  readonly json?: boolean;
  readonly sarif?: string;
}

const BAR_WIDTH = 30;

const EXAMPLES = shared.examples(
  "check examples/vendor-board.dts",
  "check beagleboard --overlay examples/tuning.overlay --json",
  "check examples/ --strict --sarif downclock.sarif",
);

const EXIT_STATUS = `Exit status: 2 if a board cannot be read; otherwise 1 if a finding is an error
or, with --strict, a warning; otherwise 0.`;

export function addCheckCommand(program: Command, socs: readonly Soc[], outcome: shared.Outcome): void {
  const command = program
    .command("check")
    .summary("find mistakes in a board's power-management devicetree")
    .description(
      "Find mistakes in the operating points, p-states, regulators, idle states and thermal zones of boards.",
    )
    .argument("<PATH...>", "a devicetree file, a folder of boards, or a name from `downclock boards`")
    .option("--strict", "exit with status 1 for a warning too")
    .option(...shared.IGNORE)
    .option(...shared.JOBS)
    .option("--json", "print the findings as JSON")
    .option("--sarif <FILE>", "also write the findings as SARIF 2.1.0, for code-scanning tools")
    .option(...shared.FORCE);
  shared
    .withBoardFlags(command)
    .addHelpText("after", `${EXAMPLES}\n\n${EXIT_STATUS}`)
    .action(async (paths: string[], flags: CheckFlags) => {
      outcome.status = await check(socs, paths, flags);
    });
}

/** Returns the exit status. */
async function check(socs: readonly Soc[], paths: readonly string[], flags: CheckFlags): Promise<number> {
  const { ignore, strict, jobs } = flags;
  const isSarifOnStdout = flags.sarif !== undefined && descriptorNamedBy(flags.sarif) === 1;
  if (isSarifOnStdout && flags.json) {
    throw new InputError("--json and --sarif would both write to stdout", "give --sarif the name of a file");
  }
  const sarif = flags.sarif === undefined ? undefined : shared.openOutput("sarif", flags.sarif, "sarif", flags);
  const progress = new ProgressLine();
  const onProgress = (checked: number, total: number): void => {
    if (checked === 0) sarif?.check();
    else if (checked < total) progress.show(formatProgress(checked, total));
  };
  let firstRejection: Diagnostic | undefined;
  const options = { ...shared.boardOptions(flags), ignore, strict, jobs, onProgress };
  const result = await checkPaths(socs, paths, options, (rejection) => {
    firstRejection ??= rejection;
  }).finally(() => progress.end());
  sarif?.save(formatSarif(result));

  // With a single argument that cannot be read, `check` stops as every other command does.
  if (firstRejection && paths.length === 1 && result.boards[0]?.file === withForwardSlashes(paths[0] ?? "")) {
    const { message, remedy = "", snippet } = firstRejection;
    throw new InputError(message, remedy, firstRejection, snippet);
  }
  if (flags.json) shared.printJson(result);
  else if (!isSarifOnStdout) shared.printLines(formatCheck(result, shared.stdoutPalette()));
  if (firstRejection) return shared.Exit.badInput;
  return result.passed ? shared.Exit.fine : shared.Exit.problem;
}

function formatProgress(checked: number, total: number): string {
  const bar = "#".repeat(Math.floor((BAR_WIDTH * checked) / total)).padEnd(BAR_WIDTH, "-");
  return `[${bar}] checked ${checked} of ${total} boards (${Math.floor((100 * checked) / total)}%)`;
}
