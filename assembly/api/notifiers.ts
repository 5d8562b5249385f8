// Notifiers for callers outside the firmware. The firmware cannot call such a caller, so it queues an event, and the
// caller takes the events after each `runPendingWork`. templates/c/notifiers.c turns them into callbacks.

import { deferTransitionStart } from "../cpu_freq/domain";
import { Phase, Transition } from "../cpu_freq/driver";
import { domains, isDomain } from "../cpu_freq/subsystem";
import { CONFIG_NOTIFIERS } from "../kernel/config";
import { Errno } from "../kernel/errno";
import { EventQueue } from "../kernel/event_queue";
import { irqLock, irqUnlock } from "../kernel/irq";
import { Notifier, NotifierChain } from "../kernel/notifier";
import { operatingPoints, PointEvent } from "../pm/operating_points";
import { anyDeviceNotifiers, Constraints, constraintsOf, QosTargetKind } from "../pm/qos";

/** Must match DOWNCLOCK_MAX_NOTIFIERS in templates/c/notifiers.h. */
const MAX_NOTIFIERS: i32 = 16;

const queue: EventQueue | null = CONFIG_NOTIFIERS ? new EventQueue(MAX_NOTIFIERS) : null;

/** A notifier that passes its events to the queue. It remembers its chain, so that a handle is enough to remove it. */
abstract class QueuedNotifier<Event> extends Notifier<Event> {
  private chain: NotifierChain<Event> | null = null;

  constructor(protected readonly handle: i32) {
    super();
  }

  /** Returns the handle. */
  addTo(chain: NotifierChain<Event>): i32 {
    this.chain = chain;
    chain.register(this);
    return this.handle;
  }

  remove(): void {
    const chain = this.chain;
    if (chain !== null) chain.unregister(this);
    this.chain = null;
  }
}

class QosNotifier extends QueuedNotifier<Constraints> {
  notify(changed: Constraints): void {
    queue!.add(this.handle, changed.kind, changed.index, changed.value, 0);
  }
}

class RateNotifier extends QueuedNotifier<Transition> {
  domain: i32 = 0;

  notify(transition: Transition): void {
    queue!.add(this.handle, transition.phase, transition.from.khz, transition.to.khz, transition.error);
    // The caller must get this event while the clock is still at the old rate.
    if (transition.phase === Phase.Before) deferTransitionStart(this.domain);
  }
}

class PointNotifier extends QueuedNotifier<PointEvent> {
  notify(event: PointEvent): void {
    queue!.add(this.handle, event.change, event.handle, 0, 0);
  }
}

/** Nothing is allocated after boot, so each handle has a notifier of every kind, and uses one of them. */
class Slot {
  constructor(
    readonly qos: QosNotifier,
    readonly rate: RateNotifier,
    readonly point: PointNotifier,
  ) {}
}

const slots: Slot[] = [];
if (CONFIG_NOTIFIERS) {
  for (let handle = 0; handle < MAX_NOTIFIERS; handle++) {
    slots.push(new Slot(new QosNotifier(handle), new RateNotifier(handle), new PointNotifier(handle)));
  }
}

/** One bit for each handle that is in use. */
let usedHandles: u32 = 0;

/** Returns null if all handles are in use. */
function takeSlot(): Slot | null {
  irqLock();
  const handle = i32(ctz(~usedHandles));
  if (handle < MAX_NOTIFIERS) usedHandles |= 1 << handle;
  irqUnlock();
  return handle < MAX_NOTIFIERS ? slots[handle] : null;
}

function addQosNotifier(chain: NotifierChain<Constraints>): i32 {
  const slot = takeSlot();
  return slot !== null ? slot.qos.addTo(chain) : Errno.ENOMEM;
}

/** Reports each change of a target's value, as kind, index and value. Returns a handle, EINVAL, ENODEV or ENOMEM. */
export function qosAddNotifier(kind: QosTargetKind, index: i32): i32 {
  const target = constraintsOf(kind, index);
  if (target === null) return Errno.EINVAL;
  return target.isRemoved ? Errno.ENODEV : addQosNotifier(target.notifiers);
}

/** Reports each change of any device's, CPU's or power domain's latency limit, in the same form. */
export function qosAddGlobalNotifier(): i32 {
  return addQosNotifier(anyDeviceNotifiers);
}

/** Reports the start and the end of each transition, as phase, old kHz, new kHz and error. */
export function cpuFreqAddNotifier(domain: i32): i32 {
  if (!isDomain(domain)) return Errno.EINVAL;
  const slot = takeSlot();
  if (slot === null) return Errno.ENOMEM;
  slot.rate.domain = domain;
  return slot.rate.addTo(domains[domain].notifiers);
}

/** Reports each change of the named points, as change and handle. Returns EOPNOTSUPP if the image has no points. */
export function oppAddNotifier(): i32 {
  const points = operatingPoints;
  if (points === null) return Errno.EOPNOTSUPP;
  const slot = takeSlot();
  return slot !== null ? slot.point.addTo(points.notifiers) : Errno.ENOMEM;
}

/** Also discards the notifier's events that have not been taken. Returns ENOENT if the handle is not in use. */
export function notifierRemove(handle: i32): Errno {
  if (u32(handle) >= u32(MAX_NOTIFIERS) || !((usedHandles >> handle) & 1)) return Errno.ENOENT;
  const slot = slots[handle];
  irqLock();
  slot.qos.remove();
  slot.rate.remove();
  slot.point.remove();
  queue!.discard(handle);
  usedHandles &= ~(1 << handle);
  irqUnlock();
  return Errno.OK;
}

/** Takes the oldest event, and returns its notifier's handle. Returns ENOENT if there is no event. */
export function notifierTakeEvent(): i32 {
  return queue!.take();
}

/** One of the four values of the event that was last taken, or 0 for another `position`. */
export function notifierEventValue(position: i32): i32 {
  return queue!.valueOfTaken(position);
}
