// QNX's sysmgr_runstate_burst: a caller says that the system is about to get busy.

import { NS_PER_MS } from "../kernel/clock";
import { CONFIG_HOTPLUG } from "../kernel/config";
import { Errno } from "../kernel/errno";
import { irqLock, irqUnlock } from "../kernel/irq";
import { uptimeNs } from "../kernel/timer";
import { cores, OfflineReason } from "./hotplug";

const MAX_CALLERS: i32 = 32;
const LENGTH_MASK: u32 = 0xffff;

/** The end of each caller's burst. */
const endsNs: StaticArray<u64> | null = CONFIG_HOTPLUG ? new StaticArray<u64>(MAX_CALLERS) : null;
/** A bit for each caller that may request a burst. Bit 0 is the system itself. */
let permitted: u32 = 1;

/** Grants or revokes the permission. A request that is already active stays active until it expires. */
export function permitBurst(caller: i32, isPermitted: bool): Errno {
  if (u32(caller) >= u32(MAX_CALLERS)) return Errno.ENOMEM;
  permitted = isPermitted ? permitted | (1 << caller) : permitted & ~(1 << caller);
  return Errno.OK;
}

/** Replaces the caller's own request; a length of 0 cancels it. */
export function requestBurst(caller: i32, lengthMs: u32): Errno {
  if (u32(caller) >= u32(MAX_CALLERS) || !(permitted & (1 << caller))) return Errno.EPERM;
  const lengthNs = u64(lengthMs & LENGTH_MASK) * NS_PER_MS;
  irqLock();
  endsNs![caller] = lengthNs > 0 ? uptimeNs() + lengthNs : 0;
  for (let cpu = 1; cpu < cores.length && lengthNs > 0; cpu++) cores[cpu].setOfflineReason(OfflineReason.Idle, false);
  irqUnlock();
  return Errno.OK;
}

export function isBursting(nowNs: u64): bool {
  for (let caller = 0; caller < MAX_CALLERS; caller++) if (endsNs![caller] > nowNs) return true;
  return false;
}
