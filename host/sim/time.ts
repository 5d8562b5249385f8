export const NEVER = Number.POSITIVE_INFINITY;

/** An event at a virtual time. An alarm is created once and rescheduled, so the event loop allocates nothing. */
export class Alarm {
  dueNs = NEVER;
  isSet = false;
  isLast = false;
  /** The alarm's delay bucket when `findPredecessor` last placed it: see `bucketOf`. */
  bucket = 0;
  // The alarm's neighbours in the clock's queue.
  earlier: Alarm = this;
  later: Alarm = this;

  constructor(
    private readonly clock: VirtualClock,
    readonly fire: () => void,
  ) {}

  /** Alarms that are due at the same time fire in the order in which they were set. */
  setAt(dueNs: number): void {
    this.dueNs = dueNs;
    this.isLast = false;
    this.clock.schedule(this);
  }

  setIn(delayNs: number): void {
    this.setAt(this.clock.nowNs + delayNs);
  }

  /** Fires after all other alarms that are due at the same time, so the callback sees their effects. */
  setLastAt(dueNs: number): void {
    this.dueNs = dueNs;
    this.isLast = true;
    this.clock.schedule(this);
  }

  cancel(): void {
    if (this.isSet) this.clock.remove(this);
  }
}

/**
 * Virtual time, in whole nanoseconds. A double represents these exactly for 104 days.
 *
 * The queue is a sorted circular list, so firing and cancelling are O(1). A new alarm usually belongs next to the last
 * alarm that was set with a similar delay, so the search starts there. With 128 CPUs this is faster than a heap.
 */
export class VirtualClock {
  nowNs = 0;
  nextDueNs = NEVER;
  /** The list's sentinel. It comes before the earliest alarm and after the latest. */
  private readonly end = new Alarm(this, () => {});
  /** The most recently set alarm in each delay bucket. */
  private readonly latestSet: Alarm[] = Array.from({ length: BUCKET_COUNT }, () => this.end);
  /** The alarm that each `latestSet` entry was inserted after. The search starts here if that entry has since moved. */
  private readonly latestPredecessors: Alarm[] = [...this.latestSet];

  alarm(fire: () => void): Alarm {
    return new Alarm(this, fire);
  }

  /**
   * Calls `listener` before each change of the time, while the board still has the state that it keeps until then.
   * `nowNs` becomes an accessor on this clock alone, so that a clock which nobody watches pays nothing.
   */
  watch(listener: (fromNs: number, toNs: number) => void): void {
    let { nowNs } = this;
    Object.defineProperty(this, "nowNs", {
      get: () => nowNs,
      set: (toNs: number) => {
        if (toNs > nowNs) listener(nowNs, toNs);
        nowNs = toNs;
      },
    });
  }

  /** Advances the time by `ns`. Each alarm that falls due fires at its own time. */
  advance(ns: number): void {
    const untilNs = this.nowNs + ns;
    if (this.nextDueNs <= untilNs) this.fireUntil(untilNs);
    this.nowNs = untilNs;
  }

  /** Advances to the earliest alarm and fires it. The queue must not be empty. */
  fireNext(): void {
    const alarm = this.end.later;
    this.nowNs = alarm.dueNs;
    this.remove(alarm);
    alarm.fire();
  }

  /** Moves `alarm` to where its `dueNs` belongs. */
  schedule(alarm: Alarm): void {
    if (alarm.isSet) this.remove(alarm);
    if (alarm.dueNs < this.nowNs) alarm.dueNs = this.nowNs;
    // With few CPUs, most alarms become the earliest, and need no search.
    const before = alarm.dueNs < this.nextDueNs ? this.end : this.findPredecessor(alarm);
    alarm.earlier = before;
    alarm.later = before.later;
    before.later.earlier = alarm;
    before.later = alarm;
    alarm.isSet = true;
    this.nextDueNs = this.end.later.dueNs;
  }

  remove(alarm: Alarm): void {
    alarm.earlier.later = alarm.later;
    alarm.later.earlier = alarm.earlier;
    alarm.isSet = false;
    this.nextDueNs = this.end.later.dueNs;
  }

  /** Separate from `advance`, which runs on every register access and must be small enough for V8 to inline. */
  private fireUntil(untilNs: number): void {
    while (this.nextDueNs <= untilNs) this.fireNext();
  }

  /** Returns the alarm after which `alarm` belongs, and remembers both as hints for the next search. */
  private findPredecessor(alarm: Alarm): Alarm {
    const { end } = this;
    const delayNs = alarm.dueNs - this.nowNs;
    const bucket = bucketOf(delayNs);
    let before = this.latestSet[bucket] as Alarm;
    if (!before.isSet || before.bucket !== bucket) before = this.latestPredecessors[bucket] as Alarm;
    if (!before.isSet) before = delayNs > FAR_NS ? end.earlier : end;
    while (before !== end && precedes(alarm, before)) before = before.earlier;
    while (before.later !== end && !precedes(alarm, before.later)) before = before.later;
    alarm.bucket = bucket;
    this.latestSet[bucket] = alarm;
    this.latestPredecessors[bucket] = before;
    return before;
  }
}

/** Few alarms have a longer delay than this. For those, a search without a hint starts at the end of the queue. */
const FAR_NS = 20e6;
const BUCKET_COUNT = 33 * 8;

/**
 * Maps a delay to a bucket, with eight buckets per power of two.
 * A delay of over an hour maps to an arbitrary bucket, which only makes the search longer.
 */
function bucketOf(delayNs: number): number {
  const units = (delayNs / 1024) | 0;
  const octave = Math.clz32(units);
  return 8 * octave + (((units << octave) >>> 28) & 7);
}

function precedes(one: Alarm, other: Alarm): boolean {
  return one.dueNs < other.dueNs || (one.dueNs === other.dueNs && other.isLast && !one.isLast);
}
