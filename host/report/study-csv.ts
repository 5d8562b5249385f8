import { sum } from "../machine/measure.js";
import type { Result } from "../machine/result.js";
import type { Comparison } from "../study/comparison.js";
import { type Cell, csvLine } from "./csv.js";

function csvTable<Row>(rows: readonly Row[], columns: Readonly<Record<string, (row: Row) => Cell>>): string {
  const cellsOf = (row: Row): Cell[] => Object.values(columns).map((cell) => cell(row));
  return [Object.keys(columns), ...rows.map(cellsOf)].map(csvLine).join("");
}

/** A row for each policy. */
export function comparisonCsv({ runs, lowerBoundJoules }: Comparison): string {
  return csvTable<Result>(runs, {
    policy: (run) => run.policy,
    joules: (run) => run.energy.totalJoules,
    lower_bound_joules: () => lowerBoundJoules,
    jobs: (run) => run.deadlines.total,
    missed: (run) => run.deadlines.missed,
    median_lateness_us: (run) => run.deadlines.medianLatenessUs,
    p99_lateness_us: (run) => run.deadlines.p99LatenessUs,
    worst_lateness_us: (run) => run.deadlines.worstLatenessUs,
    transitions: (run) => sum(run.domains, (domain) => domain.transitions),
    violation: (run) => run.violations[0]?.rule,
  });
}
