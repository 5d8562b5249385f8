import type { Scatter } from "../../charts/data.js";
import { formatJoules, plural } from "../../common/units.js";
import type { Comparison } from "../../compare/comparison.js";
import {
  comparisonNotes,
  conclusions,
  describeLimits,
  describeNoWinner,
  finishedRuns,
  formatGap,
  formatLateness,
  performanceRunOf,
  recommendationRows,
  transitionsOf,
} from "../../compare/text.js";
import type { Result } from "../../result/result.js";
import { boardTitle, systemTitle } from "../../run/text/board-title.js";
import { formatUndone } from "../../run/text/work.js";
import type { Page, Table } from "./page.js";
import {
  describeSettings,
  footer,
  formatUs,
  type Provenance,
  pstateShares,
  type RecordedRun,
  SCATTER_CAPTION,
  setupSection,
  textIfAny,
  timelineOf,
  workloadRows,
} from "./parts.js";

/** `recorded` has one entry for each of the comparison's runs. */
export function comparePage(comparison: Comparison, recorded: readonly RecordedRun[], provenance: Provenance): Page {
  const { runs, recommendation, limits, noWinner } = comparison;
  const baseline = performanceRunOf(comparison);
  const isChosen = ({ policy }: Result): boolean =>
    policy === recommendation.overall?.policy && recommendation.overall.isWithinLimits;
  const lowestEnergyFirst = runs.toSorted((a, b) => a.energy.totalJoules - b.energy.totalJoules);
  const finished = finishedRuns(comparison);
  const timelines = lowestEnergyFirst
    .toSorted((a, b) => Number(isChosen(b)) - Number(isChosen(a)))
    .map((run) => timelineOf(run.policy, run, (recorded[runs.indexOf(run)] as RecordedRun).history));
  const durationUs = Math.max(...runs.map((run) => run.durationUs));
  const advice = {
    title: noWinner ? describeNoWinner(noWinner) : `The least energy with ${describeLimits(limits)}`,
    rows: recommendationRows(comparison),
  };
  const measured = [
    {
      heading: "Energy against lateness",
      remark: SCATTER_CAPTION,
      blocks: [scatter(comparison, finished, isChosen), table(comparison, finished, isChosen)],
    },
    { heading: "Residency", blocks: pstateShares(finished.map((run) => [run.policy, run])) },
  ];
  return {
    command: "compare",
    title: boardTitle(baseline),
    subtitle: [
      systemTitle(baseline),
      baseline.workload,
      formatUs(durationUs),
      plural(baseline.deadlines.total, "job"),
    ].join(" · "),
    sections: [
      {
        blocks: [
          { kind: "facts", ...advice },
          ...textIfAny([...conclusions(comparison, baseline), ...comparisonNotes(comparison)]),
        ],
      },
      ...(finished.length > 0 ? measured : []),
      {
        heading: "Timelines",
        remark: "The zoom is kept when you switch policy.",
        blocks: [{ kind: "timelines", runs: timelines }],
      },
      setupSection(provenance, [
        ...workloadRows(baseline),
        ...runs.map((run, index) => [run.policy, describeSettings(run, recorded[index]?.tunables ?? [])]),
      ]),
    ],
    footer: footer(),
  };
}

function scatter(
  { lowerBoundJoules }: Comparison,
  runs: readonly Result[],
  isChosen: (run: Result) => boolean,
): Scatter {
  return {
    kind: "scatter",
    measures: [
      { name: "Worst lateness", unit: "us" },
      { name: "99th percentile", unit: "us" },
      { name: "Missed deadlines", unit: "count" },
    ],
    points: runs.map((run) => ({
      label: run.policy,
      joules: run.energy.totalJoules,
      lateness: [run.deadlines.worstLatenessUs, run.deadlines.p99LatenessUs, run.deadlines.missed],
      role: isChosen(run) ? "chosen" : "named",
    })),
    lowerBoundJoules: lowerBoundJoules,
  };
}

function table(comparison: Comparison, runs: readonly Result[], isChosen: (run: Result) => boolean): Table {
  const cellsOf = (run: Result): string[] => [
    run.policy,
    formatJoules(run.energy.totalJoules),
    formatUndone(run.work),
    formatGap(run, comparison),
    String(run.deadlines.missed),
    ...[run.deadlines.medianLatenessUs, run.deadlines.p99LatenessUs, run.deadlines.worstLatenessUs].map(formatLateness),
    String(transitionsOf(run)),
  ];
  return {
    kind: "table",
    head: [
      "Policy",
      "Energy",
      "Work undone",
      "Against the bound",
      "Missed",
      "Median lateness",
      "99th percentile",
      "Worst",
      "Transitions",
    ],
    textColumns: [0],
    rows: runs.map((run) => ({ cells: cellsOf(run), tone: isChosen(run) ? "good" : "plain" })),
  };
}
