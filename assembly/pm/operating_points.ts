// Named operating points, modelled on PowerOP. A point sets any subset of a platform's clocks and voltages.
// A point has a handle. The firmware keeps the names that drivers and the boot table give; other callers keep their own.

import { CONFIG_OPERATING_POINTS } from "../kernel/config";
import { Errno } from "../kernel/errno";
import { NotifierChain } from "../kernel/notifier";

/** The value of a parameter that the point does not set. */
export const DONT_CARE: u32 = 0;
/** A special handle. For `set` it means no point, and for `get` it means the hardware's current values. */
export const NO_POINT: i32 = -1;

const MAX_POINTS: i32 = 32;

/** @abi */
export enum PointUnit {
  None = 0,
  Kilohertz = 1,
  Microvolts = 2,
}

/** A SoC's operating point parameters. Each array of values has one entry for each parameter. */
export abstract class PointPlatform {
  constructor(readonly parameters: i32) {}

  abstract nameOf(parameter: i32): string;
  abstract unitOf(parameter: i32): PointUnit;
  /** Returns EINVAL if the hardware does not support these values. */
  abstract validate(values: StaticArray<u32>): Errno;
  abstract apply(values: StaticArray<u32>): Errno;
  abstract read(parameter: i32): u32;
}

/** @abi */
export enum PointChange {
  Registered = 0,
  Unregistered = 1,
  Set = 2,
}

export class PointEvent {
  change: PointChange = PointChange.Registered;
  /** -1 if the active point has been cleared. */
  handle: i32 = NO_POINT;
  /** Null unless the firmware keeps the point's name. */
  name: string | null = null;
}

export class OperatingPoints {
  readonly notifiers: NotifierChain<PointEvent> = new NotifierChain<PointEvent>();
  /** The values of a new point. Fill them in, then call `register`. */
  readonly draft: StaticArray<u32>;
  /** A second draft for drivers, so that they do not overwrite one that an external caller is filling in. */
  readonly namedDraft: StaticArray<u32> | null;
  active: i32 = NO_POINT;
  private readonly points: StaticArray<u32>[] = [];
  private readonly names: StaticArray<string | null> | null = CONFIG_OPERATING_POINTS
    ? new StaticArray<string | null>(MAX_POINTS)
    : null;
  private readonly emptyPoint: StaticArray<u32>;
  private readonly event: PointEvent = new PointEvent();
  /** One bit for each handle. */
  private registered: u32 = 0;

  constructor(readonly platform: PointPlatform) {
    this.draft = new StaticArray<u32>(platform.parameters);
    this.namedDraft = CONFIG_OPERATING_POINTS ? new StaticArray<u32>(platform.parameters) : null;
    this.emptyPoint = new StaticArray<u32>(platform.parameters);
    for (let handle = 0; handle < MAX_POINTS; handle++) this.points.push(new StaticArray<u32>(platform.parameters));
  }

  /** Registers `draft`, and empties it for `oppSetDraft`. Returns the lowest free handle, or an errno. */
  register(): i32 {
    const handle = this.registerValues(this.draft, null);
    if (CONFIG_OPERATING_POINTS) this.draft.fill(DONT_CARE);
    return handle;
  }

  registerValues(values: StaticArray<u32>, name: string | null): i32 {
    const handle = i32(ctz(~this.registered));
    const error = handle < MAX_POINTS ? this.platform.validate(values) : Errno.ENOMEM;
    if (error) return error;
    for (let parameter = 0; parameter < values.length; parameter++) this.points[handle][parameter] = values[parameter];
    if (CONFIG_OPERATING_POINTS) this.names![handle] = name;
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

  /** Null unless the firmware keeps the point's name. */
  nameOf(handle: i32): string | null {
    return CONFIG_OPERATING_POINTS && this.has(handle) ? this.names![handle] : null;
  }

  /** The handle of the point with this name, or EINVAL. */
  handleOf(name: string): i32 {
    for (let handle = 0; handle < MAX_POINTS; handle++) if (this.nameOf(handle) === name) return handle;
    return Errno.EINVAL;
  }

  /** The index of a parameter, or EINVAL. */
  parameterOf(name: string): i32 {
    for (let index = 0; index < this.platform.parameters; index++)
      if (this.platform.nameOf(index) === name) return index;
    return Errno.EINVAL;
  }

  private has(handle: i32): bool {
    return u32(handle) < u32(MAX_POINTS) && ((this.registered >> handle) & 1) === 1;
  }

  private notifyChange(change: PointChange, handle: i32): void {
    this.event.change = change;
    this.event.handle = handle;
    if (CONFIG_OPERATING_POINTS) this.event.name = handle !== NO_POINT ? this.names![handle] : null;
    this.notifiers.call(this.event);
  }
}

/** Null until the subsystems have started, and in an image that was built without operating points. */
export let operatingPoints: OperatingPoints | null = null;

export function startOperatingPoints(platform: PointPlatform): void {
  operatingPoints = new OperatingPoints(platform);
}
