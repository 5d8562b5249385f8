// The hotplug governor: it stops a core that has long been idle, and starts one when CPU 0 is busy.

import { cpus } from "../cpu_freq/subsystem";
import { NS_PER_MS } from "../kernel/clock";
import { CONFIG_HOTPLUG } from "../kernel/config";
import { Errno } from "../kernel/errno";
import { irqLock, irqUnlock } from "../kernel/irq";
import { logWarning } from "../kernel/log";
import { BoardRecord } from "../kernel/records";
import { Timer, uptimeNs } from "../kernel/timer";
import { isBursting } from "./burst";
import { CpuoffTunables } from "./cpuoff_tunables";
import { cores, OfflineReason } from "./hotplug";

/** The governor's measurements of one CPU. */
class CpuSampler {
  /** The idle time in the latest period. */
  idleMs: u64 = 0;
  /** The number of consecutive busy periods for CPU 0, or of consecutive idle periods for the other CPUs. */
  count: u32 = 0;
  private busyNs: u64 = 0;

  constructor(private readonly cpu: i32) {}

  measure(nowNs: u64, elapsedNs: u64): void {
    const busyNs = cpus[this.cpu].metrics.load.totalBusyNs(nowNs);
    this.idleMs = toMs(elapsedNs - min(elapsedNs, busyNs - this.busyNs));
    this.busyNs = busyNs;
  }

  /** Returns true, and resets the count, when `matches` has been true for `length` consecutive periods. */
  reachesCount(matches: bool, length: u32): bool {
    this.count = matches ? this.count + 1 : 0;
    if (this.count < length) return false;
    this.count = 0;
    return true;
  }
}

export class Cpuoff extends Timer {
  readonly tunables: CpuoffTunables = new CpuoffTunables();
  readonly samplers: CpuSampler[] = [];
  private measuredNs: u64 = 0;

  restart(): void {
    this.measure(uptimeNs());
    for (let cpu = 0; cpu < this.samplers.length; cpu++) this.samplers[cpu].count = 0;
    if (this.tunables.enable.value) this.startPeriodic(u64(this.tunables.period.value) * NS_PER_MS);
    else this.stop();
  }

  expire(nowNs: u64): void {
    const elapsedMs = toMs(nowNs - this.measuredNs);
    this.measure(nowNs);
    const first = this.samplers[0];
    if (first.reachesCount(first.idleMs <= this.tunables.busy.value, this.tunables.busyRun.value)) this.startOneCore();
    else this.stopIdleCores(elapsedMs, isBursting(nowNs));
  }

  private measure(nowNs: u64): void {
    for (let cpu = 0; cpu < this.samplers.length; cpu++) this.samplers[cpu].measure(nowNs, nowNs - this.measuredNs);
    this.measuredNs = nowNs;
  }

  private startOneCore(): void {
    for (let cpu = 1; cpu < cores.length; cpu++) {
      if (!this.isAllowed(cpu) || cores[cpu].offlineReasons !== OfflineReason.Idle) continue;
      if (this.tunables.debug.value) logWarning("cpuoff: starting CPU %u", cpu);
      cores[cpu].setOfflineReason(OfflineReason.Idle, false);
      return;
    }
  }

  private stopIdleCores(elapsedMs: u64, isBurstActive: bool): void {
    const tunables = this.tunables;
    for (let cpu = 1; cpu < cores.length; cpu++) {
      const sampler = this.samplers[cpu];
      const mayStop = !isBurstActive && cores[cpu].isOnline && this.isAllowed(cpu);
      const wasIdle = sampler.idleMs + tunables.epsilon.value >= elapsedMs;
      if (!sampler.reachesCount(mayStop && wasIdle, tunables.idleRun.value)) continue;
      if (tunables.debug.value) logWarning("cpuoff: stopping CPU %u", cpu);
      cores[cpu].setOfflineReason(OfflineReason.Idle, true);
    }
  }

  private isAllowed(cpu: i32): bool {
    return cpu < 32 && (this.tunables.allowBits.value & (1 << cpu)) !== 0;
  }
}

/** The governor exists before boot, so that tools can list its tunables. Null without CONFIG_HOTPLUG. */
export const cpuoff: Cpuoff | null = CONFIG_HOTPLUG ? new Cpuoff() : null;

/** Rounds to the nearest. Rounding down would turn the few microseconds of a tick into a whole millisecond. */
function toMs(ns: u64): u64 {
  return (ns + NS_PER_MS / 2) / NS_PER_MS;
}

/** Hotplug must have started. The board's settings may override `isEnabledByDefault`. */
export function startCpuoff(board: BoardRecord, isEnabledByDefault: bool): Errno {
  const governor = cpuoff!;
  const tunables = governor.tunables;
  tunables.enable.value = u32(isEnabledByDefault);
  for (let index = 0; index < board.cpuoffSettings.length; index++) {
    const setting = board.cpuoffSettings.at(index);
    const error = tunables.all[setting.tunable].set(setting.value);
    if (error) return error;
  }
  for (let cpu = 0; cpu < cores.length; cpu++) governor.samplers.push(new CpuSampler(cpu));
  if (tunables.enable.value) governor.restart();
  return Errno.OK;
}

/** Changing `enable` or `period` starts a new period and resets the counts of consecutive periods. */
export function tuneCpuoff(index: i32, value: u32): Errno {
  const tunables = cpuoff!.tunables;
  if (u32(index) >= u32(tunables.all.length)) return Errno.EINVAL;
  const found = tunables.all[index];
  irqLock();
  const before = found.value;
  const error = found.set(value);
  if (found.value !== before && (found === tunables.enable || found === tunables.period)) cpuoff!.restart();
  irqUnlock();
  return error;
}
