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
  irqLock();
  endsNs![caller] = startBurst(lengthMs);
  irqUnlock();
  return Errno.OK;
}

let firstBurst: Burst | null = null;

/** A driver's own burst request, which needs no permission. It has no effect on a SoC without hotplug. */
export class Burst {
  /** @internal */
  endNs: u64 = 0;
  /** @internal */
  readonly next: Burst | null = firstBurst;

  constructor() {
    firstBurst = this;
  }

  /** Replaces this request; a length of 0 cancels it. As in QNX, only the low 16 bits of the length count. */
  request(lengthMs: u32): void {
    irqLock();
    this.endNs = startBurst(lengthMs);
    irqUnlock();
  }
}

/** Starts the cores that are offline for being idle. Returns the end of the burst, or 0 if it has no length. */
function startBurst(lengthMs: u32): u64 {
  const lengthNs = u64(lengthMs & LENGTH_MASK) * NS_PER_MS;
  if (lengthNs === 0) return 0;
  const endNs = uptimeNs() + lengthNs;
  for (let cpu = 1; cpu < cores.length; cpu++) cores[cpu].setOfflineReason(OfflineReason.Idle, false);
  return endNs;
}

export function isBursting(nowNs: u64): bool {
  for (let caller = 0; caller < MAX_CALLERS; caller++) if (endsNs![caller] > nowNs) return true;
  let burst = firstBurst;
  while (burst !== null && burst.endNs <= nowNs) burst = burst.next;
  return burst !== null;
}
