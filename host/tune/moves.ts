// The moves from one candidate to the next. Thresholds always decrease strictly to 0, as `check` and Zephyr require.

import { deriveThresholds } from "../board/thresholds.js";
import type { Parameter, Point, Space, ThresholdTable, Value } from "./space.js";

type Random = () => number;

/**
 * The chance that a random point changes a setting. Most changes to an idle state or the latency limit only cost
 * energy, so they must not spoil most of the points.
 */
const CHANGE_CHANCES = { tunable: 0.5, "latency-limit": 0.25, "idle-state": 0.1 };

export function pick<Item>(items: readonly Item[], random: Random): Item {
  return items[Math.floor(random() * items.length)] as Item;
}

/**
 * Returns a random point in the space. Each tunable keeps its starting value half of the time. Otherwise a policy with
 * many tunables would rarely get a working combination.
 */
export function randomPoint({ parameters, tables, start }: Space, random: Random): Point {
  return {
    space: start.space,
    values: parameters.map(({ values, kind }, index) =>
      random() < 1 - CHANGE_CHANCES[kind ?? "tunable"] ? (start.values[index] as Value) : pick(values, random),
    ),
    thresholds: tables.map((table) => randomThresholds(table, random)),
  };
}

/** Returns a random point near `from`. `maxStepShare` is the largest step, as a fraction of a tunable's range. */
export function randomNeighbour(
  { parameters, tables }: Space,
  from: Point,
  maxStepShare: number,
  random: Random,
): Point {
  const values = [...from.values];
  const thresholds = [...from.thresholds];
  const states = parameters.flatMap(({ kind }, index) => (kind === "idle-state" ? index : []));
  const switchState = (): void => {
    const index = pick(states, random);
    values[index] = values[index] === "disabled" ? "enabled" : "disabled";
  };
  const moves = [
    ...parameters.flatMap((parameter, index) =>
      states.includes(index)
        ? []
        : () => {
            values[index] = mutateValue(parameter, values[index] as Value, maxStepShare, random);
          },
    ),
    // All the idle states together are picked as often as one tunable.
    ...(states.length > 0 ? [switchState] : []),
    // A threshold table has more values to search than a tunable, so it is picked three times as often.
    ...tables.flatMap((_, index) =>
      Array.from({ length: 3 }, () => () => {
        thresholds[index] = mutateThresholds(thresholds[index] ?? [], maxStepShare, random);
      }),
    ),
  ];
  if (moves.length === 0) return from;
  do pick(moves, random)();
  while (random() < 0.45);
  return { space: from.space, values, thresholds };
}

/** A random non-zero step from -max to max. Small steps are more likely. */
function randomStep(max: number, random: Random): number {
  return (random() < 0.5 ? -1 : 1) * (1 + Math.floor(max * random() * random()));
}

function mutateValue({ values }: Parameter, value: Value, maxStepShare: number, random: Random): Value {
  if (typeof value === "string" || random() < 0.1) return pick(values, random);
  const index = values.indexOf(value) + randomStep(maxStepShare * values.length, random);
  return values[Math.max(0, Math.min(values.length - 1, index))] as Value;
}

/** Shifts one threshold, alone or together with all the thresholds above or below it. */
function mutateThresholds(thresholds: readonly number[], maxStepShare: number, random: Random): number[] {
  const pivot = Math.floor(random() * (thresholds.length - 1));
  const by = randomStep(100 * maxStepShare, random);
  const side = pick([0, 0, -1, 1], random);
  const moves = (index: number): boolean => index === pivot || Math.sign(index - pivot) === side;
  return strictlyDecreasing(
    thresholds.map((threshold, index) => threshold + (moves(index) ? by : 0)),
    pivot,
  );
}

function randomThresholds({ rates }: ThresholdTable, random: Random): number[] {
  if (random() < 0.3) return deriveThresholds(rates, Math.floor(random() * 90));
  // The higher `split` is, the fewer p-states get a threshold that an ordinary load stays under.
  const split = random() * rates.length;
  const spread = random();
  const drawn = rates.map((_, index) => Math.round(100 * (index < split ? 1 - spread * random() : spread * random())));
  return strictlyDecreasing(drawn.sort((a, b) => b - a));
}

/**
 * Returns the nearest thresholds that decrease strictly from at most 100 to 0. Where they conflict, the threshold at
 * `pivot` stays and its neighbours move.
 */
export function strictlyDecreasing(thresholds: readonly number[], pivot = 0): number[] {
  const last = thresholds.length - 1;
  const fitted = thresholds.map((threshold, index) =>
    index === last ? 0 : Math.max(last - index, Math.min(100 - index, threshold)),
  );
  for (let index = pivot - 1; index >= 0; index--)
    fitted[index] = Math.max(fitted[index] ?? 0, (fitted[index + 1] ?? 0) + 1);
  for (let index = pivot + 1; index < last; index++)
    fitted[index] = Math.min(fitted[index] ?? 0, (fitted[index - 1] ?? 0) - 1);
  return fitted;
}
