// The search is a fixed number of independent hill climbs, each with its own seed. The results therefore do not depend
// on the number of cores or on the split into shards.

import { randomFrom } from "../common/random.js";
import { pick, randomNeighbour, randomPoint } from "./moves.js";
import { type CompletedTrial, isCompleted, type Objective, type Outcome, type Trial } from "./objective.js";
import { type Screen, screensFor } from "./screening.js";
import { behaviourKey, type Point, type Space, type Value } from "./space.js";

export interface Search {
  readonly spaces: readonly Space[];
  readonly objective: Objective;
  readonly seed: number;
  /** The maximum number of trials, over all climbs. */
  readonly budget: number;
}

/** Resolves to undefined once the search has been told to stop. */
export type Evaluate = (point: Point, screens?: readonly Screen[]) => Promise<Outcome | null | undefined>;

/** The number of trials that a climb runs in parallel, to keep several cores busy. */
const BATCH = 4;
/** The fraction of a climb's trials that sample the whole space, before the climb refines the best point. */
const EXPLORING_SHARE = 0.3;
const MAX_TRIES_PER_BATCH = 30;

/** A larger budget gives both more climbs and longer climbs. */
export function countClimbs({ budget, spaces }: Search): number {
  return spaces.length * Math.max(1, Math.round(Math.sqrt(budget / 16) / spaces.length));
}

export function trialsInClimb(search: Search, index: number): number {
  const climbs = countClimbs(search);
  return Math.floor((search.budget + climbs - 1 - index) / climbs);
}

/** Runs one climb, and returns its trials in order. The climb uses only the seen part of each outcome. */
export async function climb(search: Search, index: number, evaluate: Evaluate): Promise<Trial[]> {
  const { spaces, objective, seed } = search;
  const space = spaces[index % spaces.length] as Space;
  const length = trialsInClimb(search, index);
  const random = randomFrom(seed, index);
  const trials: Trial[] = [];
  const tried = new Set<string>();

  while (trials.length < length) {
    const completed = trials.filter(isCompleted);
    // The latest trial wins a tie, so that the climb can move across a plateau.
    const best = objective.best(completed.toReversed(), "seen");
    const front = objective.front(completed, "seen");
    const progress = trials.length / length;
    const propose = (slot: number): Point => {
      if (tried.size === 0) return space.start;
      if (!best || progress < EXPLORING_SHARE) return randomPoint(space, random);
      const parent = slot === 0 && front.length > 0 ? pick(front, random) : best;
      return randomNeighbour(space, parent.point, 0.5 - 0.4 * progress, random);
    };

    const batch: Point[] = [];
    for (
      let tries = 0;
      tries < MAX_TRIES_PER_BATCH && batch.length < Math.min(BATCH, length - trials.length);
      tries++
    ) {
      const point = propose(batch.length);
      const key = behaviourKey(space, point);
      if (!tried.has(key)) batch.push(point);
      tried.add(key);
    }
    // The screens come from this climb's earlier batches alone, so they do not depend on what other threads have done.
    const screens = best ? screensFor(objective, best.outcome) : [];
    const outcomes = await Promise.all(batch.map((point) => evaluate(point, screens)));
    for (const [slot, outcome] of outcomes.entries())
      if (outcome !== undefined) trials.push({ point: batch[slot] as Point, outcome });
    if (batch.length === 0 || outcomes.includes(undefined)) break;
  }
  return trials;
}

/** Reverts each tunable or table whose change had no effect, so that the result has only the changes that matter. */
export async function revertIneffectiveChanges(
  space: Space,
  trial: CompletedTrial,
  evaluate: Evaluate,
): Promise<CompletedTrial> {
  const same = JSON.stringify(trial.outcome);
  let { point } = trial;
  const keepIfSame = async (simpler: Point): Promise<void> => {
    if (JSON.stringify(simpler) !== JSON.stringify(point) && JSON.stringify(await evaluate(simpler)) === same)
      point = simpler;
  };
  for (const [index, value] of space.start.values.entries())
    await keepIfSame({ ...point, values: point.values.with(index, value as Value) });
  for (const [index, table] of space.start.thresholds.entries())
    await keepIfSame({ ...point, thresholds: point.thresholds.with(index, table) });
  return { ...trial, point };
}
