// QoS requests for external callers, which own no firmware memory. Each caller holds a handle into a fixed pool.

import { CONFIG_QOS_HANDLES } from "../kernel/config";
import { Errno } from "../kernel/errno";
import { irqLock, irqUnlock } from "../kernel/irq";
import { Constraints, DEFAULT_VALUE, Owner, Request } from "./qos";

const POOL_SIZE: i32 = 64;

const pool: Request[] = [];
if (CONFIG_QOS_HANDLES) {
  for (let handle = 0; handle < POOL_SIZE; handle++) pool.push(new Request(Owner.Handle, handle));
}

/** One bit for each open handle. A handle stays open after its device is removed, until the caller closes it. */
let openHandles: u64 = 0;

/** Returns a handle or an errno. Returns ENOMEM and changes nothing if the pool is full. */
export function openHandle(target: Constraints, value: i32, timeoutUs: u32 = 0): i32 {
  if (value < DEFAULT_VALUE) return Errno.EINVAL;
  irqLock();
  const handle = i32(ctz(~openHandles));
  if (handle < POOL_SIZE) openHandles |= u64(1) << handle;
  irqUnlock();
  if (handle === POOL_SIZE) return Errno.ENOMEM;
  const error = pool[handle].add(target, value, timeoutUs);
  if (error) closeHandle(handle);
  return error ? error : handle;
}

/** Null unless the handle is open. */
export function requestOf(handle: i32): Request | null {
  return u32(handle) < u32(POOL_SIZE) && (openHandles >> handle) & 1 ? pool[handle] : null;
}

export function closeHandle(handle: i32): Errno {
  const request = requestOf(handle);
  if (request === null) return Errno.EINVAL;
  request.remove();
  irqLock();
  openHandles &= ~(u64(1) << handle);
  irqUnlock();
  return Errno.OK;
}

/**
 * Handles a write to /dev/cpu_dma_latency: four bytes are a binary s32, and any other length is a hex string, as Linux's
 * kstrtos32 reads it. `length` is at most 16.
 */
export function writeRequest(request: Request, bytes: usize, length: u32): Errno {
  if (length === 4) return applyWrittenValue(request, load<i32>(bytes));
  let at = bytes;
  let end = bytes + length;
  while (end > at && (load<u8>(end - 1) === 0 || load<u8>(end - 1) === 0x0a)) end--;
  const isNegative = at < end && load<u8>(at) === 0x2d;
  if (isNegative || (at < end && load<u8>(at) === 0x2b)) at++;
  if (end - at > 2 && load<u8>(at) === 0x30 && (load<u8>(at + 1) | 0x20) === 0x78) at += 2;
  if (at === end) return Errno.EINVAL;

  let value: u64 = 0;
  for (; at < end; at++) {
    const digit = u32(load<u8>(at)) - 0x30;
    const letter = (u32(load<u8>(at)) | 0x20) - 0x61;
    if (digit > 9 && letter > 5) return Errno.EINVAL;
    value = value * 16 + (digit <= 9 ? digit : 10 + letter);
  }
  if (value > u64(i32.MAX_VALUE) + u64(isNegative)) return Errno.ERANGE;
  return applyWrittenValue(request, isNegative ? -i32(value) : i32(value));
}

/** As in Linux, a write of a value below -1 succeeds and changes nothing. */
function applyWrittenValue(request: Request, value: i32): Errno {
  if (request.target === null) return Errno.ENODEV;
  return value < DEFAULT_VALUE ? Errno.OK : request.update(value);
}
