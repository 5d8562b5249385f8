// The hotplug governor: it stops a core that has long been idle, and starts one when CPU 0 is busy.

import { cpus } from "../cpu_freq/subsystem";
import { NS_PER_MS } from "../kernel/clock";
import { Errno } from "../kernel/errno";
import { irqLock, irqUnlock } from "../kernel/irq";
import { logWarning } from "../kernel/log";
import { BoardRecord } from "../kernel/records";
import { Timer, uptimeNs } from "../kernel/timer";
import { takeDeclaredTunables, tunable, Unit } from "../kernel/tunable";
import { isBursting } from "./burst";
import { cores, Holder } from "./hotplug";

const allowBits = tunable({ name: "allow_bits", summary: "bit n lets it stop and start CPU n", initial: 15 });
const busy = tunable({
  name: "busy",
  summary: "a period is busy if CPU 0 idles no longer than this",
  unit: Unit.Milliseconds,
  initial: 50,
});
const busyRun = tunable({ name: "busy_run", summary: "busy periods in a row that start a core", min: 1, initial: 1 });
const debug = tunable({ name: "debug", summary: "above 0, log each core that it stops or starts" });
const enable = tunable({
  name: "enable",
  summary: "whether it runs; a SoC may start with it on",
  choices: ["off", "on"],
});
const epsilon = tunable({
  name: "epsilon",
  summary: "a period is idle if the core works no longer than this",
  unit: Unit.Milliseconds,
  initial: 5,
});
const idleRun = tunable({ name: "idle_run", summary: "idle periods in a row that stop a core", min: 1, initial: 100 });
const period = tunable({
  name: "period",
  summary: "time between two looks at the load",
  unit: Unit.Milliseconds,
  min: 1,
  initial: 100,
});

export const cpuoffTunables = takeDeclaredTunables();

/** The governor's measurements of one CPU. */
class CpuSampler {
  /** The idle time in the latest period. */
  idleMs: u64 = 0;
  /** The number of consecutive busy periods for CPU 0, or of consecutive idle periods for the other CPUs. */
  run: u32 = 0;
  private busyNs: u64 = 0;

  constructor(private readonly cpu: i32) {}

  measure(nowNs: u64, elapsedNs: u64): void {
    const busyNs = cpus[this.cpu].metrics.load.totalBusyNs(nowNs);
    this.idleMs = toMs(elapsedNs - min(elapsedNs, busyNs - this.busyNs));
    this.busyNs = busyNs;
  }

  /** Returns true, and resets the count, when `counts` has been true for `length` consecutive periods. */
  completesRun(counts: bool, length: u32): bool {
    this.run = counts ? this.run + 1 : 0;
    if (this.run < length) return false;
    this.run = 0;
    return true;
  }
}

class Cpuoff extends Timer {
  readonly watches: CpuSampler[] = [];
  private measuredNs: u64 = 0;

  restart(): void {
    this.measure(uptimeNs());
    for (let cpu = 0; cpu < this.watches.length; cpu++) this.watches[cpu].run = 0;
    if (enable.value) this.startPeriodic(u64(period.value) * NS_PER_MS);
    else this.stop();
  }

  expire(nowNs: u64): void {
    const elapsedMs = toMs(nowNs - this.measuredNs);
    this.measure(nowNs);
    const first = this.watches[0];
    if (first.completesRun(first.idleMs <= busy.value, busyRun.value)) this.startOne();
    else this.stopIdle(elapsedMs, isBursting(nowNs));
  }

  private measure(nowNs: u64): void {
    for (let cpu = 0; cpu < this.watches.length; cpu++) this.watches[cpu].measure(nowNs, nowNs - this.measuredNs);
    this.measuredNs = nowNs;
  }

  private startOne(): void {
    for (let cpu = 1; cpu < cores.length; cpu++) {
      if (!isAllowed(cpu) || cores[cpu].holders !== Holder.Idleness) continue;
      if (debug.value) logWarning("cpuoff: starting CPU %u", cpu);
      cores[cpu].setHeld(Holder.Idleness, false);
      return;
    }
  }

  private stopIdle(elapsedMs: u64, isBurstActive: bool): void {
    for (let cpu = 1; cpu < cores.length; cpu++) {
      const watch = this.watches[cpu];
      const mayStop = !isBurstActive && cores[cpu].isOnline && isAllowed(cpu);
      if (!watch.completesRun(mayStop && watch.idleMs + epsilon.value >= elapsedMs, idleRun.value)) continue;
      if (debug.value) logWarning("cpuoff: stopping CPU %u", cpu);
      cores[cpu].setHeld(Holder.Idleness, true);
    }
  }
}

const governor = new Cpuoff();

function isAllowed(cpu: i32): bool {
  return cpu < 32 && (allowBits.value & (1 << cpu)) !== 0;
}

/** Rounds to the nearest. Rounding down would turn the few microseconds of a tick into a whole millisecond. */
function toMs(ns: u64): u64 {
  return (ns + NS_PER_MS / 2) / NS_PER_MS;
}

/** Hotplug must have started. `isOn` is the SoC's default, which the board's settings may override. */
export function startCpuoff(board: BoardRecord, isOn: bool): Errno {
  enable.value = u32(isOn);
  for (let index = 0; index < board.cpuoffSettings.length; index++) {
    const setting = board.cpuoffSettings.at(index);
    const error = cpuoffTunables[setting.tunable].set(setting.value);
    if (error) return error;
  }
  for (let cpu = 0; cpu < cores.length; cpu++) governor.watches.push(new CpuSampler(cpu));
  if (enable.value) governor.restart();
  return Errno.OK;
}

/** Changing `enable` or `period` starts a new period and resets the counts of consecutive periods. */
export function tuneCpuoff(index: i32, value: u32): Errno {
  if (u32(index) >= u32(cpuoffTunables.length)) return Errno.EINVAL;
  const found = cpuoffTunables[index];
  irqLock();
  const before = found.value;
  const error = found.set(value);
  if (found.value !== before && (found === enable || found === period)) governor.restart();
  irqUnlock();
  return error;
}
