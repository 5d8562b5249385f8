// Generates the tables in docs/design/accuracy.md, and the README's headline. The files named accuracy.test.ts set their limits.

import {
  ACCURACY_CASES,
  type AccuracyCase,
  compareFrequencies,
  type FrequencyComparison,
  FULL_LINUX_SET,
  hasTraces,
  replayAsRecorded,
} from "../../bench/accuracy.js";
import { type Group, scoreRuns } from "../../bench/linux/score.js";
import { readRuns } from "../../bench/linux/set.js";
import { formatSummaries, type Summary, summarize } from "../../bench/linux/summary.js";
import { predictPrograms } from "../../bench/program-energy.js";
import { sum } from "../../host/common/sum.js";
import { formatCpus } from "../../host/common/text.js";
import { formatTime } from "../../host/common/units.js";
import { code, markdownTable, page } from "./docs/page.js";
import type { GeneratedFile } from "./generator.js";

function percent(share: number, digits = 0): string {
  return `${(100 * share).toFixed(digits)}%`;
}

function formatError(ratio: number, digits = 0): string {
  return `${ratio < 1 ? "−" : "+"}${percent(Math.abs(ratio - 1), digits)}`;
}

async function busyTimeRow(accuracyCase: AccuracyCase): Promise<string[]> {
  const { result, recordedUs } = await replayAsRecorded(accuracyCase);
  const replayedUs = result.cpus.map(({ busyUs }) => busyUs);
  const worst = replayedUs
    .map((us, cpu) => ({ cpu, ratio: us / (recordedUs[cpu] ?? Number.NaN) }))
    .reduce((a, b) => (Math.abs(b.ratio - 1) > Math.abs(a.ratio - 1) ? b : a));
  return [
    accuracyCase.name,
    formatTime(sum(recordedUs) * 1000, 5),
    formatTime(sum(replayedUs) * 1000, 5),
    formatError(sum(replayedUs) / sum(recordedUs), 2),
    `${formatError(worst.ratio, 2)} (CPU ${worst.cpu})`,
  ];
}

function meanRow({ name, policy }: AccuracyCase, comparison: FrequencyComparison): string[] {
  const { domain, spanNs, recorded, simulated, overlap } = comparison;
  return [
    name,
    formatCpus(domain.cpus),
    code(policy),
    formatTime(spanNs, 2),
    recorded.meanMhz.toFixed(0),
    simulated.meanMhz.toFixed(0),
    formatError(simulated.meanMhz / recorded.meanMhz),
    percent(overlap),
    `${recorded.transitions} / ${simulated.transitions}`,
  ];
}

async function programTable(): Promise<string> {
  const programs = await predictPrograms();
  const row = (label: string, key: "plain" | "fitted"): string[] => {
    const errors = programs.map((program) => Math.abs(program[key])).sort((a, b) => a - b);
    const middle = (errors.length - 1) / 2;
    const median = ((errors[Math.floor(middle)] ?? 0) + (errors[Math.ceil(middle)] ?? 0)) / 2;
    const within = errors.filter((error) => error <= 0.05).length;
    return [label, percent(median, 1), percent(Math.max(...errors), 1), `${within} of ${errors.length}`];
  };
  return markdownTable(
    ["The task has", "Median error", "Worst error", "Within 5%"],
    [row("Only `work`, from the run at 2 GHz", "plain"), row("`work`, `stall` and `power-factor`", "fitted")],
  );
}

function headline(summaries: readonly Summary[], recordingCount: number): string {
  const mediansOf = (group: Group): string => {
    const summary = summaries.find((each) => each.group === group && each.mode === "tasks");
    if (!summary) throw new Error(`no task set was recorded on ${group}`);
    return `${summary.frequencyError.median.toFixed(1)}% in frequency and ${summary.energyError.median.toFixed(1)}% in energy`;
  };
  return [
    `Downclock is scored against ${recordingCount} recordings of a real Linux 6.12 kernel. Given the same tasks, its median error on one`,
    `CPU is **${mediansOf("one CPU")}**. On big.LITTLE it is ${mediansOf("big.LITTLE")}.`,
  ].join("\n");
}

export async function generate(): Promise<GeneratedFile[]> {
  if (!hasTraces) {
    console.warn("skipped docs/design/accuracy.md: the traces are not on this machine");
    return [];
  }
  const busy: string[][] = [];
  const means: string[][] = [];
  for (const accuracyCase of ACCURACY_CASES) {
    busy.push(await busyTimeRow(accuracyCase));
    for (const comparison of await compareFrequencies(accuracyCase)) means.push(meanRow(accuracyCase, comparison));
  }
  const runs = readRuns(FULL_LINUX_SET);
  const summaries = summarize(await scoreRuns(FULL_LINUX_SET, runs));
  return [
    page("README.md", { accuracy: headline(summaries, runs.length) }),
    page("docs/design/accuracy.md", {
      linux: formatSummaries(summaries),
      programs: await programTable(),
      busy: markdownTable(["Trace", "Recorded", "Replayed", "Error", "Worst CPU"], busy),
      means: markdownTable(
        ["Trace", "Domain", "Policy", "Span", "Recorded MHz", "Simulated MHz", "Error", "Overlap", "Changes"],
        means,
      ),
    }),
  ];
}
