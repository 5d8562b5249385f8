// The PM QoS request that drivers use.

import { Errno } from "../kernel/errno";
import { Work } from "../kernel/workqueue";
import { isWakePending } from "./cpuidle";
import { Constraints, Owner, Request } from "./qos";

/** The RTOS wakes the other CPUs after work, but not after an interrupt. This item gives it that work. */
class WakeWork extends Work {
  run(): void {}
}

/**
 * One driver's request on one target. A value is 0 or more, or DEFAULT_VALUE. After `timeoutUs`, unless that is 0, the
 * value returns to the target's default, and the request stays active. A call that fails changes nothing.
 */
export class QosRequest {
  private readonly request: Request;
  private readonly wakeWork: WakeWork = new WakeWork();

  /** `qos list` and `why` show the name. */
  constructor(name: string) {
    this.request = new Request(Owner.Named, changetype<i32>(name));
  }

  get isActive(): bool {
    return this.request.target !== null;
  }

  /** Returns EINVAL if the request is active or the target is null, and ENODEV if the device has been removed. */
  add(target: Constraints | null, value: i32, timeoutUs: u32 = 0): Errno {
    return target !== null ? this.finish(this.request.add(target, value, timeoutUs)) : Errno.EINVAL;
  }

  /** Replaces the value and the timeout. Returns EINVAL unless the request is active. */
  update(value: i32, timeoutUs: u32 = 0): Errno {
    return this.finish(this.request.update(value, timeoutUs));
  }

  /** Adds the request, or updates it if it is active on `target`. Returns EINVAL if it is active on another target. */
  set(target: Constraints | null, value: i32, timeoutUs: u32 = 0): Errno {
    return this.request.target === target ? this.update(value, timeoutUs) : this.add(target, value, timeoutUs);
  }

  /** Returns EINVAL unless the request is active. */
  remove(): Errno {
    return this.finish(this.request.remove());
  }

  private finish(error: Errno): Errno {
    if (isWakePending()) this.wakeWork.submit();
    return error;
  }
}
