import { isGap, NO_TASK } from "./edges.js";
import type { Signal } from "./probe.js";
import type { TimeGrid } from "./time-grid.js";

/**
 * A signal in equal slices of time. A level has three columns: mean, minimum and maximum. A state signal has one
 * column per state, with that state's share of the time. A task signal is like that, but its tasks share TASK_COLUMNS
 * columns. The miss signal has one column, the count.
 */
export interface Summary {
  readonly startNs: number;
  readonly sliceNs: number;
  readonly columns: readonly (readonly number[])[];
}

/** A trace may have thousands of tasks, and a chart can tell only a few colours apart. */
export const TASK_COLUMNS = 8;

/** Whether the signal's values name states or tasks, and are not amounts. */
export function isCategorical(signal: Signal): boolean {
  return "states" in signal || signal.kind === "task";
}

/** Returns the column for a value of a task signal, or -1 for NO_TASK. */
export function columnOfTask(task: number): number {
  return task === NO_TASK ? -1 : (task < NO_TASK ? NO_TASK - 1 - task : task) % TASK_COLUMNS;
}

/** Returns the column for a value of a categorical signal. */
export function columnOf({ kind }: Signal, value: number): number {
  return kind === "task" ? columnOfTask(value) : value;
}

export function columnCount(signal: Signal): number {
  if (signal.kind === "task") return TASK_COLUMNS;
  return "states" in signal ? signal.states.length : signal.kind === "miss" ? 1 : 3;
}

/** Builds a Summary. It keeps every missed deadline and every peak, however brief. */
export class Slices {
  private readonly form: "level" | "states" | "count";
  /** Means and shares are kept multiplied by the time that they cover. */
  private readonly columns: Float64Array[];
  private readonly coveredNs: Float64Array;

  constructor(
    private readonly signal: Signal,
    readonly grid: TimeGrid,
  ) {
    const { length } = grid;
    this.form = isCategorical(signal) ? "states" : signal.kind === "miss" ? "count" : "level";
    this.columns = Array.from({ length: columnCount(signal) }, () => new Float64Array(length));
    this.coveredNs = new Float64Array(length);
    if (this.form !== "level") return;
    this.columns[1]?.fill(Number.POSITIVE_INFINITY);
    this.columns[2]?.fill(Number.NEGATIVE_INFINITY);
  }

  /** The signal had `value` from `fromNs` to `toNs`. Time outside the grid is ignored. */
  hold(fromNs: number, toNs: number, value: number): void {
    if (isGap(value)) return;
    // A value that lasts no time can still be the peak, as when a die warms until the end of the run.
    if (fromNs === toNs && this.form === "level") this.addLevel(this.grid.sliceOfEvent(toNs), 0, 0, value, value);
    this.grid.split(fromNs, toNs, (slice, ns) => {
      addTo(this.coveredNs, slice, ns);
      if (this.form === "states") addTo(this.columns[columnOf(this.signal, value)], slice, ns);
      else this.addLevel(slice, ns, value, value, value);
    });
  }

  /** Counts a missed deadline. */
  count(atNs: number): void {
    addTo(this.columns[0], this.grid.sliceOfEvent(atNs), 1);
  }

  /** Merges a summary that runs to `endNs`. Each of its slices must lie within one of our slices, or outside all. */
  merge({ startNs, sliceNs, columns }: Summary, endNs: number): void {
    const [first = [], minimums = [], maximums = []] = columns;
    for (let source = 0; source < first.length; source++) {
      const slice = this.grid.sliceAt(startNs + (source + 0.5) * sliceNs);
      if (slice < 0 || slice >= this.grid.length || isGap(first[source])) continue;
      const ns = Math.min(sliceNs, endNs - startNs - source * sliceNs);
      addTo(this.coveredNs, slice, ns);
      const value = first[source] as number;
      if (this.form === "level")
        this.addLevel(slice, ns, value, minimums[source] as number, maximums[source] as number);
      else if (this.form === "count") addTo(this.columns[0], slice, value);
      else
        for (const [state, shares] of columns.entries()) addTo(this.columns[state], slice, (shares[source] ?? 0) * ns);
    }
  }

  /** Returns a summary of the slices that begin before `endNs`. */
  summary(endNs: number): Summary {
    const { form, coveredNs } = this;
    const { startNs, sliceNs } = this.grid;
    const length = Math.max(0, Math.min(this.grid.length, Math.ceil((endNs - startNs) / sliceNs)));
    const columns = this.columns.map((column, index) => {
      const isWeighted = form === "states" || (form === "level" && index === 0);
      const values = Array.from(column.subarray(0, length));
      return isWeighted ? values.map((value, slice) => value / (coveredNs[slice] as number)) : values;
    });
    return { startNs, sliceNs, columns };
  }

  private addLevel(slice: number, ns: number, mean: number, min: number, max: number): void {
    const [minimums, maximums] = [this.columns[1] as Float64Array, this.columns[2] as Float64Array];
    addTo(this.columns[0], slice, mean * ns);
    if (min < (minimums[slice] as number)) minimums[slice] = min;
    if (max > (maximums[slice] as number)) maximums[slice] = max;
  }
}

function addTo(column: Float64Array | undefined, slice: number, amount: number): void {
  if (column && slice >= 0 && slice < column.length) column[slice] = (column[slice] as number) + amount;
}
