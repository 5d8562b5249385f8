// Ranks the runs under one operating system.

import { significant } from "../common/units.js";
import type { LoadedBoard } from "../run/boards.js";
import { BASELINE_POLICY, type Comparison, compareRuns, FIXED_CLOCK_POLICY, type PolicyRun } from "./comparison.js";
import { missesOf } from "./eligibility.js";
import { type ClockRuns, type ClockScan, haveSameClock, joulesOf } from "./fixed-clock.js";
import type { Limits } from "./limits.js";
import { type NoWinner, whyNoWinner } from "./no-winner.js";
import { whyOverloaded } from "./overload.js";
import { joinComparisons } from "./several-workloads.js";

/** For each workload, a run of each candidate. */
export type RunTable = readonly (readonly PolicyRun[])[];

export interface Criteria {
  readonly loaded: LoadedBoard;
  readonly limits: Limits | undefined;
}

/** If `performance` runs at several settings, the first is the baseline. */
export function baselineIn(policyRuns: readonly PolicyRun[]): PolicyRun {
  return policyRuns.find(({ result }) => result.policy === BASELINE_POLICY) as PolicyRun;
}

export function noWinnerIn(table: RunTable, { board }: LoadedBoard): NoWinner | undefined {
  const results = table.flat().map(({ result }) => result);
  return whyNoWinner(results, board);
}

/** `cured` has the same runs with a latency limit. */
export function rankUnderOneSystem(
  criteria: Criteria,
  table: RunTable,
  scan: ClockScan | undefined,
  cured?: RunTable,
): Comparison {
  const { loaded, limits } = criteria;
  const overloads = (cured ?? table).map((policyRuns) => whyOverloaded(policyRuns, limits));
  const rankPart = (policyRuns: readonly PolicyRun[], workload: number, atClock: PolicyRun | undefined): Comparison => {
    const noWinner = noWinnerIn([policyRuns], loaded) ?? overloads[workload];
    return compareOnWorkload(criteria, withClockRule(policyRuns, atClock), cured?.[workload], noWinner);
  };
  const alone = table.map((policyRuns, workload) => {
    const clock = scan && bestClock(criteria, scanOf(scan, workload), cured?.slice(workload));
    return { ...rankPart(policyRuns, workload, clock?.runs[0]), fixedClock: describeClock(clock, overloads[workload]) };
  });
  if (alone.length === 1) return alone[0] as Comparison;

  const clock = scan && bestClock(criteria, scan, cured);
  const parts = table.map((policyRuns, workload) => rankPart(policyRuns, workload, clock?.runs[workload]));
  const overload = overloads.find(Boolean);
  return {
    ...joinComparisons(parts, table[0] ?? [], noWinnerIn(table, loaded) ?? overload),
    fixedClock: describeClock(clock, overload),
    workloads: alone,
  };
}

function scanOf({ baselines, clocks }: ClockScan, workload: number): ClockScan {
  const only = (runs: readonly PolicyRun[]): PolicyRun[] => runs.slice(workload, workload + 1);
  return { baselines: only(baselines), clocks: clocks.map(({ hz, runs }) => ({ hz, runs: only(runs) })) };
}

/** The fixed clock that takes the least energy within the limits on every workload. The faster one wins a tie. */
export function bestClock(
  criteria: Criteria,
  { baselines, clocks }: ClockScan,
  cured?: RunTable,
): ClockRuns | undefined {
  const table = baselines.map((baseline, workload) => [
    // `performance` only sets the limits here.
    { ...baseline, isAtOtherClock: true },
    ...clocks.map(({ hz, runs }) => ({ ...(runs[workload] as PolicyRun), settings: { frequency: hz } })),
  ]);
  const parts = table.map((policyRuns, workload) => compareOnWorkload(criteria, policyRuns, cured?.[workload]));
  const { overall } = joinComparisons(parts, table[0] ?? [], undefined).recommendation;
  return overall?.isWithinLimits ? clocks.find(({ hz }) => hz === overall.settings?.frequency) : undefined;
}

function describeClock(clock: ClockRuns | undefined, overload: NoWinner | undefined): Comparison["fixedClock"] {
  return clock && !overload ? { hz: clock.hz, joules: significant(joulesOf(clock), 9) } : null;
}

/** `userspace` competes only at the best fixed clock, and not if that is what `performance` holds too. */
function withClockRule(policyRuns: readonly PolicyRun[], best: PolicyRun | undefined): PolicyRun[] {
  const clock = best && !haveSameClock(best, baselineIn(policyRuns)) ? best : undefined;
  return policyRuns.map((policyRun) =>
    policyRun.result.policy === FIXED_CLOCK_POLICY && !(clock && haveSameClock(policyRun, clock))
      ? { ...policyRun, isAtOtherClock: true }
      : policyRun,
  );
}

function compareOnWorkload(
  { limits }: Criteria,
  policyRuns: readonly PolicyRun[],
  cured: readonly PolicyRun[] | undefined,
  noWinner?: NoWinner,
): Comparison {
  const baseline = baselineIn(policyRuns);
  // A miss that a latency limit cures must not excuse the same miss in other policies.
  const amount = Math.min(missesOf(baseline), missesOf(cured ? baselineIn(cured) : baseline));
  return compareRuns(policyRuns, baseline, limits ?? { missed: { amount, isPercent: false } }, noWinner);
}
