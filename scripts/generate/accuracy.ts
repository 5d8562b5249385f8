// Generates the tables in docs/accuracy.md. test/workloads/accuracy.test.ts holds the same figures to their limits.

import {
  ACCURACY_CASES,
  type AccuracyCase,
  compareFrequencies,
  type FrequencyComparison,
  hasTraces,
  replayAsRecorded,
} from "../../bench/accuracy.js";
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

function residencyRows({ name }: AccuracyCase, { domain, recorded, simulated }: FrequencyComparison): string[][] {
  if (domain.mhz.length === 1) return [];
  return domain.mhz
    .map((mhz, at) => [String(mhz), percent(recorded.shares[at] ?? 0), percent(simulated.shares[at] ?? 0)])
    .filter(([, ...shares]) => shares.some((share) => share !== "0%"))
    .map((cells, row) => [row === 0 ? `${name}, ${formatCpus(domain.cpus)}` : "", ...cells]);
}

export async function generate(): Promise<GeneratedFile[]> {
  if (!hasTraces) {
    console.warn("skipped docs/accuracy.md: the traces are not on this machine");
    return [];
  }
  const busy: string[][] = [];
  const means: string[][] = [];
  const residency: string[][] = [];
  for (const accuracyCase of ACCURACY_CASES) {
    busy.push(await busyTimeRow(accuracyCase));
    for (const comparison of await compareFrequencies(accuracyCase)) {
      means.push(meanRow(accuracyCase, comparison));
      residency.push(...residencyRows(accuracyCase, comparison));
    }
  }
  return [
    page("docs/accuracy.md", {
      busy: markdownTable(["Trace", "Recorded", "Replayed", "Error", "Worst CPU"], busy),
      means: markdownTable(
        ["Trace", "Domain", "Policy", "Span", "Recorded MHz", "Simulated MHz", "Error", "Overlap", "Changes"],
        means,
      ),
      residency: markdownTable(["Domain", "MHz", "Recorded", "Simulated"], residency),
    }),
  ];
}
