import { NEVER, NS_PER_US } from "../kernel/clock";
import { DelayedWork } from "../kernel/delayed_work";
import { Errno } from "../kernel/errno";
import { irqLock, irqUnlock } from "../kernel/irq";
import { NotifierChain } from "../kernel/notifier";
import { Plist, PlistNode } from "../kernel/plist";
import { uptimeNs } from "../kernel/timer";

/** Stands for the target's default value. A request with this value constrains nothing. */
export const DEFAULT_VALUE: i32 = -1;
export const NO_LATENCY_LIMIT: i32 = i32.MAX_VALUE;

export enum Aggregate {
  Min = 0,
  Max = 1,
  Sum = 2,
}

/** The kind of target that a list of requests constrains. External callers identify a list by kind and index. */
export enum QosTargetKind {
  Class = 0,
  Cpu = 1,
  PowerDomain = 2,
  Device = 3,
  Platform = 4,
  /** The index of this kind and of the next is a frequency domain, or -1 for all domains. */
  MinFrequency = 5,
  MaxFrequency = 6,
  /** A part outside the SoC. */
  ExternalDevice = 7,
  /** A device with a user's driver, unless the SoC has a target of its own for it. */
  DriverDevice = 8,
}

/** Who made a request, for display to the user. @abi */
export enum Owner {
  Handle = 0,
  Board = 1,
  Driver = 2,
  Platform = 3,
  Sysfs = 4,
  /** A driver's QosRequest. The owner's index is the address of its name. */
  Named = 5,
  /** The copy, in one frequency domain's list, of the value that is requested for all domains. */
  AllDomains = 6,
}

const allLists: Constraints[] = [];

/** Counts changes to any list, so that a tracer need not read every list. The counter wraps. */
export let changeCount: u32 = 0;

/** Returns null if the board has no such target. */
export function constraintsOf(kind: QosTargetKind, index: i32): Constraints | null {
  for (let position = 0; position < allLists.length; position++) {
    const list = allLists[position];
    if (list.kind === kind && list.index === index) return list;
  }
  return null;
}

/** The requests on one target, and their aggregate value. Notifiers run in the caller's thread when it changes. */
export class Constraints {
  value: i32;
  /** @internal */
  readonly requests: Plist = new Plist();
  readonly notifiers: NotifierChain<Constraints> = new NotifierChain<Constraints>();
  /** True once the device has been removed. @internal */
  isRemoved: bool = false;

  constructor(
    readonly kind: QosTargetKind,
    readonly index: i32,
    private readonly aggregate: Aggregate,
    readonly defaultValue: i32,
  ) {
    this.value = defaultValue;
    allLists.push(this);
  }

  /** The caller must hold the IRQ lock, which this releases. `value` may be DEFAULT_VALUE. @internal */
  putAndUnlock(request: Request, value: i32): void {
    this.requests.put(request, value === DEFAULT_VALUE ? this.defaultValue : value);
    this.recompute();
  }

  /**
   * Sets `request` to the present value of `source`. This bypasses `notifyChange`, from which it is called, so that the
   * call graph has no cycle and `build` can bound the stack. @internal
   */
  copyFrom(source: Constraints, request: Request): void {
    irqLock();
    request.target = this;
    this.requests.put(request, source.value);
    if (this.aggregateAndUnlock()) this.notifiers.call(this);
  }

  /** @internal */
  drop(request: Request): void {
    irqLock();
    this.requests.remove(request);
    this.recompute();
  }

  /** Removes all requests permanently. Notifiers are called at most once. @internal */
  destroy(): void {
    irqLock();
    this.isRemoved = true;
    for (let node = this.requests.first; node !== null; node = this.requests.first) {
      this.requests.remove(node);
      (node as Request).detach();
    }
    this.recompute();
  }

  protected notifyChange(): void {
    this.notifiers.call(this);
  }

  /** The caller must hold the IRQ lock. Releases the lock before calling notifiers, which may wait for hardware. */
  private recompute(): void {
    if (this.aggregateAndUnlock()) this.notifyChange();
  }

  /** Returns true if the value has changed. */
  private aggregateAndUnlock(): bool {
    const before = this.value;
    changeCount++;
    this.value = this.aggregateRequests();
    const hasChanged = this.value !== before;
    irqUnlock();
    return hasChanged;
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

/** Called when any device's limit changes, after that device's own notifiers. */
export const anyDeviceNotifiers = new NotifierChain<Constraints>();

/** The longest that a device, a CPU or a power domain may take to wake, in µs. */
export class DeviceConstraints extends Constraints {
  constructor(kind: QosTargetKind, index: i32) {
    super(kind, index, Aggregate.Min, NO_LATENCY_LIMIT);
  }

  protected notifyChange(): void {
    super.notifyChange();
    anyDeviceNotifiers.call(this);
  }
}

/** One caller's QoS request. The owner embeds it, and it is on at most one list. Values are >= 0, or DEFAULT_VALUE. */
export class Request extends PlistNode {
  /** Null while the request is not active. */
  target: Constraints | null = null;
  expiresNs: u64 = NEVER;
  private readonly expiry: Expiry = new Expiry();

  constructor(
    readonly owner: Owner,
    readonly ownerIndex: i32,
  ) {
    super();
  }

  /** Returns EINVAL if the request is already active, or ENODEV if the device has been removed. */
  add(target: Constraints, value: i32, timeoutUs: u64 = 0): Errno {
    if (this.target !== null) return Errno.EINVAL;
    if (target.isRemoved) return Errno.ENODEV;
    if (value < DEFAULT_VALUE) return Errno.EINVAL;
    this.target = target;
    return this.update(value, timeoutUs);
  }

  /** Sets the value, which returns to the default after `timeoutUs` unless that is 0. Cancels any earlier timeout. */
  update(value: i32, timeoutUs: u64 = 0): Errno {
    const target = this.target;
    if (target === null || value < DEFAULT_VALUE) return Errno.EINVAL;
    irqLock();
    this.setTimeout(timeoutUs);
    target.putAndUnlock(this, value);
    return Errno.OK;
  }

  /** Returns the value to the default, unless the request has been renewed since its timer expired. */
  expireIfDue(): void {
    // An interrupt handler must not renew the request between the test and the change.
    irqLock();
    if (this.expiresNs > uptimeNs()) {
      irqUnlock();
      return;
    }
    this.setTimeout(0);
    this.target!.putAndUnlock(this, DEFAULT_VALUE);
  }

  remove(): Errno {
    const target = this.target;
    if (target === null) return Errno.EINVAL;
    this.detach();
    target.drop(this);
    return Errno.OK;
  }

  /** Adds the request, or updates it if it is active. */
  set(target: Constraints, value: i32): Errno {
    return this.target === null ? this.add(target, value) : this.update(value);
  }

  detach(): void {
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

export class Expiry extends DelayedWork {
  request: Request | null = null;

  run(): void {
    this.request!.expireIfDue();
  }
}
