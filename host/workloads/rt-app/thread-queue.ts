import { countWhile } from "../../common/search.js";

/** A queue of threads, ordered by ready time, then priority, then thread number. A thread is queued at most once. */
export class ThreadQueue {
  nextNs = Number.POSITIVE_INFINITY;
  private length = 0;
  /** The next thread to run is last. A typed array makes insertion one fast copy, even with thousands of threads. */
  private readonly order: Uint32Array;
  private readonly readyNs: Float64Array;
  private readonly priorities: Int8Array;

  constructor(threads: number) {
    this.order = new Uint32Array(threads);
    this.readyNs = new Float64Array(threads).fill(Number.POSITIVE_INFINITY);
    this.priorities = new Int8Array(threads);
  }

  /** Returns the thread's ready time, or infinity if the thread is not queued. */
  timeOf(thread: number): number {
    return this.readyNs[thread] as number;
  }

  add(thread: number, atNs: number, priority: number): void {
    const { order } = this;
    const later = countWhile(this.length, (place) => {
      const other = order[place] as number;
      if (this.timeOf(other) !== atNs) return this.timeOf(other) > atNs;
      const otherPriority = this.priorities[other] as number;
      return otherPriority === priority ? other > thread : otherPriority > priority;
    });
    if (later < this.length) order.copyWithin(later + 1, later, this.length);
    this.length++;
    order[later] = thread;
    this.readyNs[thread] = atNs;
    this.priorities[thread] = priority;
    this.nextNs = Math.min(this.nextNs, atNs);
  }

  take(): number {
    const thread = this.order[--this.length] as number;
    this.readyNs[thread] = Number.POSITIVE_INFINITY;
    this.nextNs = this.length > 0 ? this.timeOf(this.order[this.length - 1] as number) : Number.POSITIVE_INFINITY;
    return thread;
  }
}
