import type { Board } from "../board/board.js";
import type { OsChoice } from "../board/os.js";
import { type Entries, UtilFlag } from "../firmware/abi.js";
import { readExactHz } from "../firmware/exact-rates.js";
import type { Cpufreq } from "../sim/os/linux/cpufreq.js";
import { LinuxScheduler } from "../sim/os/linux/linux-scheduler.js";
import { clustersOf } from "../sim/os/linux/topology.js";
import type { OperatingSystem } from "../sim/os/operating-system.js";
import type { SchedulerFactory } from "../sim/os/scheduler.js";
import { ZephyrScheduler } from "../sim/os/zephyr/zephyr-scheduler.js";
import type { Platform } from "../sim/platform.js";
import { ALL_SOURCES } from "./frequency.js";

/** The parts of a system that a scheduler is connected to. `os` is read only once the system runs. */
interface SchedulerParts {
  readonly board: Board;
  readonly platform: Platform;
  readonly os: OperatingSystem;
}

/** The scheduler of the chosen operating system. `firstTickNs` is the time of a tick, if the workload knows one. */
export function schedulerFor(
  choice: OsChoice,
  parts: SchedulerParts,
  entries: Entries,
  firstTickNs = 0,
): SchedulerFactory {
  if (choice.name === "zephyr") return (host) => new ZephyrScheduler(host);
  const tick = { periodNs: Math.round(1e9 / choice.tickHz), phaseNs: firstTickNs };
  return (host) => new LinuxScheduler(host, clustersOf(parts.board), tick, cpufreqOf(parts, entries));
}

function cpufreqOf(parts: SchedulerParts, entries: Entries): Cpufreq {
  return {
    updateUtil: (cpu, { utilization, runnable, dlBandwidth, hasRealTimeTask, hasStoppedTick }, callsGovernor) => {
      const flags =
        (hasRealTimeTask ? UtilFlag.RealTime : 0) |
        (hasStoppedTick ? UtilFlag.TickStopped : 0) |
        (callsGovernor ? 0 : UtilFlag.StoreOnly);
      return entries.updateUtil(cpu, utilization, runnable, dlBandwidth, flags) !== 0;
    },
    runGovernorWork: (threadCpu, cpu) => parts.os.callFromThread(threadCpu, () => entries.runGovernorWork(cpu)),
    followsUtilization: () => entries.followsUtilization() !== 0,
    ceilingHz: (cluster) => {
      const { pstates } = parts.platform.domain(cluster).description;
      const exactHz = readExactHz(entries, pstates, (exact) => exact.inspectExactLimitKhz(cluster, ALL_SOURCES, 1));
      return exactHz ?? pstates[entries.inspectCeiling(cluster, ALL_SOURCES)]?.hz ?? 0;
    },
    currentHz: (cluster) => parts.platform.domain(cluster).accountedHz,
  };
}
