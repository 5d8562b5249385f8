import type { PStateDescription } from "./board.js";

/** The power of one CPU. */
export interface Power {
  readonly runningWatts: number;
  /** The power in an idle state that has no power figure of its own. */
  readonly idleWatts: number;
}

export interface IdleState {
  readonly name: string;
  /** The time to enter the state. Entry must finish before exit can start, and both count as idle time. */
  readonly entryNs: number;
  readonly exitNs: number;
  /** The CPU's power from entry to exit. Defaults to the domain's idle power, which depends on the p-state. */
  readonly watts?: number | undefined;
  /** For a state without `watts` in which the model lowers the idle power: the lowest power that it can reach. */
  readonly minWatts?: number | undefined;
  /** Whether `watts` is the user's measurement. Undefined if the state only uses the p-state's idle power. */
  readonly isMeasured?: boolean | undefined;
  /** True if the model has the state, but the board's devicetree disables it. */
  readonly isDisabled?: boolean;
  /** The tunable that must be on for the state to be entered. */
  readonly enabledBy?: string;
}

/** Plain WFI. It only gates the core's clock, so it is assumed to take no time. */
export const WFI: IdleState = { name: "WFI", entryNs: 0, exitNs: 0 };

/**
 * Hardware that a group of CPUs shares, such as their cluster's logic. It does no work, so its energy counts as idle.
 */
export interface SharedLoad {
  readonly cpus: readonly number[];
  /** The shared load's name. A battery result uses it, and the states' names, to say what to measure. */
  readonly name?: string;
  readonly states?: readonly string[];
  /** The power in each state. State 0 is the state with the lowest power in which any of the CPUs can run. */
  readonly watts: readonly number[];
  /** Whether each figure is the user's measurement. Omit this if the user cannot give the figures. */
  readonly areMeasured?: readonly boolean[];
}

/**
 * The power of one board. The simulator, the table that policies see, and the lower bound on energy all read it.
 * A p-state's measured power takes precedence over `cpuPower`.
 */
export interface PowerModel {
  /**
   * Returns one CPU's power. `hz` may be outside the table. `microvolts` is undefined if neither the table nor the
   * model gives a voltage.
   */
  cpuPower(domain: number, hz: number, microvolts: number | undefined): Power;
  /** A CPU's idle states, shallowest first. The default is `[WFI]`. */
  idleStates?(cpu: number): readonly IdleState[];
  /** The part of `cpuPower` that is leakage. The default is none. */
  leakageWatts?(hz: number, microvolts: number | undefined): number;
  sharedLoads?(): readonly SharedLoad[];
}

/** Whether a p-state has any measured or fitted power. */
export function hasPowerFigure(pstate: PStateDescription): boolean {
  const { microwatts, fittedMicrowatts, idleMicrowatts, fittedIdleMicrowatts, clusterMicrowatts } = pstate;
  return (microwatts ?? fittedMicrowatts ?? idleMicrowatts ?? fittedIdleMicrowatts ?? clusterMicrowatts) !== undefined;
}

/** Replaces modelled power with measured or fitted figures. A modelled figure never makes idling cost more than running. */
export function preferMeasured(modelled: Power, pstate: PStateDescription | undefined): Power {
  const running = pstate?.microwatts ?? pstate?.fittedMicrowatts;
  const idle = pstate?.idleMicrowatts ?? pstate?.fittedIdleMicrowatts;
  // This runs several times in each transition, so the usual case creates no object.
  if (running === undefined && idle === undefined && modelled.idleWatts <= modelled.runningWatts) return modelled;
  const runningWatts = running === undefined ? Math.max(modelled.runningWatts, (idle ?? 0) / 1e6) : running / 1e6;
  const idleWatts = idle === undefined ? Math.min(modelled.idleWatts, runningWatts) : idle / 1e6;
  return { runningWatts, idleWatts };
}

/** The power of a CPU that runs a task with a power factor. No task draws less than a CPU that waits for an interrupt. */
export function runningWattsWith(powerFactor: number, runningWatts: number, idleWatts: number): number {
  return Math.max(powerFactor * runningWatts, Math.min(idleWatts, runningWatts));
}

/** The highest measured power among idle states, or 0. */
export function highestMeasuredWatts(states: readonly { readonly microwatts?: number | undefined }[]): number {
  return Math.max(0, ...states.map(({ microwatts = 0 }) => microwatts / 1e6));
}

/** Raises modelled power to `watts`, so that a CPU never draws less while awake than was measured in its sleep. */
export function atLeast(modelled: Power, watts: number): Power {
  if (modelled.idleWatts >= watts) return modelled;
  return { runningWatts: modelled.runningWatts + watts - modelled.idleWatts, idleWatts: watts };
}

/** Scales a p-state's measured power by the square of the voltage, where another domain holds their regulator higher. */
export function atRailVoltage(pstate: PStateDescription, railMicrovolts = 0): PStateDescription {
  const { microvolts, clusterMicrowatts } = pstate;
  const microwatts = pstate.microwatts ?? pstate.fittedMicrowatts;
  const idleMicrowatts = pstate.idleMicrowatts ?? pstate.fittedIdleMicrowatts;
  if (!microvolts || railMicrovolts <= microvolts || !hasPowerFigure(pstate)) return pstate;
  const factor = (railMicrovolts / microvolts) ** 2;
  return {
    ...pstate,
    microwatts: microwatts && microwatts * factor,
    idleMicrowatts: idleMicrowatts && idleMicrowatts * factor,
    clusterMicrowatts: clusterMicrowatts && clusterMicrowatts * factor,
  };
}

/**
 * The power of one CPU at a p-state: the user's measurement, or else the model's figure. The running power includes an
 * equal share of the cluster's power for each of the domain's `cpuCount` CPUs, which is the least that a CPU can bear.
 */
export function pstatePower(power: PowerModel, domain: number, pstate: PStateDescription, cpuCount: number): Power {
  const { runningWatts, idleWatts } = preferMeasured(power.cpuPower(domain, pstate.hz, pstate.microvolts), pstate);
  return { runningWatts: runningWatts + (pstate.clusterMicrowatts ?? 0) / 1e6 / cpuCount, idleWatts };
}

/** The lowest power of any enabled idle state of a CPU that has its own figure. Infinite if none has. */
export function deepestSleepWatts(power: PowerModel, cpu: number, disabled: readonly string[] = []): number {
  const states = (power.idleStates?.(cpu) ?? []).filter(({ name }) => !disabled.includes(name));
  return Math.min(...states.map(({ watts, minWatts }) => watts ?? minWatts ?? Number.POSITIVE_INFINITY));
}
