// The formula is that of Linux's dynamic-power-coefficient: µW = coefficient × V² × MHz. Every constant is assumed.

import type {
  Board,
  CpuDescription,
  DomainDescription,
  IdleStateDescription,
  PStateDescription,
} from "../../host/board/board.js";
import type { IdleDomain, IdleLevel } from "../../host/board/idle-hierarchy.js";
import { type Power, preferMeasured } from "../../host/sim/frequency-domain.js";
import type { SharedLoad } from "../../host/soc/soc.js";
import { Ratings } from "./ratings.js";

/** WFI power, as a fraction of running power. */
const WFI_SHARE = 0.1;
/**
 * An idle state's power, as a fraction of the previous state's power.
 * Also the power of a domain that is on, as a fraction of its members' minimum power.
 */
const DEEPER_SHARE = 0.5;

/** The power model of one CPU in a domain. */
export class CpuPower {
  private readonly domain: DomainDescription;
  private readonly ratings: Ratings;
  private readonly coefficient: number;

  constructor(board: Board, index: number) {
    this.domain = board.domains[index] as DomainDescription;
    this.ratings = new Ratings(this.domain);
    const workPerCycle = board.cpus[this.domain.cpus[0] ?? 0]?.workPerCycle ?? 1;
    this.coefficient =
      this.domain.powerCoefficient ?? this.fittedCoefficient() ?? assumedCoefficient(workPerCycle * this.topHz);
  }

  /** `microvolts` is the rail's voltage, which is 0 if the table has no voltages. */
  at(hz: number, microvolts = this.ratings.microvoltsFor(hz)): Power {
    const runningWatts = (this.coefficient * this.voltsSquaredMhz(hz, microvolts)) / 1e6;
    return { runningWatts, idleWatts: WFI_SHARE * runningWatts };
  }

  private get leastWfiWatts(): number {
    const wfiWatts = (pstate: PStateDescription): number => preferMeasured(this.at(pstate.hz), pstate).idleWatts;
    return Math.min(...this.domain.pstates.map(wfiWatts));
  }

  /** Returns the power of each of a CPU's idle states. */
  asleepWatts(states: readonly IdleStateDescription[]): number[] {
    return descend(this.wattsAboveSleep, states);
  }

  /**
   * The baseline from which the assumed power of idle states is derived.
   * Editing the p-state table does not change it, as long as sleep power stays below WFI power.
   */
  get wattsAboveSleep(): number {
    const { reference, pstates } = this.domain;
    if (!reference || pstates.some(({ idleMicrowatts }) => idleMicrowatts !== undefined)) return this.leastWfiWatts;
    return Math.min(reference.wfiWatts, this.leastWfiWatts / DEEPER_SHARE);
  }

  /** The reference rate that is used to estimate the core's size and voltages. */
  private get topHz(): number {
    const { pstates, reference, statedReferenceHz } = this.domain;
    const hasTurbo = pstates[0]?.isTurbo === true;
    return (hasTurbo ? undefined : statedReferenceHz) ?? reference?.maxHz ?? pstates[0]?.hz ?? 0;
  }

  private voltsSquaredMhz(hz: number, microvolts: number): number {
    const volts = microvolts > 0 ? microvolts / 1e6 : 0.65 + (0.35 * hz) / this.topHz;
    return (volts * volts * hz) / 1e6;
  }

  /** Fits the coefficient to the measured p-states, so that the other p-states stay in proportion to them. */
  private fittedCoefficient(): number | undefined {
    const ratios = this.domain.pstates.flatMap(({ hz, microwatts }) =>
      microwatts === undefined ? [] : microwatts / this.voltsSquaredMhz(hz, this.ratings.microvoltsFor(hz)),
    );
    return ratios.length > 0 ? ratios.reduce((sum, ratio) => sum + ratio) / ratios.length : undefined;
  }
}

export function deepestSleepWatts(board: Board, cpu: number): number {
  const { domain, idleStates } = board.cpus[cpu] as CpuDescription;
  return Math.min(...new CpuPower(board, domain).asleepWatts(idleStates));
}

/** A domain's power, excluding its members: first while it is on, then in each of its idle states. */
export function domainWatts(domain: IdleDomain, memberWatts: readonly number[]): number[] {
  const members = memberWatts.reduce((sum, watts) => sum + watts, 0);
  return descend(members, [domain, ...domain.states]);
}

/** Returns a load for each domain of the idle hierarchy. A domain is on while any of its CPUs runs. */
export function clusterLoads(board: Board, Power = CpuPower): SharedLoad[] {
  const { cpus = [], domains = [] } = board.idleHierarchy ?? {};
  const loads: SharedLoad[] = [];
  const visit = (domain: IdleDomain): SharedLoad => {
    const isMember = ({ parent }: IdleLevel): boolean => domains[parent ?? -1] === domain;
    const own = cpus.flatMap((level, cpu) => (isMember(level) ? cpu : []));
    const below = domains.filter(isMember).map(visit);
    const ownWatts = own.map((cpu) => new Power(board, board.cpus[cpu]?.domain ?? 0).wattsAboveSleep);
    const watts = domainWatts(domain, [...ownWatts, ...below.map(({ busyWatts }) => busyWatts)]);
    const load = {
      cpus: [...own, ...below.flatMap((one) => one.cpus)],
      restWatts: Math.min(...watts),
      busyWatts: watts[0] ?? 0,
    };
    loads.push(load);
    return load;
  };
  for (const domain of domains) if (domain.parent === undefined) visit(domain);
  return loads;
}

/** Returns the power of successively deeper states below `watts`. An assumed value lies between the measured ones. */
function descend(watts: number, steps: readonly { readonly microwatts?: number | undefined }[]): number[] {
  return steps.map(({ microwatts }, index) => {
    const deeperWatts = Math.max(...steps.slice(index).map((step) => (step.microwatts ?? 0) / 1e6));
    watts = microwatts === undefined ? Math.max(DEEPER_SHARE * watts, deeperWatts) : microwatts / 1e6;
    return watts;
  });
}

/** Assumes that a faster core is bigger. At 1 V this gives 5 mW at 100 MHz, 150 mW at 1 GHz, and 2.9 W at 3 GHz. */
function assumedCoefficient(topWorkPerSecond: number): number {
  return 50 + 100 * (topWorkPerSecond / 1e9) ** 2;
}
