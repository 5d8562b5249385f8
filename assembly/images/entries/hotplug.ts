// The public calls of a SoC that can power a core down.

import { Errno } from "../../kernel/errno";
import { irqLock, irqUnlock } from "../../kernel/irq";
import { cpuoffTunables } from "../../pm/cpuoff";
import { cores, Holder } from "../../pm/hotplug";
import { describeTunables } from "./describe";

export { permitBurst, requestBurst } from "../../pm/burst";
export { tuneCpuoff } from "../../pm/cpuoff";

/** In place of a policy's index. */
const CPUOFF: i32 = -2;

/** OK means that it was taken. EPERM for stopping CPU 0; EBUSY for starting a core that heat or a profile holds. */
export function cpuSetOnline(cpu: i32, isOnline: bool): Errno {
  if (u32(cpu) >= u32(cores.length)) return Errno.EINVAL;
  if (cpu === 0) return isOnline ? Errno.OK : Errno.EPERM;
  const core = cores[cpu];
  if (isOnline && (core.isHeldBy(Holder.Heat) || core.isHeldBy(Holder.Profile))) return Errno.EBUSY;
  irqLock();
  core.setHeld(Holder.User, !isOnline);
  if (isOnline) core.setHeld(Holder.Idleness, false);
  irqUnlock();
  return Errno.OK;
}

/** JSON, as in `describeCatalog`, and like it only for an instance that is not booted. */
export function describeCpuoff(): string {
  return describeTunables(CPUOFF, cpuoffTunables);
}

export function inspectCpuoff(index: i32): u32 {
  return cpuoffTunables[index].value;
}

/** An image may have been built without hotplug. */
export function inspectHolders(cpu: i32): u32 {
  return cpu < cores.length ? cores[cpu].holders : 0;
}
