import { significant } from "../common/units.js";
import { referenceSpeed, topSpeed } from "../workloads/fit.js";
import type { Jobs } from "../workloads/workload.js";
import type { Machine } from "./machine.js";
import type { System } from "./system.js";

const PERIOD_NS = 10e6;
/** More than any boost adds, so that a full load leaves no idle time. */
const FULL_LOAD_FACTOR = 2;

/** A job every period, for as long as there is a load. Work that the CPU cannot keep up with is dropped, not queued. */
export class LoadJobs implements Jobs {
  count = 0;
  readonly stallNs = 0;
  readonly dropsBacklog = true;
  perPeriod = 0;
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
    return this.clock.nowNs < this.releaseNs(index + 1) ? this.perPeriod : 0;
  }
}

/**
 * Sets a load as a percentage of the CPU's top speed before overlays; 0 ends the load. The firmware has a spare task on
 * each CPU for this purpose.
 */
export function setLoad(machine: Machine, cpus: readonly number[], percent: number): void {
  machine.runner.act((system) => {
    for (const cpu of cpus) setOnSystem(system, cpu, percent);
  });
}

/** What `setLoad` last gave a CPU, in percent. */
export function loadOn(system: System, cpu: number): number {
  const share = ((system.loads.get(cpu)?.perPeriod ?? 0) * 1e9) / (referenceSpeed(system.board, cpu) * PERIOD_NS);
  return Math.min(100, significant(100 * share, 6));
}

function setOnSystem(system: System, cpu: number, percent: number): void {
  const { rtos, platform, loads } = system;
  const speed = topSpeed(system.board, cpu);
  const demandCycles = ((percent / 100) * referenceSpeed(system.board, cpu) * PERIOD_NS) / 1e9;
  const fullCycles = Math.max(demandCycles, (speed * PERIOD_NS) / 1e9);
  const perPeriod = percent === 100 ? FULL_LOAD_FACTOR * fullCycles : demandCycles;
  if (perPeriod === 0 && !loads.has(cpu)) return;
  const jobs = loads.get(cpu) ?? new LoadJobs(platform.clock);
  loads.set(cpu, jobs);
  const task =
    rtos.tasks.all.find((existing) => existing.jobs === jobs) ??
    rtos.tasks.spawn({ name: `cpu${cpu}-load`, cpu, priority: 0, isTimed: true, jobs });
  if (jobs.perPeriod === 0) jobs.originNs = platform.clock.nowNs - task.released * PERIOD_NS;
  jobs.perPeriod = perPeriod;
  jobs.load = { demandCycles, topCyclesPerNs: speed / 1e9 };
  jobs.count = perPeriod > 0 ? Number.POSITIVE_INFINITY : task.released;
  rtos.tasks.updateJobs(task, perPeriod);
}
