// The PM QoS request that drivers use.

import { Errno } from "../kernel/errno";
import { Constraints, Owner, Request } from "./qos";

/**
 * One driver's request on one target. A value is 0 or more, or DEFAULT_VALUE. After `timeoutUs`, unless that is 0, the
 * value returns to the target's default, and the request stays active. A call that fails changes nothing.
 */
export class QosRequest {
  private readonly request: Request;

  /** `qos list` and `why` show the name. */
  constructor(private readonly name: string) {
    this.request = new Request(Owner.Named, changetype<i32>(this.name));
  }

  get isActive(): bool {
    return this.request.target !== null;
  }

  /** Returns EINVAL if the request is active or the target is null, and ENODEV if the device has been removed. */
  add(target: Constraints | null, value: i32, timeoutUs: u32 = 0): Errno {
    return target !== null ? this.request.add(target, value, timeoutUs) : Errno.EINVAL;
  }

  /** Replaces the value and the timeout. Returns EINVAL unless the request is active. */
  update(value: i32, timeoutUs: u32 = 0): Errno {
    return this.request.update(value, timeoutUs);
  }

  /** Adds the request, or updates it if it is active on `target`. Returns EINVAL if it is active on another target. */
  set(target: Constraints | null, value: i32, timeoutUs: u32 = 0): Errno {
    return this.request.target === target ? this.update(value, timeoutUs) : this.add(target, value, timeoutUs);
  }

  /** Returns EINVAL unless the request is active. */
  remove(): Errno {
    return this.request.remove();
  }
}
