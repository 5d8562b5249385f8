// Runs a board at each of its clock rates, to find the baseline that frequency scaling has to beat.

import { valuesOn } from "../board/clusters.js";
import { sum } from "../common/sum.js";
import type { LoadedBoard } from "../run/boards.js";
import type { BootOptions } from "../run/boot.js";
import type { Candidate } from "./candidates.js";
import { BASELINE_POLICY, FIXED_CLOCK_POLICY, type PolicyRun } from "./comparison.js";
import { isTooLate, withLatenessAfterStartUp } from "./eligibility.js";
import { type Drive, type PlannedWorkload, runPolicies } from "./run-policies.js";

/** One fixed clock. A domain that lacks `hz` runs at its next rate above, or else at its top rate. */
export interface ClockRuns {
  readonly hz: number;
  /** One for each workload. */
  readonly runs: readonly PolicyRun[];
}

export interface ClockScan {
  /** The runs of `performance`, one for each workload. */
  readonly baselines: readonly PolicyRun[];
  /** Fastest first. */
  readonly clocks: readonly ClockRuns[];
}

export function atClock(candidate: Candidate, hz: number): Candidate {
  return { ...candidate, set: { ...candidate.set, frequency: `${Math.floor(hz / 1000)}kHz` } };
}

/** Lowers the clock until it is plainly too slow. `stopsWhenLate` is false if the user allows any lateness of their own. */
export async function scanClocks(
  loaded: LoadedBoard,
  workloads: readonly PlannedWorkload[],
  candidates: readonly Candidate[],
  options: BootOptions,
  { drive, stopsWhenLate }: { readonly drive: Drive; readonly stopsWhenLate: boolean },
): Promise<ClockScan> {
  const runOnEach = async (candidate: Candidate): Promise<PolicyRun[]> =>
    (await runPolicies(loaded, workloads, [candidate], options, { drive })).byWorkload.flat();
  const performance = candidates.find(({ name }) => name === BASELINE_POLICY) as Candidate;
  const baselines = await runOnEach(performance);
  const fixed = { ...performance, name: FIXED_CLOCK_POLICY, policy: FIXED_CLOCK_POLICY, settings: undefined };

  const clocks: ClockRuns[] = [];
  for (const hz of allowedRates(loaded, baselines)) {
    const runs = await runOnEach(atClock(fixed, hz));
    clocks.push({ hz, runs });
    const isHopeless = (run: PolicyRun, index: number): boolean =>
      isTooLate(withLatenessAfterStartUp(run), baselines[index] as PolicyRun);
    if (stopsWhenLate && runs.every(isHopeless)) break;
  }
  return { baselines, clocks };
}

/** The rates of all domains, fastest first, without those that `max-freq` or `boost` keeps `performance` from. */
function allowedRates({ board }: LoadedBoard, baselines: readonly PolicyRun[]): number[] {
  const rates = board.domains.flatMap(({ cpus, pstates }, domain) => {
    const residency = baselines.flatMap(({ result }) => result.domains[domain]?.residency ?? []);
    const reachedHz = Math.max(...residency.map(({ hz, us }) => (us > 0 ? hz : 0)));
    const tunables = valuesOn(baselines[0]?.result.tunables ?? {}, { cpus });
    const maxHz = 1000 * Number(tunables["max-freq"]) || Number.POSITIVE_INFINITY;
    return pstates.flatMap(({ hz }) => (hz <= reachedHz && Math.floor(hz / 1000) * 1000 <= maxHz ? hz : []));
  });
  return [...new Set(rates)].sort((a, b) => b - a);
}

export function joulesOf({ runs }: ClockRuns): number {
  return sum(runs, ({ result }) => result.energy.totalJoules);
}

/** Whether two runs at a fixed clock held the same rates. */
export function haveSameClock(a: PolicyRun, b: PolicyRun): boolean {
  return a.result.domains.every(({ finalHz }, domain) => finalHz === b.result.domains[domain]?.finalHz);
}
