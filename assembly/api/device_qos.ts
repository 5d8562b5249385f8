// The public call of per-device QoS for parts outside the SoC. `qosUpdate` and `qosRemove` take its handle.

import { Errno } from "../kernel/errno";
import { constraintsOf, QosTargetKind } from "../pm/qos";
import { openHandle } from "../pm/qos_handles";

/**
 * Limits the time that the device may take to wake. A device that takes longer stays powered while it is idle. After
 * `timeoutUs`, unless that is 0, the request returns to the default. Returns a handle, EINVAL or ENOMEM.
 */
export function deviceQosAdd(device: i32, us: i32, timeoutUs: u32): i32 {
  const target = constraintsOf(QosTargetKind.ExternalDevice, device);
  return target !== null ? openHandle(target, us, timeoutUs) : Errno.EINVAL;
}
