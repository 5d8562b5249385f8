// Zephyr logs a thread's priority only when something sets it. Other priorities are inferred from the scheduler's choices.

import { Column } from "../column.js";

/** One thread outranks another if it went first over this many times as often. Time slices go both ways. */
const DECISIVE_RATIO = 4;

/** Threads are named by their owner in the recording. */
export class Priorities {
  /** For each thread: how often each other thread ran while it was ready. */
  private readonly timesPassed = new Map<number, Map<number, number>>();
  private readonly changes = new Map<number, { readonly timesNs: Column; readonly values: Column }>();

  /** Records that `first` ran although `second` was running, or had been ready for longer. */
  addChoice(first: number, second: number): void {
    const counts = this.timesPassed.get(second) ?? new Map<number, number>();
    this.timesPassed.set(second, counts.set(first, (counts.get(first) ?? 0) + 1));
  }

  addChange(thread: number, atNs: number, priority: number): void {
    const changes = this.changes.get(thread) ?? { timesNs: new Column(Float64Array), values: new Column(Float64Array) };
    this.changes.set(thread, changes);
    changes.timesNs.push(atNs);
    changes.values.push(priority);
  }

  isStated(thread: number): boolean {
    return this.changes.has(thread);
  }

  /** Returns the priority of each of `count` threads. An inferred one is the nearest to 0 that keeps the order seen. */
  resolve(count: number, endNs: number): number[] {
    const priorities = Array.from({ length: count }, (_, thread) => this.longestHeld(thread, endNs) ?? 0);
    const pairs = this.orderedPairs();
    // Each round settles one more level. The limit ends a circular order, which priority inheritance can cause.
    const rounds = new Set(pairs.flat()).size;
    const settle = (adjust: (first: number, second: number) => void): void => {
      for (let round = 0; round < rounds; round++) {
        const broken = pairs.filter(
          ([first, second]) => (priorities[first] as number) >= (priorities[second] as number),
        );
        for (const [first, second] of broken) adjust(first, second);
      }
    };
    settle((first, second) => {
      if (!this.isStated(second))
        priorities[second] = Math.max(priorities[second] as number, (priorities[first] as number) + 1);
    });
    settle((first, second) => {
      if (!this.isStated(first))
        priorities[first] = Math.min(priorities[first] as number, (priorities[second] as number) - 1);
    });
    return priorities;
  }

  /** Each pair has the more urgent thread first. */
  private orderedPairs(): (readonly [number, number])[] {
    return [...this.timesPassed].flatMap(([second, counts]) =>
      [...counts]
        .filter(([first, times]) => times > DECISIVE_RATIO * (this.timesPassed.get(first)?.get(second) ?? 0))
        .map(([first]) => [first, second] as const),
    );
  }

  /** A mutex raises its holder's priority for a moment, so the last value is not always the thread's own. */
  private longestHeld(thread: number, endNs: number): number | undefined {
    const changes = this.changes.get(thread);
    if (!changes) return undefined;
    const { timesNs, values } = changes;
    const heldNs = new Map<number, number>();
    for (let row = 0; row < values.length; row++) {
      const untilNs = row + 1 < values.length ? timesNs.at(row + 1) : endNs;
      heldNs.set(values.at(row), (heldNs.get(values.at(row)) ?? 0) + untilNs - timesNs.at(row));
    }
    return [...heldNs].reduce((longest, entry) => (entry[1] > longest[1] ? entry : longest))[0];
  }
}
