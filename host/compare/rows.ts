// Names the rows of a comparison, finds their runs, and puts them in order.

import { sum } from "../common/sum.js";
import { formatHz } from "../common/units.js";
import type { Result } from "../result/result.js";
import {
  BASELINE_POLICY,
  type Comparison,
  compareRanks,
  type PolicyAndSettings,
  type PolicyScore,
  type SystemRuns,
} from "./comparison.js";

/** Two files may have one name, and then their positions tell them apart. */
export function workloadName(part: Comparison, { workloads = [] }: Comparison): string {
  const { workload } = performanceRunOf(part);
  const isShared = workloads.some((other) => other !== part && performanceRunOf(other).workload === workload);
  return isShared ? `${workload} (${workloads.indexOf(part) + 1})` : workload;
}

/** A row's name: the policy, and the settings that tell it from the policy's other rows. */
export function rowName(row: PolicyAndSettings): string {
  return [row.policy, ...describeVariedSettings(row)].join(" ");
}

export function fixedClockName(hz: number): string {
  return `fixed ${formatHz(hz)}`;
}

export function describeVariedSettings({ settings = {} }: PolicyAndSettings): string[] {
  return Object.entries(settings).map(([name, value]) => `${name}=${value}`);
}

export function runName(run: Result, system: SystemRuns): string {
  return rowName(scoreOf(run, system));
}

/** A row's run on each workload. */
export function runsOfRow(row: PolicyAndSettings, system: SystemRuns): Result[] {
  return system.runs.filter((run) => runName(run, system) === rowName(row));
}

export function performanceRunOf({ runs }: SystemRuns): Result {
  return runs.find(({ policy }) => policy === BASELINE_POLICY) as Result;
}

/**
 * The runs that ended without a violation, lowest energy for the same work first. Runs that did too little work come
 * last.
 */
export function finishedRuns(comparison: Comparison): Result[] {
  const shareOf = (run: Result): number => scoreOf(run, comparison).workShare ?? 1;
  const joulesOf = (run: Result): number => scoreOf(run, comparison).sameWorkJoules;
  return comparison.runs
    .filter(({ violations }) => violations.length === 0)
    .sort((a, b) => shareOf(b) - shareOf(a) || joulesOf(a) - joulesOf(b));
}

/** A policy's figures over all the workloads. */
export interface PolicyTotal {
  readonly name: string;
  /** One for each workload. */
  readonly runs: readonly Result[];
  readonly joules: number;
  readonly missed: number;
  readonly worstLatenessUs: number;
}

/** The policies that finished every workload, in the order of `finishedRuns`. */
export function policyTotals(comparison: Comparison): PolicyTotal[] {
  const rows = (comparison.workloads?.[0] ?? comparison).standings.map((row) => {
    const runs = runsOfRow(row, comparison);
    const scores = runs.map((run) => scoreOf(run, comparison));
    const rank = [-sum(scores, ({ workShare = 1 }) => workShare), sum(scores, ({ sameWorkJoules }) => sameWorkJoules)];
    return { rank, name: rowName(row), runs, ...totalsOf(runs) };
  });
  return rows
    .filter(({ runs }) => runs.every(({ violations }) => violations.length === 0))
    .sort((a, b) => compareRanks(a.rank, b.rank));
}

export function totalsOf(runs: readonly Result[]): Omit<PolicyTotal, "name" | "runs"> {
  return {
    joules: sum(runs, ({ energy }) => energy.totalJoules),
    missed: sum(runs, ({ deadlines }) => deadlines.missed),
    worstLatenessUs: Math.max(...runs.map(({ deadlines }) => deadlines.worstLatenessUs)),
  };
}

export function transitionsOf({ domains }: Result): number {
  return sum(domains, ({ transitions }) => transitions);
}

export function scoreOf(run: Result, { runs, standings }: SystemRuns): PolicyScore {
  return standings[runs.indexOf(run)] as PolicyScore;
}

export function lowerBoundOf(run: Result, comparison: Comparison): number {
  return scoreOf(run, comparison).lowerBoundJoules;
}

export function hasOwnBounds({ standings, lowerBoundJoules }: Comparison): boolean {
  return standings.some((score) => score.lowerBoundJoules !== lowerBoundJoules);
}

export function isBelowBound(run: Result, comparison: Comparison): boolean {
  return run.deadlines.undoneCycles > 0 && run.energy.totalJoules < lowerBoundOf(run, comparison);
}
