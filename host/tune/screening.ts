// Ends a trial early if the first part of a workload shows that it is far worse than the best settings so far.

import type { Figures } from "../compare/limits.js";
import { joulesForSameWork } from "../result/same-work.js";
import type { Objective, Outcome } from "./objective.js";

/** A trial is screened after this fraction of each workload. */
export const SCREENED_SHARE = 0.1;
/**
 * A trial ends if it is already behind by this fraction of the best trial's energy over the whole seen part. A quiet
 * start, which says little about the rest, uses too little energy to end a trial.
 */
const MAX_ENERGY_DEFICIT = 0.01;
/** A trial that misses this fraction of its deadlines, on top of all that are allowed, is no useful trade-off. */
const MAX_MISSED_SHARE = 0.25;

/** What a trial must meet after the first part of one workload. */
export interface Screen {
  /** The best trial's figures at that time. */
  readonly best: Figures;
  readonly maxExtraJoules: number;
  /** Null if there is no limit. */
  readonly allowedMisses: number | null;
}

/** Returns a screen for each workload. Returns none until `best` is within the limits, as any trial may be nearer. */
export function screensFor(objective: Objective, best: Outcome): Screen[] {
  if (!objective.isWithinLimits(best, "seen")) return [];
  const maxExtraJoules = MAX_ENERGY_DEFICIT * objective.totalsOf(best, "seen").sameWorkJoules;
  return best.map(({ screened }, workload) => {
    const { missed } = objective.limitsOn(workload, "whole");
    return { best: screened, maxExtraJoules, allowedMisses: Number.isFinite(missed) ? missed : null };
  });
}

export function passesScreen(figures: Figures, { best, maxExtraJoules, allowedMisses }: Screen): boolean {
  if (allowedMisses !== null && figures.missed > allowedMisses + MAX_MISSED_SHARE * figures.jobs) return false;
  // A trial that misses fewer deadlines is a trade-off, whatever it costs.
  if (figures.missed < best.missed) return true;
  // Give the trial the benefit of the doubt: the work by which it is ahead counts, and the work that it lacks does not.
  return figures.joules <= joulesForSameWork(best, figures) + maxExtraJoules;
}
