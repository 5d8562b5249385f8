// Compares runs that did different amounts of work, so that doing less is never a saving.

import type { Result } from "./result.js";

/** Work is in cycles, and a nanosecond of stall counts as one. */
export interface WorkFigures {
  readonly joules: number;
  readonly runningJoules: number;
  readonly workDone: number;
  /** What is left of the last jobs, which the end of the run merely interrupted. */
  readonly workInProgress: number;
}

/** A policy that starts slowly, or spends time on transitions, does slightly less of an endless workload. */
const MIN_WORK_SHARE = 0.99;
/** Power grows with about the cube of the speed, so doing more work in the same time costs this much more per cycle. */
const CATCH_UP_FACTOR = 3;

export function workFiguresOf({ energy, work }: Result): WorkFigures {
  return {
    joules: energy.totalJoules,
    runningJoules: energy.runningJoules,
    workDone: work.doneCycles + 1000 * (work.stall?.doneUs ?? 0),
    workInProgress: work.inProgressCycles + 1000 * (work.stall?.inProgressUs ?? 0),
  };
}

/** The work that only `reference` did, apart from the jobs that `run` has in progress. */
export function workBehind(run: WorkFigures, reference: WorkFigures): number {
  return Math.max(0, reference.workDone - run.workDone - run.workInProgress);
}

/**
 * How far `run` falls below the least work that is accepted, as a share of what `reference` did; 0 if it does not.
 * Both sides count work done, not work left, since a thread that paces itself releases fewer jobs on a slower clock.
 */
export function workShortfall(run: WorkFigures, reference: WorkFigures): number {
  if (reference.workDone === 0) return 0;
  return Math.max(0, MIN_WORK_SHARE - (run.workDone + run.workInProgress) / reference.workDone);
}

/**
 * A run's energy, plus that of the work which only `reference` did, at the higher of the two runs' energies per cycle.
 * A job in progress can still finish in its own time. Any other work could have been done only by running faster.
 */
export function joulesForSameWork(run: WorkFigures, reference: WorkFigures): number {
  const missingWork = reference.workDone - run.workDone;
  if (missingWork <= 0) return run.joules;
  const inProgress = Math.min(missingWork, run.workInProgress);
  const chargedWork = inProgress + CATCH_UP_FACTOR * (missingWork - inProgress);
  return run.joules + chargedWork * Math.max(joulesPerCycle(run), joulesPerCycle(reference));
}

export function joulesPerCycle({ runningJoules, workDone }: WorkFigures): number {
  return workDone > 0 ? runningJoules / workDone : 0;
}
