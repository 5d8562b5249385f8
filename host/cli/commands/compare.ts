import type { Command } from "commander";
import { OS_TITLES } from "../../board/os-choice.js";
import { compareWith } from "../../compare/compare.js";
import type { Comparison } from "../../compare/comparison.js";
import { formatComparison } from "../../compare/text.js";
import { openBoardFile } from "../../run/boards.js";
import { DEFAULT_WORKLOAD } from "../../run/workloads.js";
import type { Soc } from "../../soc/soc.js";
import { WORKLOAD_HELP } from "../boot-flags.js";
import { runWithProgress } from "../progress.js";
import * as shared from "../shared.js";
import { openStudyOutputs, type StudyFlags, studyOptions, withStudyFlags } from "../study-flags.js";

interface CompareFlags extends StudyFlags {
  readonly workload?: string[];
  readonly policy?: string[];
  readonly json?: boolean;
}

export function addCompareCommand(program: Command, socs: readonly Soc[], outcome: shared.Outcome): void {
  const command = program
    .command("compare")
    .summary("compare the energy and missed deadlines of several policies")
    .description(
      "Run several policies on the same workload, and recommend the one that uses the least energy " +
        "within the deadline limits.",
    )
    .option("-w, --workload <NAME|FILE>", `${WORKLOAD_HELP} (repeatable; default: ${DEFAULT_WORKLOAD})`, shared.collect)
    .option(
      "-p, --policy <NAME|FILE>",
      "a policy to include; performance is always included (repeatable; default: all built-in policies)",
      shared.collect,
    );
  withStudyFlags(
    command,
    "no more misses than the performance policy has",
    "set a tunable; a list like interval=10ms,50ms compares each value (repeatable)",
  )
    .optionsGroup("Output:")
    .option("--json", "print the lower bound on energy, the recommendation and each run as JSON")
    .option("--report <FILE>", "write an HTML report with charts and timelines")
    .option("--csv <FILE>", "write a CSV row for each run")
    .option(...shared.FORCE)
    .addHelpText(
      "after",
      shared.examples(
        "compare beagleboard --workload video",
        "compare generic --workload bursty --max-missed 1%",
        "compare beagleboard --policy schedutil --policy ./mine.ts",
        "compare beagleboard -w video -w audio -p on-demand\n--set interval=10ms,50ms",
      ),
    )
    .action(async (board: string, flags: CompareFlags) => {
      if (hasViolation(await compare(socs, board, flags))) outcome.status = shared.Exit.problem;
    });
}

function hasViolation({ runs, otherSystem, wakeupCure }: Comparison): boolean {
  if (wakeupCure && hasViolation(wakeupCure.comparison)) return true;
  return [...runs, ...(otherSystem?.runs ?? [])].some(({ violations }) => violations.length > 0);
}

async function compare(socs: readonly Soc[], boardName: string, flags: CompareFlags): Promise<Comparison> {
  const board = openBoardFile(socs, boardName, shared.boardOptions(flags));
  const outputs = await openStudyOutputs("compare", flags, board);
  const { notes, ...comparison } = await compareWith(
    board,
    { ...studyOptions(flags), workloads: flags.workload, policies: flags.policy },
    {
      attach: (count) => outputs?.attach(count),
      onInputsRead: () => outputs?.check(),
      async drive(machine, index, count) {
        await runWithProgress(machine, () => {}, false, `${machine.policy.name} (${index + 1} of ${count}): `);
        outputs?.saveRecording(machine);
      },
      async driveOther(machine, index, count) {
        const label = `${machine.policy.name} under ${OS_TITLES[machine.os.name]} (${index + 1} of ${count}): `;
        await runWithProgress(machine, () => {}, false, label);
      },
    },
  );
  shared.printNotes(notes);
  outputs?.finishComparison(comparison, notes);
  if (flags.json) shared.printJson(comparison);
  else shared.printLines(formatComparison(comparison, shared.stdoutPalette()));
  return comparison;
}
