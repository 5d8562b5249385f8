// The statistics of an idle hierarchy. Levels are numbered as in the board's table: the CPUs, then the domains.

import { idleLevels } from "../../pm/idle_hierarchy";

export function inspectIdleUsage(level: i32, state: i32): u64 {
  return idleLevels[level].usage[state];
}

/** With the sleep that is under way. The caller gives the time, as reading the clock would touch the hardware. */
export function inspectIdleNs(level: i32, state: i32, nowNs: u64): u64 {
  return idleLevels[level].timeNs(state, nowNs);
}
