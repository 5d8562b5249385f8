// The calls behind sysfs, other than policies and tunables. Each returns EINVAL for an index that does not exist.

import { LimitSource } from "../cpu_freq/limits";
import { domains, isDomain } from "../cpu_freq/subsystem";
import { Errno } from "../kernel/errno";
import { irqLock, irqUnlock } from "../kernel/irq";
import { nextTimerDueNs, uptimeNs } from "../kernel/timer";
import { idleCpus, requestWake } from "../pm/cpuidle";
import { DEFAULT_VALUE } from "../pm/qos";

export { readTemperature as thermalRead } from "../pm/thermal";

/** Reads the rate from the hardware. `cpuCtrlCurrentPoint` instead gives the p-state that was last set. */
export function cpuFreqReadKhz(domain: i32): i32 {
  return isDomain(domain) ? domains[domain].driver.getKhz(domain) : Errno.EINVAL;
}

export function cpuFreqResetStats(domain: i32): Errno {
  if (!isDomain(domain)) return Errno.EINVAL;
  irqLock();
  domains[domain].stats!.reset(uptimeNs());
  irqUnlock();
  return Errno.OK;
}

export function cpuidleDisable(cpu: i32, state: i32, isDisabled: bool): Errno {
  if (u32(cpu) >= u32(idleCpus.length) || u32(state) >= u32(idleCpus[cpu].isDisabled.length)) return Errno.EINVAL;
  idleCpus[cpu].isDisabled[state] = isDisabled;
  requestWake();
  return Errno.OK;
}

/** Replaces the limit from the boot parameter. -1 means no limit. */
export function cpuSetResumeLatency(cpu: i32, us: i32): Errno {
  if (u32(cpu) >= u32(idleCpus.length) || us < DEFAULT_VALUE) return Errno.EINVAL;
  idleCpus[cpu].setUserLatency(us);
  return Errno.OK;
}

// A debugger's view: these touch no hardware, change nothing and check nothing.

/** The slowest p-state that `source` allows; -1 stands for all sources together. */
export function inspectFloor(domain: i32, source: LimitSource): i32 {
  const limits = domains[domain].governor.limits;
  return source < 0 ? limits.floor.index : limits.floorOf(source).index;
}

export function inspectCeiling(domain: i32, source: LimitSource): i32 {
  const limits = domains[domain].governor.limits;
  return source < 0 ? limits.ceiling.index : limits.ceilingOf(source).index;
}

/** The fastest p-state that the hardware offers, whatever the limits. */
export function inspectTop(domain: i32, isBoosted: bool): i32 {
  return domains[domain].governor.topOf(isBoosted).index;
}

/** The caller gives the time, as reading the clock would touch the hardware. */
export function inspectTimeInStateNs(domain: i32, pstate: i32, nowNs: u64): u64 {
  return domains[domain].stats!.timeInStateNs(pstate, nowNs);
}

export function inspectTransitions(domain: i32): u32 {
  return domains[domain].stats!.transitions;
}

/** Returns EFBIG if the domain has too many p-states for a transition table. */
export function inspectTransitionsBetween(domain: i32, from: i32, to: i32): i64 {
  const stats = domains[domain].stats!;
  return stats.hasTransitionTable ? i64(stats.countBetween(from, to)) : i64(Errno.EFBIG);
}

export function inspectCpuidleEntries(cpu: i32, state: i32): u64 {
  return idleCpus[cpu].usage.completedEntries[state];
}

export function inspectCpuidleNs(cpu: i32, state: i32): u64 {
  return idleCpus[cpu].usage.completedNs[state];
}

export function inspectCpuidleDisabled(cpu: i32, state: i32): bool {
  return idleCpus[cpu].isDisabled[state];
}

/** The time at which the next timer expires, as in Linux's /proc/timer_list. */
export function inspectNextTimerNs(): u64 {
  return nextTimerDueNs();
}

export function inspectResumeLatency(cpu: i32): i32 {
  return idleCpus[cpu].userLatencyUs;
}
