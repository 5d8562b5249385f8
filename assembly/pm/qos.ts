import { NEVER, NS_PER_US } from "../kernel/clock";
import { DelayedWork } from "../kernel/delayed_work";
import { Errno } from "../kernel/errno";
import { irqLock, irqUnlock } from "../kernel/irq";
import { NotifierChain } from "../kernel/notifier";
import { Plist, PlistNode } from "../kernel/plist";
import { uptimeNs } from "../kernel/timer";

/** In place of a value: the default, with which a request constrains nothing. */
export const DEFAULT_VALUE: i32 = -1;
export const NO_LATENCY_LIMIT: i32 = i32.MAX_VALUE;

export enum Aggregate {
  Min = 0,
  Max = 1,
  Sum = 2,
}

/** What a list of requests is about. With an index, it names the list to callers outside. */
export enum QosTargetKind {
  Class = 0,
  Cpu = 1,
  PowerDomain = 2,
  Device = 3,
  Platform = 4,
}

/** Who made a request, so that a person can be told whose it is. */
export enum Owner {
  Handle = 0,
  Board = 1,
  Driver = 2,
  Platform = 3,
  Sysfs = 4,
}

const everyList: Constraints[] = [];

/** How often any list has changed, so that a tracer need not read them all. It wraps. */
export let listChanges: u32 = 0;

/** Null if the board has no such target. */
export function constraintsOf(kind: QosTargetKind, index: i32): Constraints | null {
  for (let position = 0; position < everyList.length; position++) {
    const list = everyList[position];
    if (list.kind === kind && list.index === index) return list;
  }
  return null;
}

/** The requests on one target, and what they come to. Notifiers run in the caller's thread, and only on a change. */
export class Constraints {
  value: i32;
  readonly requests: Plist = new Plist();
  readonly notifiers: NotifierChain<Constraints> = new NotifierChain<Constraints>();
  /** Its device has been removed. */
  isGone: bool = false;

  constructor(
    readonly kind: QosTargetKind,
    readonly index: i32,
    readonly aggregate: Aggregate,
    readonly defaultValue: i32,
  ) {
    this.value = defaultValue;
    everyList.push(this);
  }

  /** `value` may be DEFAULT_VALUE. */
  put(request: Request, value: i32): void {
    irqLock();
    this.requests.put(request, value === DEFAULT_VALUE ? this.defaultValue : value);
    this.recompute();
  }

  drop(request: Request): void {
    irqLock();
    this.requests.remove(request);
    this.recompute();
  }

  /** Ends every request, for good. Notifiers hear of it once. */
  destroy(): void {
    irqLock();
    this.isGone = true;
    for (let node = this.requests.first; node !== null; node = this.requests.first) {
      this.requests.remove(node);
      (node as Request).forget();
    }
    this.recompute();
  }

  protected announce(): void {
    this.notifiers.call(this);
  }

  /** Takes over the caller's lock, and lets it go before anyone is told: a notifier may wait for hardware. */
  private recompute(): void {
    const before = this.value;
    listChanges++;
    this.value = this.aggregateRequests();
    const hasChanged = this.value !== before;
    irqUnlock();
    if (hasChanged) this.announce();
  }

  private aggregateRequests(): i32 {
    const end = this.aggregate === Aggregate.Min ? this.requests.first : this.requests.last;
    if (end === null) return this.defaultValue;
    if (this.aggregate !== Aggregate.Sum) return end.priority;
    let sum: i64 = 0;
    let node = this.requests.first;
    while (node !== null) {
      sum += node.priority;
      node = node.next;
    }
    return i32(min<i64>(sum, i32.MAX_VALUE));
  }
}

/** Told of a change in any device's limit, after that device's own notifiers. */
export const anyDeviceNotifiers = new NotifierChain<Constraints>();

/** The longest that a device, a CPU or a power domain may take to wake, in µs. */
export class DeviceConstraints extends Constraints {
  constructor(kind: QosTargetKind, index: i32) {
    super(kind, index, Aggregate.Min, NO_LATENCY_LIMIT);
  }

  protected announce(): void {
    super.announce();
    anyDeviceNotifiers.call(this);
  }
}

/** One caller's need. It lives in its owner, and is on at most one list. A value is 0 or more, or DEFAULT_VALUE. */
export class Request extends PlistNode {
  /** Null while it is not active. */
  target: Constraints | null = null;
  expiresNs: u64 = NEVER;
  private readonly expiry: Expiry = new Expiry();

  constructor(
    readonly owner: Owner,
    readonly ownerIndex: i32,
  ) {
    super();
  }

  /** EBUSY if it is active already; ENODEV if the device is gone. */
  add(target: Constraints, value: i32): Errno {
    if (this.target !== null) return Errno.EBUSY;
    if (target.isGone) return Errno.ENODEV;
    if (value < DEFAULT_VALUE) return Errno.EINVAL;
    this.target = target;
    target.put(this, value);
    return Errno.OK;
  }

  /** After `timeoutUs`, unless that is 0, it returns to the default. Any earlier timeout is cancelled. */
  update(value: i32, timeoutUs: u64 = 0): Errno {
    const target = this.target;
    if (target === null || value < DEFAULT_VALUE) return Errno.EINVAL;
    this.setTimeout(timeoutUs);
    target.put(this, value);
    return Errno.OK;
  }

  remove(): Errno {
    const target = this.target;
    if (target === null) return Errno.EINVAL;
    this.forget();
    target.drop(this);
    return Errno.OK;
  }

  /** Adds it, or updates it if it is active. */
  set(target: Constraints, value: i32): Errno {
    return this.target === null ? this.add(target, value) : this.update(value);
  }

  forget(): void {
    this.setTimeout(0);
    this.target = null;
  }

  private setTimeout(timeoutUs: u64): void {
    if (timeoutUs === 0 && this.expiresNs === NEVER) return;
    this.expiry.request = this;
    this.expiresNs = timeoutUs > 0 ? uptimeNs() + timeoutUs * NS_PER_US : NEVER;
    if (timeoutUs > 0) this.expiry.submitAfter(timeoutUs * NS_PER_US);
    else this.expiry.cancelDelay();
  }
}

class Expiry extends DelayedWork {
  request: Request | null = null;

  run(): void {
    const request = this.request!;
    // It may have been renewed while this waited on the queue.
    if (request.expiresNs <= uptimeNs()) request.update(DEFAULT_VALUE);
  }
}
