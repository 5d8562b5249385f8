// The tables of a comparison, for one workload and for several.

import { alignLeft, COLUMNS, columns } from "../common/text.js";
import { formatJoules } from "../common/units.js";
import type { Result } from "../result/result.js";
import type { Comparison } from "./comparison.js";
import { formatBatteryLife, formatChange, formatLateness, hasBatteryLife } from "./figures.js";
import {
  finishedRuns,
  fixedClockName,
  hasOwnBounds,
  isBelowBound,
  lowerBoundOf,
  policyTotals,
  runName,
  scoreOf,
  totalsOf,
  transitionsOf,
  workloadName,
} from "./rows.js";

/** A run can be below the bound only if some of its work is late. A percentage would then look like a saving. */
const BELOW_BOUND = "below";

export function runLines(comparison: Comparison): string[] {
  const finished = finishedRuns(comparison);
  const { fixedClock, lowerBoundJoules } = comparison;
  const { hz = 0, joules = 0 } = fixedClock ?? {};
  const isBoundARow = !hasOwnBounds(comparison);
  const clockGap = joules < lowerBoundJoules ? BELOW_BOUND : formatChange(joules, lowerBoundJoules);
  const column = (heading: string, cell: (run: Result) => string, ofBound = "", ofClock = ""): string[] => [
    heading,
    ...(isBoundARow ? [ofBound] : []),
    ...(fixedClock ? [ofClock] : []),
    ...finished.map(cell),
  ];
  const showsLife = hasBatteryLife(finished);
  const cells = [
    alignLeft(column("policy", (run) => runName(run, comparison), "lower bound", fixedClockName(hz))),
    column(
      "energy",
      ({ energy }) => formatJoules(energy.totalJoules),
      formatJoules(lowerBoundJoules),
      formatJoules(joules),
    ),
    ...(showsLife ? [column("battery", formatBatteryLife)] : []),
    column("vs bound", (run) => formatGap(run, comparison), "", isBoundARow ? clockGap : ""),
    column("missed", ({ deadlines }) => String(deadlines.missed)),
    column("median", ({ deadlines }) => formatLateness(deadlines.medianLatenessUs)),
    column("p99", ({ deadlines }) => formatLateness(deadlines.p99LatenessUs)),
    column("worst", ({ deadlines }) => formatLateness(deadlines.worstLatenessUs)),
    column("transitions", (run) => String(transitionsOf(run))),
  ];
  return fittedColumns(cells, ["median", "p99", "transitions"]);
}

/** Leaves out the columns with the headings `optional`, in that order, until the table fits a terminal. */
function fittedColumns(cells: readonly (readonly string[])[], optional: readonly string[]): string[] {
  const lines = columns(cells);
  if (optional.length === 0 || lines.every((line) => line.length <= COLUMNS)) return lines;
  const fewer = cells.filter(([heading]) => heading !== optional[0]);
  return fittedColumns(fewer, optional.slice(1));
}

/** The heading, and for each policy a row of totals and then a row for each workload. */
export function severalWorkloadRows(comparison: Comparison): string[][] {
  const { workloads = [], fixedClock } = comparison;
  const showsLife = hasBatteryLife(comparison.runs);
  const row = (name: string, runs: readonly Result[], life: string, gap: string): string[] => {
    const { joules, missed, worstLatenessUs } = totalsOf(runs);
    return [
      name,
      formatJoules(joules),
      ...(showsLife ? [life] : []),
      gap,
      `${missed}`,
      formatLateness(worstLatenessUs),
    ];
  };
  return [
    ["policy", "energy", ...(showsLife ? ["battery"] : []), "vs bound", "missed", "worst"],
    ...(fixedClock
      ? [[fixedClockName(fixedClock.hz), formatJoules(fixedClock.joules), ...(showsLife ? [""] : []), "", "", ""]]
      : []),
    ...policyTotals(comparison).flatMap(({ name, runs }) => [
      row(name, runs, "", ""),
      ...workloads.map((part, index) => {
        const run = runs[index] as Result;
        return row(`  ${workloadName(part, comparison)}`, [run], formatBatteryLife(run), formatGap(run, part));
      }),
    ]),
  ];
}

export function severalWorkloadLines(comparison: Comparison): string[] {
  const rows = severalWorkloadRows(comparison);
  const [names = [], ...figures] = (rows[0] ?? []).map((_, column) => rows.map((row) => row[column] ?? ""));
  return columns([alignLeft(names), ...figures]);
}

/** Formats a run's distance from the bound. A run that did less work must not appear to save energy. */
export function formatGap(run: Result, comparison: Comparison): string {
  const { workShare } = scoreOf(run, comparison);
  if (workShare !== undefined) return `${formatWorkShare(workShare)} done`;
  return isBelowBound(run, comparison)
    ? BELOW_BOUND
    : formatChange(run.energy.totalJoules, lowerBoundOf(run, comparison));
}

/** Rounded down, so that a run that is ruled out never shows 99% or more. */
function formatWorkShare(share: number): string {
  return `${Math.min(98, Math.floor(100 * share + 1e-9))}%`;
}
