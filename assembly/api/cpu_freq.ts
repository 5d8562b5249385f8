// The public calls of cpu_freq. Each returns EINVAL for a domain, CPU, policy or p-state that does not exist.

import { LimitSource } from "../cpu_freq/limits";
import { Reason } from "../cpu_freq/sample";
import { cpus, domains, isDomain } from "../cpu_freq/subsystem";
import { Errno } from "../kernel/errno";
import { irqLock, irqUnlock } from "../kernel/irq";
import { uptimeNs } from "../kernel/timer";

export * from "./cpu_ctrl";
export * from "./sysfs";

export function cpuFreqSetPolicy(domain: i32, policy: i32): Errno {
  return isDomain(domain) ? domains[domain].setPolicy(policy) : Errno.EINVAL;
}

/** Policy -1 selects the tunables that apply under every policy. */
export function cpuFreqTune(domain: i32, policy: i32, tunable: i32, value: u32): Errno {
  return isDomain(domain) ? domains[domain].tune(policy, tunable, value) : Errno.EINVAL;
}

/** Cannot set the user's limits, which are the tunables min-freq and max-freq, or those of cpu.ctrl or frequency QoS. */
export function cpuFreqSetLimits(domain: i32, source: LimitSource, minKhz: u32, maxKhz: u32): Errno {
  if (!isDomain(domain) || source <= LimitSource.User || source >= LimitSource.Manager) return Errno.EINVAL;
  domains[domain].setLimits(source, minKhz, maxKhz);
  return Errno.OK;
}

export function cpuFreqHold(domain: i32): Errno {
  return isDomain(domain) ? domains[domain].hold() : Errno.EINVAL;
}

export function cpuFreqRelease(domain: i32): Errno {
  return isDomain(domain) ? domains[domain].release() : Errno.EINVAL;
}

/** Zephyr's cpu_freq_pstate_set. OK means that the request was accepted, not that the transition has finished. */
export function cpuFreqPStateSet(domain: i32, pstate: i32): Errno {
  if (!isDomain(domain) || u32(pstate) >= u32(domains[domain].governor.table.length)) return Errno.EINVAL;
  domains[domain].request(domains[domain].governor.table.at(pstate));
  return Errno.OK;
}

/** Zephyr's cpu_freq_policy_select_pstate: samples the load, and stores the chosen p-state's index at `result`. */
export function cpuFreqPolicySelect(domain: i32, result: usize): Errno {
  if (!isDomain(domain) || result === 0) return Errno.EINVAL;
  const governor = domains[domain].governor;
  irqLock();
  const error = governor.decide(Reason.Tick, uptimeNs());
  if (!error) store<i32>(result, governor.wanted.index);
  irqUnlock();
  return error;
}

/** Zephyr's cpu_load_get: the load in per mille since the last reading. The policy's samples count as readings. */
export function cpuLoadGet(cpu: i32): i32 {
  if (u32(cpu) >= u32(cpus.length)) return Errno.EINVAL;
  irqLock();
  const loadPpm = cpus[cpu].metrics.load.take(uptimeNs());
  irqUnlock();
  return loadPpm / 1000;
}
