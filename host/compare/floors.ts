import { pstateAt } from "../board/interpolated-pstate.js";
import type { BoardOnSoc } from "../board/open.js";
import { deepestSleepWatts, pstatePower, runningWattsWith } from "../board/power-model.js";
import { sum } from "../common/sum.js";
import type { Machine } from "../machine/machine.js";
import type { Result } from "../result/result.js";
import type { Plan, TaskPlan } from "../workloads/workload.js";
import { type Bound, type CpuFloor, EnergyBound } from "./bound.js";

/** The states outside its p-state table that a run used. A bound on that run has to allow the same states. */
export interface OffTableStates {
  /** The CPUs that the run powered down. */
  readonly stopped: readonly number[];
  /** For each domain, the rates that match no p-state: the boot rate, or any rate of a continuous domain. */
  readonly otherHz: readonly (readonly number[])[];
  /** The idle states that were disabled at boot, and that the run entered after an action enabled them. */
  readonly enabledStates: readonly string[];
}

export const NO_OFF_TABLE_STATES: OffTableStates = { stopped: [], otherHz: [], enabledStates: [] };

/** The idle states that the board, or the present value of a tunable, keeps every policy from. */
export function disabledStatesOf(machine: Machine): string[] {
  const { board, soc } = machine.setup;
  const power = soc.power(board);
  const { tunables } = machine.result();
  const states = board.cpus.flatMap((_, cpu) => power.idleStates?.(cpu) ?? []);
  return [
    ...(board.disabledIdleStates ?? []),
    ...states.filter(({ isDisabled, enabledBy }) => isDisabled || (enabledBy && tunables[enabledBy] === "off")),
  ].map(({ name }) => name);
}

/** Returns undefined if the run used no off-table state. */
export function offTableStatesOf(
  { cpus, domains, durationUs }: Result,
  { board }: BoardOnSoc,
  disabled: readonly string[],
): OffTableStates | undefined {
  const stopped = cpus.flatMap(({ onlineUs }, cpu) => (onlineUs < durationUs ? cpu : []));
  const otherHz = domains.map(({ residency }, domain) => {
    const isPState = (hz: number): boolean => !!board.domains[domain]?.pstates.some((pstate) => pstate.hz === hz);
    return residency.flatMap(({ hz, us }) => (us > 0 && !isPState(hz) ? hz : []));
  });
  const enabledStates = disabled.filter((name) =>
    cpus.some(({ idle }) => idle.some((state) => state.name === name && state.entries > 0)),
  );
  return [stopped, enabledStates, ...otherHz].some((list) => list.length > 0)
    ? { stopped, otherHz, enabledStates }
    : undefined;
}

/** The minimum power of each CPU, from the simulator's model of the board. Turbo p-states are included. */
export function floorsOf(
  { board, soc }: BoardOnSoc,
  { stopped, otherHz }: OffTableStates,
  tasks: readonly Pick<TaskPlan, "cpus">[] = [],
  powerFactor = 1,
  disabled: readonly string[] = [],
): CpuFloor[] {
  const power = soc.power(board);
  const hasOnlyDisabledStates = (cpu: number): boolean =>
    Number.isFinite(deepestSleepWatts(power, cpu)) && !Number.isFinite(deepestSleepWatts(power, cpu, disabled));
  // Any split of a shared load gives a valid bound. Splitting it among the CPUs that have work gives the tightest.
  const loads = (power.sharedLoads?.() ?? []).map(({ cpus, watts }) => {
    const working = cpus.filter((cpu) => tasks.some((task) => task.cpus?.includes(cpu) ?? true));
    // A cluster sleeps only once all its CPUs are in a state deeper than WFI, or are powered down.
    const maySleep = cpus.every((cpu) => stopped.includes(cpu) || !hasOnlyDisabledStates(cpu));
    return {
      cpus: working.length > 0 ? working : cpus,
      restWatts: maySleep ? Math.min(...watts) : (watts[0] ?? 0),
      busyWatts: watts[0] ?? 0,
    };
  });
  const shareOf = (cpu: number, watts: "restWatts" | "busyWatts"): number =>
    sum(loads, (load) => (load.cpus.includes(cpu) ? load[watts] / load.cpus.length : 0));
  const powers = board.domains.map((description, domain) => {
    const { cpus, pstates } = description;
    return [...pstates.map(({ hz }) => hz), ...(otherHz[domain] ?? [])].map((hz, index) => {
      const pstate = pstates[index] ?? pstateAt(description, hz, power.cpuPower.bind(power, domain));
      if (!pstate) return { hz, clusterWatts: 0, ...power.cpuPower(domain, hz, undefined) };
      const clusterWatts = (pstate.clusterMicrowatts ?? 0) / 1e6 / cpus.length;
      return { hz, clusterWatts, ...pstatePower(power, domain, pstate, cpus.length) };
    });
  });
  return board.cpus.map(({ domain, workPerCycle }, cpu) => {
    const own = powers[domain] ?? [];
    const mayStop = stopped.includes(cpu);
    const awakeWatts = own.map(({ runningWatts, idleWatts }) => Math.min(runningWatts, idleWatts));
    return {
      restWatts:
        shareOf(cpu, "restWatts") + (mayStop ? 0 : Math.min(deepestSleepWatts(power, cpu, disabled), ...awakeWatts)),
      // A power factor does not apply to the cluster's power.
      rates: own.map(({ hz, runningWatts, idleWatts, clusterWatts }) => ({
        speed: hz * workPerCycle,
        watts:
          runningWattsWith(powerFactor, runningWatts - clusterWatts, idleWatts) +
          clusterWatts +
          shareOf(cpu, "busyWatts"),
      })),
      mayStop,
    };
  });
}

/** The bound for a plan's jobs. It takes the lowest power factor for all work, and adds what the other factors cost. */
export function boundFor(
  loaded: BoardOnSoc,
  offTableStates: OffTableStates,
  plan: Plan,
  disabled: readonly string[] = [],
): EnergyBound {
  const factors = plan.tasks.map(({ powerFactor = 1 }) => powerFactor);
  // An action may start a `load`, whose factor is 1.
  const mayHaveOtherWork = factors.length === 0 || (plan.actions?.length ?? 0) > 0;
  const lowest = Math.min(...factors, mayHaveOtherWork ? 1 : Number.POSITIVE_INFINITY);
  const floorsWith = (factor: number): CpuFloor[] => floorsOf(loaded, offTableStates, plan.tasks, factor, disabled);
  const taskFloors = factors.map((factor) => (factor > lowest ? floorsWith(factor) : undefined));
  return new EnergyBound(floorsWith(lowest), plan.durationNs, taskFloors);
}

/**
 * Turns a bound on the SoC's energy into one on the board's. No policy switches an external device, so the devices and
 * the constant load count with the energy that they took in this run.
 */
export function withRestOfBoard(bound: Bound, { energy }: Result, { board }: BoardOnSoc): Bound {
  const efficiency = board.supplyEfficiency ?? 1;
  if (efficiency === 1 && !board.constantMicrowatts && !board.externalDevices?.length) return bound;
  const socJoules = energy.runningJoules + energy.idleJoules + energy.transitionJoules;
  return { ...bound, joules: energy.totalJoules - (socJoules - bound.joules) / efficiency };
}
