// Zephyr logs a thread's priority only when something sets it. Other priorities are inferred from the scheduler's choices.

import { Column } from "../column.js";

/** One thread outranks another if it went first over this many times as often. Time slices go both ways. */
const DECISIVE_RATIO = 4;

/** The priority of `second` is at least that of `first` plus `step`. A smaller number is more urgent. */
interface Order {
  readonly first: number;
  readonly second: number;
  readonly step: 0 | 1;
}

/** Threads are named by their owner in the recording. */
export class Priorities {
  /** For each thread: how often each other thread ran while it was ready. */
  private readonly timesPassed = new Map<number, Map<number, number>>();
  /** For each thread: the threads that waited until it blocked. */
  private readonly waiters = new Map<number, Set<number>>();
  private readonly changes = new Map<number, { readonly timesNs: Column; readonly values: Column }>();

  /** Records that `first` ran although `second` was running, or had been ready for longer. */
  addChoice(first: number, second: number): void {
    const counts = this.timesPassed.get(second) ?? new Map<number, number>();
    this.timesPassed.set(second, counts.set(first, (counts.get(first) ?? 0) + 1));
  }

  /** Records that `second` did not preempt `first`, and so is no more urgent. */
  addWait(first: number, second: number): void {
    this.waiters.set(first, (this.waiters.get(first) ?? new Set<number>()).add(second));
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
    const orders = [...this.strictOrders(), ...this.weakOrders()];
    const at = (thread: number): number => priorities[thread] as number;
    // Each round settles one more level. The limit ends a circular order, which priority inheritance can cause.
    const rounds = new Set(orders.flatMap(({ first, second }) => [first, second])).size;
    const settle = (adjust: (order: Order) => void): void => {
      for (let round = 0; round < rounds; round++) orders.forEach(adjust);
    };
    settle(({ first, second, step }) => {
      if (!this.isStated(second)) priorities[second] = Math.max(at(second), at(first) + step);
    });
    settle(({ first, second, step }) => {
      if (!this.isStated(first)) priorities[first] = Math.min(at(first), at(second) - step);
    });
    return priorities;
  }

  private strictOrders(): Order[] {
    return [...this.timesPassed].flatMap(([second, counts]) =>
      [...counts]
        .filter(([first, times]) => times > DECISIVE_RATIO * (this.timesPassed.get(first)?.get(second) ?? 0))
        .map(([first]) => ({ first, second, step: 1 })),
    );
  }

  /** A more urgent thread waits too, for a cooperative thread or a scheduler lock. Such a wait is left out. */
  private weakOrders(): Order[] {
    return [...this.waiters].flatMap(([first, waiters]) => {
      const moreUrgent = this.moreUrgentThan(first);
      return [...waiters].filter((second) => !moreUrgent.has(second)).map((second) => ({ first, second, step: 0 }));
    });
  }

  /** The threads that went before `thread`, directly or through others. */
  private moreUrgentThan(thread: number): Set<number> {
    const found = new Set([thread]);
    for (const later of found) for (const earlier of this.timesPassed.get(later)?.keys() ?? []) found.add(earlier);
    return found;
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
