import { irqLock, irqUnlock } from "./irq";

let first: Work | null = null;
let last: Work | null = null;

/** A job that is too slow for an interrupt handler. Items run in the order submitted, with interrupts unmasked. */
export abstract class Work {
  private queued: bool = false;
  private next: Work | null = null;

  abstract run(): void;

  /** Queues this item unless it is already queued. An item that is running is queued again. */
  submit(): void {
    irqLock();
    if (!this.queued) {
      this.queued = true;
      this.next = null;
      const tail = last;
      if (tail !== null) tail.next = this;
      else first = this;
      last = this;
    }
    irqUnlock();
  }

  static runNext(): void {
    irqLock();
    const work = first;
    if (work !== null) {
      first = work.next;
      if (first === null) last = null;
      work.queued = false;
    }
    irqUnlock();
    if (work !== null) work.run();
  }
}

export function isWorkPending(): bool {
  return first !== null;
}
