import { type Edges, forEachStep, isGap } from "./edges.js";
import { TimeGrid } from "./time-grid.js";

/** The time that a signal spent at each value within one window. `Slices` keeps less, for many windows at once. */
export class ValueTimes {
  private readonly nsByValue = new Map<number, number>();

  constructor(private readonly window: TimeGrid) {}

  /** Summarizes the part of `edges` from `fromNs` to `toNs`. The last value holds until `toNs`. */
  static of(edges: Edges, fromNs: number, toNs: number): ValueTimes {
    const window = TimeGrid.window(fromNs, toNs);
    const times = new ValueTimes(window);
    forEachStep(edges, window, toNs, (startNs, endNs, value) => times.hold(startNs, endNs, value));
    return times;
  }

  /** The signal had `value` from `fromNs` to `toNs`. Time outside the window is ignored, and so is a gap. */
  hold(fromNs: number, toNs: number, value: number): void {
    if (isGap(value)) return;
    this.window.split(fromNs, toNs, (_, ns) => this.add(value, ns));
  }

  /** Counts an event, for a signal such as "miss". Each value's total is then a count, not a time. */
  count(value: number): void {
    this.add(value, 1);
  }

  get total(): number {
    return this.weightedSum(() => 1);
  }

  /** The mean of `weigh(value)` over the time for which the signal had a value. */
  mean(weigh: (value: number) => number = (value) => value): number {
    return this.weightedSum(weigh) / (this.total || 1);
  }

  /** Each value's share of the time. */
  shares(): Map<number, number> {
    const { total } = this;
    return new Map([...this.nsByValue].map(([value, ns]) => [value, ns / total]));
  }

  /** The name of the value with the largest total, among those that have a name. The earliest wins a tie. */
  mostCommon(nameOf: (value: number) => string | undefined): string | undefined {
    let best: string | undefined;
    let bestNs = 0;
    for (const [value, ns] of this.nsByValue) {
      const name = nameOf(value);
      if (name !== undefined && ns > bestNs) [best, bestNs] = [name, ns];
    }
    return best;
  }

  private add(value: number, amount: number): void {
    this.nsByValue.set(value, (this.nsByValue.get(value) ?? 0) + amount);
  }

  private weightedSum(weigh: (value: number) => number): number {
    let sum = 0;
    for (const [value, ns] of this.nsByValue) sum += weigh(value) * ns;
    return sum;
  }
}
