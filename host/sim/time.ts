export const NEVER = Number.POSITIVE_INFINITY;

/** Something that happens at a virtual time. It is made once and rescheduled, so the event loop allocates nothing. */
export class Alarm {
  dueNs = NEVER;
  /** Breaks ties: alarms due together ring in the order in which they were set. */
  order = NEVER;
  /** Its position in the clock's heap, or -1. */
  slot = -1;

  constructor(
    private readonly clock: VirtualClock,
    readonly ring: () => void,
  ) {}

  get isSet(): boolean {
    return this.slot >= 0;
  }

  setAt(dueNs: number): void {
    this.clock.schedule(this, dueNs, this.clock.nextOrder++);
  }

  setIn(delayNs: number): void {
    this.setAt(this.clock.nowNs + delayNs);
  }

  /** Rings after everything else that is due then, so that it sees the whole instant. */
  setLastAt(dueNs: number): void {
    this.clock.schedule(this, dueNs, 2 ** 52 + this.clock.nextOrder++);
  }

  cancel(): void {
    if (this.slot >= 0) this.clock.remove(this);
  }
}

/** Virtual time, in whole nanoseconds. A double holds those exactly for 104 days. */
export class VirtualClock {
  nowNs = 0;
  nextDueNs = NEVER;
  nextOrder = 0;
  private readonly heap: Alarm[] = [];

  alarm(ring: () => void): Alarm {
    return new Alarm(this, ring);
  }

  /** Lets time pass. Each alarm that falls due rings at its own time. */
  advance(ns: number): void {
    const untilNs = this.nowNs + ns;
    while (this.nextDueNs <= untilNs) this.ringNext();
    this.nowNs = untilNs;
  }

  /** Jumps to the soonest alarm. There must be one. */
  ringNext(): void {
    const alarm = this.heap[0] as Alarm;
    this.nowNs = alarm.dueNs;
    this.remove(alarm);
    alarm.ring();
  }

  schedule(alarm: Alarm, dueNs: number, order: number): void {
    alarm.dueNs = Math.max(dueNs, this.nowNs);
    alarm.order = order;
    this.settle(alarm, alarm.slot >= 0 ? alarm.slot : this.heap.push(alarm) - 1);
  }

  remove(alarm: Alarm): void {
    const last = this.heap.pop() as Alarm;
    if (last !== alarm) this.settle(last, alarm.slot);
    else if (this.heap.length === 0) this.nextDueNs = NEVER;
    alarm.slot = -1;
  }

  /** Moves `alarm` up or down from `slot` to where the heap's order wants it. */
  private settle(alarm: Alarm, slot: number): void {
    const heap = this.heap;
    while (slot > 0) {
      const parent = heap[(slot - 1) >> 1] as Alarm;
      if (!precedes(alarm, parent)) break;
      heap[slot] = parent;
      parent.slot = slot;
      slot = (slot - 1) >> 1;
    }
    for (let below = 2 * slot + 1; below < heap.length; below = 2 * slot + 1) {
      if (below + 1 < heap.length && precedes(heap[below + 1] as Alarm, heap[below] as Alarm)) below++;
      const child = heap[below] as Alarm;
      if (!precedes(child, alarm)) break;
      heap[slot] = child;
      child.slot = slot;
      slot = below;
    }
    heap[slot] = alarm;
    alarm.slot = slot;
    this.nextDueNs = (heap[0] as Alarm).dueNs;
  }
}

function precedes(one: Alarm, other: Alarm): boolean {
  return one.dueNs < other.dueNs || (one.dueNs === other.dueNs && one.order < other.order);
}
