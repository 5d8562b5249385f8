import { Errno } from "./errno";
import { irqLock, irqUnlock } from "./irq";

/** A subscriber to one notifier chain. The notifier is its own list node, so registering allocates nothing. */
export abstract class Notifier<Event> {
  /** @internal */
  next: Notifier<Event> | null = null;
  /** @internal */
  isRegistered: bool = false;

  /** Notifiers with a higher priority are called first. Equal priorities are called in order of registration. */
  constructor(readonly priority: i32 = 0) {}

  abstract notify(event: Event): void;
}

export class NotifierChain<Event> {
  private first: Notifier<Event> | null = null;

  get isEmpty(): bool {
    return this.first === null;
  }

  /** Returns EEXIST if the notifier is already on a chain. */
  register(notifier: Notifier<Event>): Errno {
    if (notifier.isRegistered) return Errno.EEXIST;
    irqLock();
    let before: Notifier<Event> | null = null;
    let after = this.first;
    while (after !== null && after.priority >= notifier.priority) {
      before = after;
      after = after.next;
    }
    notifier.next = after;
    notifier.isRegistered = true;
    this.linkAfter(before, notifier);
    irqUnlock();
    return Errno.OK;
  }

  /** Returns ENOENT if the notifier is not on this chain. A notifier may unregister itself from its callback. */
  unregister(notifier: Notifier<Event>): Errno {
    irqLock();
    let before: Notifier<Event> | null = null;
    let found = this.first;
    while (found !== null && found !== notifier) {
      before = found;
      found = found.next;
    }
    if (found !== null) {
      this.linkAfter(before, notifier.next);
      notifier.isRegistered = false;
    }
    irqUnlock();
    return found !== null ? Errno.OK : Errno.ENOENT;
  }

  call(event: Event): void {
    let notifier = this.first;
    while (notifier !== null) {
      notifier.notify(event);
      notifier = notifier.next;
    }
  }

  private linkAfter(before: Notifier<Event> | null, notifier: Notifier<Event> | null): void {
    if (before !== null) before.next = notifier;
    else this.first = notifier;
  }
}
