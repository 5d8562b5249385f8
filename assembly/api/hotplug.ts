// The public calls of a SoC that can power a core down.

import { Errno } from "../kernel/errno";
import { irqLock, irqUnlock } from "../kernel/irq";
import { cpuoff } from "../pm/cpuoff";
import { cores, OfflineReason } from "../pm/hotplug";
import { describeTunables } from "./describe";

export { permitBurst, requestBurst } from "../pm/burst";
export { tuneCpuoff } from "../pm/cpuoff";

/** The pseudo policy index of the hotplug governor's tunables. */
const CPUOFF: i32 = -2;

/**
 * OK means that the request was accepted. Returns EPERM for stopping CPU 0, and EBUSY for starting a core that a
 * thermal trip, the platform or an operating point keeps offline.
 */
export function cpuSetOnline(cpu: i32, isOnline: bool): Errno {
  if (u32(cpu) >= u32(cores.length)) return Errno.EINVAL;
  if (cpu === 0) return isOnline ? Errno.OK : Errno.EPERM;
  const core = cores[cpu];
  if (isOnline && core.offlineReasons & ~(OfflineReason.User | OfflineReason.Idle)) return Errno.EBUSY;
  irqLock();
  core.setOfflineReason(OfflineReason.User, !isOnline);
  if (isOnline) core.setOfflineReason(OfflineReason.Idle, false);
  irqUnlock();
  return Errno.OK;
}

/** Returns JSON, as `describeCatalog` does. Call it only on an instance that is not booted. */
export function describeCpuoff(): string {
  return describeTunables(CPUOFF, cpuoff!.tunables.all);
}

export function inspectCpuoff(index: i32): u32 {
  return cpuoff!.tunables.all[index].value;
}

/** Returns the CPU's mask of OfflineReason, or 0 in an image that was built without hotplug. */
export function inspectHolders(cpu: i32): u32 {
  return cpu < cores.length ? cores[cpu].offlineReasons : 0;
}
