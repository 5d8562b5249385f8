// The public call of frequency QoS. `qosUpdate` and `qosRemove` take the handle that it returns.

import { Errno } from "../kernel/errno";
import { constraintsOf, QosTargetKind } from "../pm/qos";
import { openHandle } from "../pm/qos_handles";

/**
 * Adds a floor or a ceiling: `kind` is MinFrequency or MaxFrequency. Domain -1 is every domain. After `timeoutUs`,
 * unless that is 0, the request returns to the default. Returns a handle, EINVAL or ENOMEM.
 */
export function freqQosAdd(kind: QosTargetKind, domain: i32, khz: i32, timeoutUs: u32): i32 {
  const isFrequency = kind === QosTargetKind.MinFrequency || kind === QosTargetKind.MaxFrequency;
  const target = isFrequency ? constraintsOf(kind, domain) : null;
  return target !== null ? openHandle(target, khz, timeoutUs) : Errno.EINVAL;
}
