export const NEVER = Number.POSITIVE_INFINITY;

/** An event at a virtual time. An alarm is created once and rescheduled, so the event loop allocates nothing. */
export class Alarm {
  dueNs = NEVER;
  isLast = false;
  /** The bucket of the delay with which the alarm was set: see `bucketOf`. It is -1 while the alarm is not set. */
  bucket = -1;
  // The alarm's neighbours in the clock's queue.
  earlier: Alarm = this;
  later: Alarm = this;

  constructor(
    private readonly clock: VirtualClock,
    readonly fire: () => void,
  ) {}

  get isSet(): boolean {
    return this.bucket >= 0;
  }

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
  /** By delay bucket. */
  private readonly hints = Array.from(
    { length: BUCKET_COUNT },
    (): SearchHint => ({ alarm: this.end, predecessor: this.end }),
  );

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
    const { end, nowNs } = this;
    if (alarm.isSet) this.remove(alarm);
    if (alarm.dueNs < nowNs) alarm.dueNs = nowNs;
    const { dueNs } = alarm;
    const bucket = bucketOf(dueNs - nowNs);
    let before = end;
    // With few CPUs, most alarms become the earliest, and need no search.
    if (dueNs >= this.nextDueNs) {
      const hint = this.hints[bucket] as SearchHint;
      before = hint.alarm.bucket === bucket ? hint.alarm : hint.predecessor;
      const isHintRight = before.isSet && before.dueNs <= dueNs && dueNs < before.later.dueNs && !before.isLast;
      if (!isHintRight) before = this.findPredecessor(alarm, before);
      hint.alarm = alarm;
      hint.predecessor = before;
    }
    const after = before.later;
    alarm.bucket = bucket;
    alarm.earlier = before;
    alarm.later = after;
    before.later = alarm;
    after.earlier = alarm;
    if (before === end) this.nextDueNs = dueNs;
  }

  remove(alarm: Alarm): void {
    const { earlier, later } = alarm;
    alarm.bucket = -1;
    earlier.later = later;
    later.earlier = earlier;
    if (earlier === this.end) this.nextDueNs = later.dueNs;
  }

  /** Returns the alarm after which `alarm` belongs. The search starts at `hint`, if that is set. */
  private findPredecessor({ dueNs, isLast }: Alarm, hint: Alarm): Alarm {
    const { end } = this;
    let before = hint;
    if (!hint.isSet) before = dueNs - this.nowNs > FAR_NS ? end.earlier : end;
    while (before !== end && before.dueNs > dueNs) before = before.earlier;
    while (before.later !== end && before.later.dueNs <= dueNs) before = before.later;
    while (before.isLast && before.dueNs === dueNs && !isLast) before = before.earlier;
    return before;
  }

  /** Separate from `advance`, which runs on every register access and must be small enough for V8 to inline. */
  private fireUntil(untilNs: number): void {
    while (this.nextDueNs <= untilNs) this.fireNext();
  }
}

/** Where the search for an alarm's place starts: the last alarm that was placed with a similar delay. */
interface SearchHint {
  alarm: Alarm;
  /** The alarm that it was inserted after. The search starts here if it has since moved. */
  predecessor: Alarm;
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
