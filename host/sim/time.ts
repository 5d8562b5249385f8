export const NEVER = Number.POSITIVE_INFINITY;

/** Something that happens at a virtual time. It is made once and rescheduled, so the event loop allocates nothing. */
export class Alarm {
  dueNs = NEVER;
  isSet = false;
  isLast = false;
  /** The `sizeOf` the delay that it was set with. */
  size = 0;
  // Its neighbours in the clock's queue.
  earlier: Alarm = this;
  later: Alarm = this;

  constructor(
    private readonly clock: VirtualClock,
    readonly fire: () => void,
  ) {}

  /** Alarms due together ring in the order in which they were set. */
  setAt(dueNs: number): void {
    this.dueNs = dueNs;
    this.isLast = false;
    this.clock.schedule(this);
  }

  setIn(delayNs: number): void {
    this.setAt(this.clock.nowNs + delayNs);
  }

  /** Rings after everything else that is due then, so that it sees the whole instant. */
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
 * Virtual time, in whole nanoseconds. A double holds those exactly for 104 days.
 *
 * The queue is a sorted ring, so ringing and cancelling take one step. An alarm usually belongs next to the last one
 * that was set about as far ahead, so the search for its place starts there. With 128 CPUs that beats a heap.
 */
export class VirtualClock {
  nowNs = 0;
  nextDueNs = NEVER;
  /** Closes the ring: it lies before the soonest alarm, and after the latest. */
  private readonly end = new Alarm(this, () => {});
  /** By the `sizeOf` their delays. */
  private readonly latestSet: Alarm[] = Array.from({ length: SIZES }, () => this.end);
  /** What each was put after, for when it has moved since. */
  private readonly latestFollowed: Alarm[] = [...this.latestSet];

  alarm(fire: () => void): Alarm {
    return new Alarm(this, fire);
  }

  /** Lets time pass. Each alarm that falls due rings at its own time. */
  advance(ns: number): void {
    const untilNs = this.nowNs + ns;
    while (this.nextDueNs <= untilNs) this.fireNext();
    this.nowNs = untilNs;
  }

  /** Jumps to the soonest alarm. There must be one. */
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
    const size = sizeOf(alarm.dueNs - nowNs);
    let before = this.latestSet[size] as Alarm;
    if (!before.isSet || before.size !== size) before = this.latestFollowed[size] as Alarm;
    if (!before.isSet) before = alarm.dueNs - nowNs > FAR_NS ? end.earlier : end;
    while (before !== end && precedes(alarm, before)) before = before.earlier;
    while (before.later !== end && !precedes(alarm, before.later)) before = before.later;

    alarm.earlier = before;
    alarm.later = before.later;
    before.later.earlier = alarm;
    before.later = alarm;
    alarm.isSet = true;
    alarm.size = size;
    this.latestSet[size] = alarm;
    this.latestFollowed[size] = before;
    this.nextDueNs = end.later.dueNs;
  }

  remove(alarm: Alarm): void {
    alarm.earlier.later = alarm.later;
    alarm.later.earlier = alarm.earlier;
    alarm.isSet = false;
    this.nextDueNs = this.end.later.dueNs;
  }
}

/** Few alarms lie beyond this, so a search with nothing to go by starts from the latest. */
const FAR_NS = 20e6;
const SIZES = 33 * 8;

/** Sorts delays into eight sizes an octave. Those of over an hour get any size, which only lengthens a search. */
function sizeOf(delayNs: number): number {
  const units = (delayNs / 1024) | 0;
  const octave = Math.clz32(units);
  return 8 * octave + (((units << octave) >>> 28) & 7);
}

function precedes(one: Alarm, other: Alarm): boolean {
  return one.dueNs < other.dueNs || (one.dueNs === other.dueNs && other.isLast && !one.isLast);
}
