// The statistics of an idle hierarchy. Levels are numbered as in the boot table: the CPUs, then the domains.

import { idleCpus } from "../pm/cpuidle";
import { IdleDomain, idleLevels } from "../pm/idle_hierarchy";
import { IdleUsage } from "../pm/idle_usage";

function usageOf(level: i32): IdleUsage {
  return level < idleCpus.length ? idleCpus[level].usage : (idleLevels[level] as IdleDomain).usage;
}

export function inspectIdleUsage(level: i32, state: i32): u64 {
  return usageOf(level).entries(state);
}

/** Includes the sleep in progress. The caller passes the time, because reading the clock would touch the hardware. */
export function inspectIdleNs(level: i32, state: i32, nowNs: u64): u64 {
  return usageOf(level).timeNs(state, nowNs);
}
