// The calls that Linux's scheduler makes. An image from `build` runs under Zephyr, and has none of them.

import { UtilFlag } from "../cpu_freq/metrics";
import { Cadence } from "../cpu_freq/policy";
import { cpus, domains } from "../cpu_freq/subsystem";
import { irqLock, irqLockMasked, irqUnlock } from "../kernel/irq";

/**
 * Linux's cpufreq_update_util. Call it with interrupts masked, from any CPU, about `cpu`.
 * `utilization` is max(util_avg, util_est) plus the real-time and deadline averages, `runnable` is the same with
 * runnable_avg, and `reserved` is the SCHED_DEADLINE bandwidth. 1024 is the biggest CPU at its top speed.
 * `flags` is a set of UtilFlag.
 * If it returns true, call `runGovernorWork` from a thread. It returns false for that domain until then.
 */
export function updateUtil(cpu: i32, utilization: u32, runnable: u32, reserved: u32, flags: u32): bool {
  const target = cpus[cpu];
  target.metrics.report(utilization, runnable, reserved, flags);
  if (flags & UtilFlag.StoreOnly) return false;
  irqLockMasked();
  const needsWork = target.domain.onUtilizationUpdate();
  irqUnlock();
  return needsWork;
}

/** Takes the sample that `updateUtil` asked for. Call it from a thread, with the same `cpu`. */
export function runGovernorWork(cpu: i32): void {
  irqLock();
  cpus[cpu].domain.takeRequestedSample();
  irqUnlock();
}

/** Whether every domain's policy follows the scheduler's utilization, which Energy Aware Scheduling needs. */
export function followsUtilization(): bool {
  for (let id = 0; id < domains.length; id++) {
    if (domains[id].governor.cadence !== Cadence.Utilization) return false;
  }
  return true;
}
