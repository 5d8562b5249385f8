// The capacities and the energy model that Linux computes from a devicetree, in the kernel's integer arithmetic.

import type { Board, DomainDescription, PStateDescription } from "./board.js";

export interface EnergyState {
  readonly hz: number;
  /** One CPU's capacity at this rate. The board's biggest CPU has 1024 at its top rate. */
  readonly performance: number;
  /** 10 × µW / performance, which is proportional to the energy for a unit of work. */
  readonly cost: number;
  /** False if a faster p-state costs no more. */
  readonly isEfficient: boolean;
}

const FULL_CAPACITY = 1024;
/** Linux's EM_MAX_POWER. */
const MAX_MICROWATTS = 64_000_000;
/** Keeps a capacity that is exactly whole from being rounded down by a floating-point error. */
const ROUNDING_MARGIN = 1e-9;

/** Linux's `cpu_capacity`. Without `capacity-dmips-mhz` it is 1024 on every CPU, whatever their clocks. */
export function linuxCapacityOf({ cpus, domains, areCapacitiesKnown }: Board, cpu: number): number {
  if (cpus[0]?.isWorkAssumed && !areCapacitiesKnown) return FULL_CAPACITY;
  const speeds = cpus.map(({ domain, workPerCycle }) => workPerCycle * (domains[domain]?.pstates[0]?.hz ?? 0));
  return Math.max(1, Math.floor((FULL_CAPACITY * (speeds[cpu] ?? 0)) / Math.max(...speeds) + ROUNDING_MARGIN));
}

/** A domain's energy model, slowest first. Undefined if Linux would register none. */
export function energyModelOf(board: Board, domain: number): readonly EnergyState[] | undefined {
  const description = board.domains[domain];
  if (!description) return undefined;
  const capacity = linuxCapacityOf(board, description.cpus[0] ?? 0);
  const topKhz = Math.floor((description.pstates[0]?.hz ?? 0) / 1000);
  const states: EnergyState[] = [];
  let lowestCost = Number.POSITIVE_INFINITY;
  for (const pstate of description.pstates) {
    const microwatts = microwattsOf(description, pstate);
    if (microwatts === 0 || microwatts > MAX_MICROWATTS) return undefined;
    const performance = Math.max(1, Math.floor((capacity * Math.floor(pstate.hz / 1000)) / topKhz));
    const cost = Math.floor((10 * microwatts) / performance);
    states.push({ hz: pstate.hz, performance, cost, isEfficient: cost < lowestCost });
    lowestCost = Math.min(lowestCost, cost);
  }
  return states.reverse();
}

/** 0 if Linux finds no figure. The slowest p-state decides whether `opp-microwatt` is used. */
function microwattsOf({ pstates, powerCoefficient = 0 }: DomainDescription, pstate: PStateDescription): number {
  if (pstates.at(-1)?.oppMicrowatts) return pstate.oppMicrowatts ?? 0;
  const millivolts = Math.floor((pstate.microvolts ?? 0) / 1000);
  return Math.floor((powerCoefficient * millivolts * millivolts * Math.floor(pstate.hz / 1e6)) / 1e6);
}
