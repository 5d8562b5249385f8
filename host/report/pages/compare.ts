import type { Scatter } from "../../charts/data.js";
import { formatHz, formatJoules } from "../../common/units.js";
import type { Comparison, WakeupCure } from "../../compare/comparison.js";
import { formatBatteryLife, formatLateness, hasBatteryLife } from "../../compare/figures.js";
import { finishedRuns, performanceRunOf, rowName, runName, transitionsOf, workloadName } from "../../compare/rows.js";
import { formatGap, severalWorkloadRows } from "../../compare/tables.js";
import {
  adviceTitle,
  comparisonNotes,
  conclusions,
  curedAdviceTitle,
  describeCure,
  describeNoWinner,
  describeWorkloads,
  recommendationRows,
} from "../../compare/text.js";
import type { Result } from "../../result/result.js";
import { boardTitle, systemTitle } from "../../run/text/board-title.js";
import { formatUndone } from "../../run/text/work.js";
import type { Block, Page, Section, Table } from "./page.js";
import {
  describeSettings,
  footer,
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
  const { runs, workloads, noWinner, wakeupCure } = comparison;
  const baseline = performanceRunOf(comparison);
  const parts = workloads ?? [comparison];
  const recordingOf = (run: Result): RecordedRun => recorded[runs.indexOf(run)] as RecordedRun;
  const chosenName = chosenNameOf(comparison);
  const advice = {
    title: noWinner ? describeNoWinner(noWinner) : adviceTitle(comparison),
    rows: recommendationRows(comparison),
  };
  const sectionsOf = (part: Comparison): Section[] => {
    const suffix = workloads ? ` on ${workloadName(part, comparison)}` : "";
    const sections = workloadSections(part, recordingOf, (run) => runName(run, part) === chosenName);
    return sections.map((section) => ({ ...section, heading: `${section.heading}${suffix}` }));
  };
  const [first] = parts as [Comparison];
  return {
    command: "compare",
    title: boardTitle(baseline),
    subtitle: [systemTitle(baseline), ...describeWorkloads(comparison)].join(" · "),
    sections: [
      {
        blocks: [
          { kind: "facts", ...advice },
          ...(wakeupCure ? cureBlocks(wakeupCure, comparison) : []),
          ...textIfAny([
            ...fixedClockNotes(comparison),
            ...conclusions(comparison, baseline),
            ...comparisonNotes(comparison),
          ]),
        ],
      },
      ...(workloads ? [{ heading: "All workloads", blocks: [totalsTable(comparison)] }] : []),
      ...parts.flatMap(sectionsOf),
      setupSection(provenance, [
        ...parts.flatMap((part) => workloadRows(performanceRunOf(part))),
        ...first.runs.map((run) => [runName(run, first), describeSettings(run, recordingOf(run).tunables)]),
      ]),
    ],
    footer: footer(),
  };
}

function chosenNameOf({ recommendation: { overall } }: Comparison): string | undefined {
  return overall?.isWithinLimits ? rowName(overall) : undefined;
}

function cureBlocks(cure: WakeupCure, comparison: Comparison): Block[] {
  return [
    { kind: "text", lines: [describeCure(cure, comparison)], tone: "bad" },
    { kind: "text", lines: [cure.bootargs], isCode: true },
    { kind: "facts", title: curedAdviceTitle(cure), rows: recommendationRows(cure.comparison) },
  ];
}

function totalsTable(comparison: Comparison): Table {
  const [head = [], ...rows] = severalWorkloadRows(comparison);
  const chosenName = chosenNameOf(comparison);
  return {
    kind: "table",
    head: head.map((heading) => heading.replace(/^./, (letter) => letter.toUpperCase())),
    textColumns: [0],
    // A page collapses the spaces that indent a workload's row.
    rows: rows.map(([name = "", ...figures]) => ({
      cells: [name.replace(/^ +/, "… on "), ...figures],
      tone: name === chosenName ? "good" : "plain",
    })),
  };
}

function workloadSections(
  comparison: Comparison,
  recordingOf: (run: Result) => RecordedRun,
  isChosen: (run: Result) => boolean,
): Section[] {
  const finished = finishedRuns(comparison);
  const timelines = comparison.runs
    .toSorted((a, b) => Number(isChosen(b)) - Number(isChosen(a)) || a.energy.totalJoules - b.energy.totalJoules)
    .map((run) => timelineOf(runName(run, comparison), run, recordingOf(run).history));
  const measured = [
    {
      heading: "Energy against lateness",
      remark: SCATTER_CAPTION,
      blocks: [scatter(comparison, finished, isChosen), table(comparison, finished, isChosen)],
    },
    { heading: "Residency", blocks: pstateShares(finished.map((run) => [runName(run, comparison), run])) },
  ];
  return [
    ...(finished.length > 0 ? measured : []),
    {
      heading: "Timelines",
      remark: "The zoom is kept when you switch policy.",
      blocks: [{ kind: "timelines", runs: timelines }],
    },
  ];
}

function scatter(comparison: Comparison, runs: readonly Result[], isChosen: (run: Result) => boolean): Scatter {
  return {
    kind: "scatter",
    measures: [
      { name: "Worst lateness", unit: "us" },
      { name: "99th percentile", unit: "us" },
      { name: "Missed deadlines", unit: "count" },
    ],
    points: runs.map((run) => ({
      label: runName(run, comparison),
      joules: run.energy.totalJoules,
      lateness: [run.deadlines.worstLatenessUs, run.deadlines.p99LatenessUs, run.deadlines.missed],
      role: isChosen(run) ? "chosen" : "named",
    })),
    lowerBoundJoules: comparison.lowerBoundJoules,
  };
}

function table(comparison: Comparison, runs: readonly Result[], isChosen: (run: Result) => boolean): Table {
  const showsLife = hasBatteryLife(runs);
  const cellsOf = (run: Result): string[] => [
    runName(run, comparison),
    formatJoules(run.energy.totalJoules),
    ...(showsLife ? [formatBatteryLife(run)] : []),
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
      ...(showsLife ? ["Battery life"] : []),
      "Undone at the end",
      "Versus the bound",
      "Missed",
      "Median lateness",
      "99th percentile",
      "Worst lateness",
      "Transitions",
    ],
    textColumns: [0],
    rows: runs.map((run) => ({ cells: cellsOf(run), tone: isChosen(run) ? "good" : "plain" })),
  };
}

function fixedClockNotes({ fixedClock }: Comparison): string[] {
  if (!fixedClock) return [];
  return [`The best fixed clock is ${formatHz(fixedClock.hz)}, which uses ${formatJoules(fixedClock.joules)}.`];
}
