// Chooses the range and the unit of a lane's vertical axis.

import { sum } from "../common/sum.js";
import { isGap } from "../signals/edges.js";
import type { Track } from "../signals/history.js";
import { ValueTimes } from "../signals/value-times.js";
import { roundStep } from "./scales.js";
import type { Frame, Steps } from "./steps.js";

/** A peak of power flattens the line if it is this many times as high as the other values. */
const MAX_HEADROOM = 4;
/** The power axis may leave out peaks that together use at most this share of the energy. */
const MAX_CLIPPED_ENERGY = 0.01;

export interface AxisUnit {
  readonly unit: string;
  /** The size of `unit` in the signal's own unit. */
  readonly unitSize: number;
}

export interface AxisOptions extends AxisUnit {
  /** Values that the axis always includes. */
  readonly alwaysIncluded: readonly number[];
}

export class ValueScale {
  private lowest = Infinity;
  private highest = -Infinity;

  constructor(private readonly options: AxisOptions) {}

  /** Extends the scale to fit `track`, which ends at `endNs`. Runs that share a scale are easy to compare. */
  extend(track: Track, endNs: number): void {
    this.include(track, topOf(track, endNs));
  }

  /** Like `extend`, for a live run. The power axis shrinks again if a past peak would flatten the line. */
  follow(track: Track, endNs: number): void {
    const top = topOf(track, endNs);
    if (track.signal.kind === "power" && top < this.highest / MAX_HEADROOM) this.highest = top;
    this.include(track, top);
  }

  /** Returns the axis for one view. The axis grows to fit a clipped peak once that peak is a pixel wide. */
  rangeFor({ timesNs, columns: [means = []] }: Steps, { fromNs, toNs, endNs, pixels }: Frame): [number, number] {
    const widthNs = (row: number): number =>
      Math.min(timesNs[row + 1] ?? endNs, toNs) - Math.max(timesNs[row] ?? 0, fromNs);
    const wide = means.filter((mean, row) => mean > this.highest && widthNs(row) >= (toNs - fromNs) / pixels);
    return roundRange(this.lowest, Math.max(this.highest, highestOf(wide)), this.options);
  }

  private include({ data }: Track, top: number): void {
    this.lowest = Math.min(this.lowest, lowestOf("values" in data ? data.values : (data.columns[1] ?? [])));
    this.highest = Math.max(this.highest, top);
  }
}

/** Returns a unit in which the labels of a power axis are short enough to fit. */
export function powerUnitFor(topWatts: number): AxisUnit {
  if (topWatts >= 0.1) return { unit: "W", unitSize: 1 };
  return topWatts >= 1e-3 ? { unit: "mW", unitSize: 1e-3 } : { unit: "µW", unitSize: 1e-6 };
}

export function highestOf(values: readonly number[]): number {
  return values.reduce((highest, value) => (isGap(value) ? highest : Math.max(highest, value)), -Infinity);
}

function lowestOf(values: readonly number[]): number {
  return values.reduce((lowest, value) => (isGap(value) ? lowest : Math.min(lowest, value)), Infinity);
}

/** Returns the track's highest value, without any brief peak of power that would flatten the line, as at boot. */
function topOf(track: Track, endNs: number): number {
  const { signal, data } = track;
  const peak = highestOf("values" in data ? data.values : (data.columns[2] ?? []));
  if (signal.kind !== "power") return peak;
  const levels = energyByLevel(track, endNs).sort((a, b) => b.watts - a.watts);
  let allowance = MAX_CLIPPED_ENERGY * sum(levels, ({ energy }) => energy);
  for (const { watts, energy } of levels) {
    allowance -= energy;
    if (allowance < 0) return peak > MAX_HEADROOM * watts ? watts : peak;
  }
  return peak;
}

/** Returns the relative energy used at each power. A slice of a summary counts at its maximum. */
function energyByLevel({ data }: Track, endNs: number): { watts: number; energy: number }[] {
  if ("values" in data) {
    const shares = ValueTimes.of(data, data.timesNs[0] ?? 0, endNs).shares();
    return [...shares].map(([watts, share]) => ({ watts, energy: watts * share }));
  }
  const [means = [], , maximums = []] = data.columns;
  return means.flatMap((mean, slice) => (isGap(mean) ? [] : { watts: maximums[slice] ?? mean, energy: mean }));
}

/** Returns an axis range whose ends and midpoint are round numbers. */
function roundRange(lowest: number, highest: number, { alwaysIncluded, unitSize }: AxisOptions): [number, number] {
  const [low, high] = [Math.min(lowest, ...alwaysIncluded), Math.max(highest, ...alwaysIncluded)];
  const step = roundStep((high - low || unitSize / 2) / 10);
  const bottom = Math.floor(low / step - (low === high ? 1 : 0)) * step;
  return [bottom, bottom + 2 * step * Math.max(1, Math.ceil((high - bottom) / (2 * step) - 1e-9))];
}
