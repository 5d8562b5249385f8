import { Errno } from "./errno";
import { irqLock, irqUnlock } from "./irq";
import { logWarning } from "./log";
import { Work } from "./workqueue";

const CAPACITY: i32 = 32;
const VALUES: i32 = 4;
const NO_RECEIVER: i32 = -1;

class QueuedEvent {
  receiver: i32 = NO_RECEIVER;
  readonly values: StaticArray<i32> = new StaticArray<i32>(VALUES);
}

/** Does nothing but make `isWorkPending` true, so that the RTOS comes to take the events. */
class EventsPendingWork extends Work {
  run(): void {}
}

/**
 * Events for receivers outside the firmware, oldest first.
 * If the queue is full, it still keeps each receiver's latest event. It logs a warning when that replaces another.
 */
export class EventQueue {
  private readonly ring: QueuedEvent[] = [];
  /** Indexed by receiver. */
  private readonly overflow: QueuedEvent[] = [];
  private readonly taken: StaticArray<i32> = new StaticArray<i32>(VALUES);
  private readonly work: EventsPendingWork = new EventsPendingWork();
  private first: i32 = 0;
  private length: i32 = 0;
  /** True from the first lost event until the next `take`, so that one overflow logs one warning. */
  private hasWarned: bool = false;

  constructor(receivers: i32) {
    for (let index = 0; index < CAPACITY; index++) this.ring.push(new QueuedEvent());
    for (let index = 0; index < receivers; index++) this.overflow.push(new QueuedEvent());
  }

  add(receiver: i32, first: i32, second: i32, third: i32, fourth: i32): void {
    irqLock();
    let event = this.overflow[receiver];
    // An event must not overtake one that has overflowed.
    if (this.length < CAPACITY && event.receiver === NO_RECEIVER) {
      event = this.ring[(this.first + this.length++) % CAPACITY];
    }
    if (event.receiver !== NO_RECEIVER && !this.hasWarned) {
      this.hasWarned = true;
      logWarning("notifiers: the queue is full, so events are lost; run the pending work after each call");
    }
    event.receiver = receiver;
    event.values[0] = first;
    event.values[1] = second;
    event.values[2] = third;
    event.values[3] = fourth;
    this.work.submit();
    irqUnlock();
  }

  /** Removes the oldest event, and returns its receiver. Returns ENOENT if there is no event. */
  take(): i32 {
    irqLock();
    this.hasWarned = false;
    const event = this.removeOldest();
    const receiver = event !== null ? event.receiver : Errno.ENOENT;
    if (event !== null) {
      for (let position = 0; position < VALUES; position++) this.taken[position] = event.values[position];
      event.receiver = NO_RECEIVER;
    }
    irqUnlock();
    return receiver;
  }

  valueOfTaken(position: i32): i32 {
    return u32(position) < u32(VALUES) ? this.taken[position] : 0;
  }

  /** The caller must hold the IRQ lock. */
  discard(receiver: i32): void {
    for (let index = 0; index < CAPACITY; index++) {
      if (this.ring[index].receiver === receiver) this.ring[index].receiver = NO_RECEIVER;
    }
    this.overflow[receiver].receiver = NO_RECEIVER;
  }

  private removeOldest(): QueuedEvent | null {
    while (this.length > 0) {
      const event = this.ring[this.first];
      this.first = (this.first + 1) % CAPACITY;
      this.length--;
      if (event.receiver !== NO_RECEIVER) return event;
    }
    for (let receiver = 0; receiver < this.overflow.length; receiver++) {
      if (this.overflow[receiver].receiver !== NO_RECEIVER) return this.overflow[receiver];
    }
    return null;
  }
}
