import type { Signal } from "./probe.js";

/**
 * A signal in equal slices of time. A level has three columns: mean, minimum and maximum. A state signal has one
 * column per state, with that state's share of the time. The miss signal has one column, the count.
 */
export interface Summary {
  readonly startNs: number;
  readonly sliceNs: number;
  readonly columns: readonly (readonly number[])[];
}

export function columnCount(signal: Signal): number {
  return "states" in signal ? signal.states.length : signal.kind === "miss" ? 1 : 3;
}

/** Makes a Summary. No miss and no peak is lost, however brief. */
export class Slices {
  private readonly form: "level" | "states" | "count";
  /** Means and shares are kept multiplied by the time that they cover. */
  private readonly columns: Float64Array[];
  private readonly coveredNs: Float64Array;

  constructor(
    signal: Signal,
    readonly startNs: number,
    readonly sliceNs: number,
    readonly length: number,
  ) {
    this.form = "states" in signal ? "states" : signal.kind === "miss" ? "count" : "level";
    this.columns = Array.from({ length: columnCount(signal) }, () => new Float64Array(length));
    this.coveredNs = new Float64Array(length);
    if (this.form !== "level") return;
    this.columns[1]?.fill(Number.POSITIVE_INFINITY);
    this.columns[2]?.fill(Number.NEGATIVE_INFINITY);
  }

  get endNs(): number {
    return this.startNs + this.length * this.sliceNs;
  }

  /** The signal had `value` from `fromNs` to `toNs`. What lies outside the slices is left out. */
  hold(fromNs: number, toNs: number, value: number): void {
    const { startNs, sliceNs, length } = this;
    // A die that warms to the end has its peak in the last instant.
    if (fromNs === toNs && this.form === "level") this.addLevel(this.sliceUpTo(toNs), 0, 0, value, value);
    for (let slice = Math.max(0, this.sliceAt(fromNs)); slice < length; slice++) {
      const sliceStartNs = startNs + slice * sliceNs;
      if (sliceStartNs >= toNs) return;
      const ns = Math.min(toNs, sliceStartNs + sliceNs) - Math.max(fromNs, sliceStartNs);
      if (ns <= 0) continue;
      addTo(this.coveredNs, slice, ns);
      if (this.form === "states") addTo(this.columns[value], slice, ns);
      else this.addLevel(slice, ns, value, value, value);
    }
  }

  /** A miss belongs to the slice that ends with it, as a run counts one that falls due at its very end. */
  count(atNs: number): void {
    addTo(this.columns[0], this.sliceUpTo(atNs), 1);
  }

  /** Merges a summary that runs to `endNs`. Each of its slices must lie within one of our slices, or outside all. */
  absorb({ startNs, sliceNs, columns }: Summary, endNs: number): void {
    const [first = [], least = [], most = []] = columns;
    for (let source = 0; source < first.length; source++) {
      const slice = this.sliceAt(startNs + (source + 0.5) * sliceNs);
      if (slice < 0 || slice >= this.length) continue;
      const ns = Math.min(sliceNs, endNs - startNs - source * sliceNs);
      addTo(this.coveredNs, slice, ns);
      const value = first[source] as number;
      if (this.form === "level") this.addLevel(slice, ns, value, least[source] as number, most[source] as number);
      else if (this.form === "count") addTo(this.columns[0], slice, value);
      else
        for (const [state, shares] of columns.entries()) addTo(this.columns[state], slice, (shares[source] ?? 0) * ns);
    }
  }

  /** Returns a summary of the slices that begin before `endNs`. */
  summary(endNs: number): Summary {
    const { startNs, sliceNs, form, coveredNs } = this;
    const length = Math.max(0, Math.min(this.length, Math.ceil((endNs - startNs) / sliceNs)));
    const columns = this.columns.map((column, index) => {
      const isWeighted = form === "states" || (form === "level" && index === 0);
      const values = Array.from(column.subarray(0, length));
      return isWeighted ? values.map((value, slice) => value / (coveredNs[slice] as number)) : values;
    });
    return { startNs, sliceNs, columns };
  }

  private sliceAt(atNs: number): number {
    return Math.floor((atNs - this.startNs) / this.sliceNs);
  }

  private sliceUpTo(atNs: number): number {
    return atNs === 0 && this.startNs === 0 ? 0 : Math.ceil((atNs - this.startNs) / this.sliceNs) - 1;
  }

  private addLevel(slice: number, ns: number, mean: number, least: number, most: number): void {
    const [minimums, maximums] = [this.columns[1] as Float64Array, this.columns[2] as Float64Array];
    addTo(this.columns[0], slice, mean * ns);
    if (least < (minimums[slice] as number)) minimums[slice] = least;
    if (most > (maximums[slice] as number)) maximums[slice] = most;
  }
}

function addTo(column: Float64Array | undefined, slice: number, amount: number): void {
  if (column && slice >= 0 && slice < column.length) column[slice] = (column[slice] as number) + amount;
}
