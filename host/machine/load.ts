import { significant } from "../common/units.js";
import type { Task } from "../sim/os/task.js";
import { referenceSpeed, topSpeed } from "../workloads/fit.js";
import type { Scheduling } from "../workloads/scheduling.js";
import { type Jobs, pinnedCpuOf } from "../workloads/workload.js";
import type { Machine } from "./machine.js";
import type { System } from "./system.js";

const PERIOD_NS = 10e6;
/** More than any boost adds, so that a full load leaves no idle time. */
const FULL_LOAD_FACTOR = 2;
/** The load takes the time that the workload leaves, so that a full load cannot starve it. */
const BACKGROUND: Scheduling = { policy: "SCHED_IDLE", nice: 0 };

/** A job every period, for as long as there is a load. Work that the CPU cannot keep up with is dropped, not queued. */
class LoadJobs implements Jobs {
  count = 0;
  readonly stallNs = 0;
  readonly dropsBacklog = true;
  cyclesPerPeriod = 0;
  load = { demandCycles: 0, topCyclesPerNs: 0 };
  /** The release time that job 0 would have had if the load had never paused. */
  originNs = 0;

  constructor(private readonly clock: { readonly nowNs: number }) {}

  releaseNs(index: number): number {
    return this.originNs + index * PERIOD_NS;
  }

  deadlineNs(): number {
    return Number.POSITIVE_INFINITY;
  }

  cycles(index: number): number {
    return this.clock.nowNs < this.releaseNs(index + 1) ? this.cyclesPerPeriod : 0;
  }
}

type LoadTask = Task & { readonly jobs: LoadJobs };

/**
 * Sets a load as a percentage of the CPU's top speed before overlays; 0 ends the load. The firmware has a spare task on
 * each CPU for this purpose.
 */
export function setLoad(machine: Machine, cpus: readonly number[], percent: number): void {
  machine.runner.applyAction((system) => {
    for (const cpu of cpus) setCpuLoad(system, cpu, percent);
  });
}

/** What `setLoad` last gave a CPU, in percent. */
export function loadOn(system: System, cpu: number): number {
  const share =
    ((loadTaskOf(system, cpu)?.jobs.cyclesPerPeriod ?? 0) * 1e9) / (referenceSpeed(system.board, cpu) * PERIOD_NS);
  return Math.min(100, significant(100 * share, 6));
}

function loadTaskOf({ os }: System, cpu: number): LoadTask | undefined {
  return os.tasks.all.find((task): task is LoadTask => task.jobs instanceof LoadJobs && pinnedCpuOf(task.plan) === cpu);
}

function setCpuLoad(system: System, cpu: number, percent: number): void {
  const { os, platform } = system;
  const speed = topSpeed(system.board, cpu);
  const demandCycles = ((percent / 100) * referenceSpeed(system.board, cpu) * PERIOD_NS) / 1e9;
  const fullCycles = Math.max(demandCycles, (speed * PERIOD_NS) / 1e9);
  const cyclesPerPeriod = percent === 100 ? FULL_LOAD_FACTOR * fullCycles : demandCycles;
  const existing = loadTaskOf(system, cpu);
  if (cyclesPerPeriod === 0 && !existing) return;
  const jobs = existing?.jobs ?? new LoadJobs(platform.clock);
  const task =
    existing ??
    os.tasks.spawn({ name: `cpu${cpu}-load`, cpus: [cpu], priority: 0, scheduling: BACKGROUND, isTimed: true, jobs });
  if (jobs.cyclesPerPeriod === 0) jobs.originNs = platform.clock.nowNs - task.released * PERIOD_NS;
  jobs.cyclesPerPeriod = cyclesPerPeriod;
  jobs.load = { demandCycles, topCyclesPerNs: speed / 1e9 };
  jobs.count = cyclesPerPeriod > 0 ? Number.POSITIVE_INFINITY : task.released;
  os.tasks.updateJobs(task, cyclesPerPeriod);
}
