// Named operating points, modelled on PowerOP. A point sets any subset of a platform's clocks and voltages.
// The firmware uses handles, and callers keep the names.

import { Errno } from "../kernel/errno";
import { NotifierChain } from "../kernel/notifier";

/** The value of a parameter that the point does not set. */
export const DONT_CARE: u32 = 0;
/** A special handle. For `set` it means no point, and for `get` it means the hardware's current values. */
export const NO_POINT: i32 = -1;

const MAX_POINTS: i32 = 32;

/** A SoC's operating point parameters. Each array of values has one entry for each parameter. */
export abstract class PointPlatform {
  constructor(readonly parameters: i32) {}

  /** Returns EINVAL if the hardware does not support these values. */
  abstract validate(values: StaticArray<u32>): Errno;
  abstract apply(values: StaticArray<u32>): Errno;
  abstract read(parameter: i32): u32;
}

export enum PointChange {
  Registered = 0,
  Unregistered = 1,
  Set = 2,
}

export class PointEvent {
  change: PointChange = PointChange.Registered;
  handle: i32 = NO_POINT;
}

export class OperatingPoints {
  readonly notifiers: NotifierChain<PointEvent> = new NotifierChain<PointEvent>();
  /** The values of a new point. Fill them in, then call `register`. */
  readonly draft: StaticArray<u32>;
  active: i32 = NO_POINT;
  private readonly points: StaticArray<u32>[] = [];
  private readonly emptyPoint: StaticArray<u32>;
  private readonly event: PointEvent = new PointEvent();
  /** One bit for each handle. */
  private registered: u32 = 0;

  constructor(private readonly platform: PointPlatform) {
    this.draft = new StaticArray<u32>(platform.parameters);
    this.emptyPoint = new StaticArray<u32>(platform.parameters);
    for (let handle = 0; handle < MAX_POINTS; handle++) this.points.push(new StaticArray<u32>(platform.parameters));
  }

  /** Registers `draft`. Returns the lowest free handle, or an errno. */
  register(): i32 {
    const handle = i32(ctz(~this.registered));
    const error = handle < MAX_POINTS ? this.platform.validate(this.draft) : Errno.ENOMEM;
    if (error) return error;
    for (let parameter = 0; parameter < this.draft.length; parameter++)
      this.points[handle][parameter] = this.draft[parameter];
    this.registered |= u32(1) << handle;
    this.notifyChange(PointChange.Registered, handle);
    return handle;
  }

  /** Returns EBUSY for the active point. */
  unregister(handle: i32): Errno {
    if (!this.has(handle)) return Errno.EINVAL;
    if (handle === this.active) return Errno.EBUSY;
    this.registered &= ~(u32(1) << handle);
    this.notifyChange(PointChange.Unregistered, handle);
    return Errno.OK;
  }

  /** Replaces the active point entirely. Parameters that only the old point set are released. */
  set(handle: i32): Errno {
    if (handle !== NO_POINT && !this.has(handle)) return Errno.EINVAL;
    this.active = handle;
    const error = this.platform.apply(handle === NO_POINT ? this.emptyPoint : this.points[handle]);
    this.notifyChange(PointChange.Set, handle);
    return error;
  }

  /** The value, or an errno. */
  get(handle: i32, parameter: i32): i32 {
    if (u32(parameter) >= u32(this.platform.parameters)) return Errno.EINVAL;
    if (handle === NO_POINT) return this.platform.read(parameter);
    return this.has(handle) ? this.points[handle][parameter] : Errno.EINVAL;
  }

  private has(handle: i32): bool {
    return u32(handle) < u32(MAX_POINTS) && ((this.registered >> handle) & 1) === 1;
  }

  private notifyChange(change: PointChange, handle: i32): void {
    this.event.change = change;
    this.event.handle = handle;
    this.notifiers.call(this.event);
  }
}
