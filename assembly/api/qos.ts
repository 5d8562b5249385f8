// The public calls of PM QoS. A target is a kind and an index; a value of -1 is the target's default.
// Each returns EINVAL for a target or a handle that does not exist.

import { domains } from "../cpu_freq/subsystem";
import { NEVER, NS_PER_US } from "../kernel/clock";
import { Errno } from "../kernel/errno";
import { RequestRecord } from "../kernel/records";
import { idleCpus } from "../pm/cpuidle";
import { changeCount, constraintsOf, DEFAULT_VALUE, QosTargetKind, Request } from "../pm/qos";
import { closeHandle, openHandle, requestOf, writeRequest } from "../pm/qos_handles";

const BUFFER_BYTES: u32 = 16;
// Allocate the buffer on the heap. With `memory.data`, `downclock build` could not drop any unused static data.
const buffer = changetype<usize>(new StaticArray<u8>(BUFFER_BYTES));
const record = new RequestRecord();

/** A handle, or an errno: ENOMEM if all are in use, ENODEV if the device has been removed. */
export function qosAdd(kind: QosTargetKind, index: i32, value: i32): i32 {
  const target = constraintsOf(kind, index);
  return target !== null ? openHandle(target, value) : Errno.EINVAL;
}

/** After `timeoutUs`, unless that is 0, the request returns to the default. ENODEV if its device has been removed. */
export function qosUpdate(handle: i32, value: i32, timeoutUs: u32): Errno {
  const request = requestOf(handle);
  if (request === null) return Errno.EINVAL;
  return request.target !== null ? request.update(value, timeoutUs) : Errno.ENODEV;
}

export function qosRemove(handle: i32): Errno {
  return closeHandle(handle);
}

/** The aggregate value of the requests on a target. */
export function qosValue(kind: QosTargetKind, index: i32): i32 {
  const target = constraintsOf(kind, index);
  return target !== null ? target.value : Errno.EINVAL;
}

// A class's device node, such as /dev/cpu_dma_latency. Closing it is `qosRemove`.

export function qosOpen(qosClass: i32): i32 {
  return qosAdd(QosTargetKind.Class, qosClass, DEFAULT_VALUE);
}

/** The address of the 16-byte buffer that `qosWrite` reads. */
export function qosBuffer(): usize {
  return buffer;
}

/** Returns ERANGE for a hex string that does not fit an s32. A value below -1 is ignored. */
export function qosWrite(handle: i32, length: u32): Errno {
  const request = requestOf(handle);
  return request !== null && length <= BUFFER_BYTES ? writeRequest(request, buffer, length) : Errno.EINVAL;
}

// A debugger's view: these touch no hardware and change nothing.

/** One of a target's requests, lowest first, or null past the last. The next call overwrites the record. */
export function inspectRequest(kind: QosTargetKind, index: i32, position: i32): RequestRecord | null {
  const target = constraintsOf(kind, index);
  let node = target !== null ? target.requests.first : null;
  for (; node !== null && position > 0; position--) node = node.next;
  if (node === null) return null;
  const request = node as Request;
  record.value = request.priority;
  record.isDefault = u32(request.priority === request.target!.defaultValue);
  record.owner = request.owner;
  record.ownerIndex = request.ownerIndex;
  record.expiresUs = request.expiresNs === NEVER ? 0 : request.expiresNs / NS_PER_US;
  return record;
}

/** A counter that increases whenever a request is added, changed or removed. */
export function inspectRequestChanges(): u32 {
  return changeCount;
}

/** The idle state that the CPU would choose under `limitUs` if its idle time were unlimited; -1 is polling. */
export function inspectDeepestIdle(cpu: i32, limitUs: u32): i32 {
  return idleCpus[cpu].choose(u32.MAX_VALUE, limitUs);
}

/** The p-state that the policy's choice would lead to if `source` set no limit. Pass -1 to keep all the limits. */
export function inspectTargetWithout(domain: i32, source: i32): i32 {
  const governor = domains[domain].governor;
  return governor.limits.clampWithout(governor.wanted, source).index;
}
