// The formula is that of Linux's dynamic-power-coefficient: µW = coefficient × V² × MHz. Every constant is assumed.

import type { Board, CpuDescription, DomainDescription, PStateDescription } from "../board/board.js";
import {
  atLeast,
  highestMeasuredWatts,
  type IdleState,
  type Power,
  type PowerModel,
  preferMeasured,
  type SharedLoad,
  WFI,
} from "../board/power-model.js";
import { Ratings } from "./ratings.js";

/** WFI power, as a fraction of running power. */
const WFI_SHARE = 0.1;
/**
 * An idle state's power, as a fraction of the previous state's power.
 * Also the power of a domain that is on, as a fraction of its members' minimum power.
 */
const DEEPER_SHARE = 0.5;

/** The power formula for the CPUs of one frequency domain. */
export class CpuPower {
  /** The highest measured power among the idle states of these CPUs. */
  readonly measuredSleepWatts: number;
  private readonly domain: DomainDescription;
  private readonly ratings: Ratings;
  private readonly coefficient: number;

  constructor(board: Board, index: number) {
    this.domain = board.domains[index] as DomainDescription;
    this.measuredSleepWatts = highestMeasuredWatts(
      this.domain.cpus.flatMap((cpu) => board.cpus[cpu]?.idleStates ?? []),
    );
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

  private get minWfiWatts(): number {
    const wfiWatts = (pstate: PStateDescription): number => preferMeasured(this.at(pstate.hz), pstate).idleWatts;
    return Math.min(...this.domain.pstates.map(wfiWatts));
  }

  /**
   * The baseline from which the assumed power of idle states is derived.
   * Editing the p-state table does not change it, as long as sleep power stays below WFI power.
   */
  get wattsAboveSleep(): number {
    const { reference, pstates } = this.domain;
    const hasIdlePower = pstates.some((pstate) => (pstate.idleMicrowatts ?? pstate.fittedIdleMicrowatts) !== undefined);
    if (!reference || hasIdlePower) return this.minWfiWatts;
    return Math.min(reference.wfiWatts, this.minWfiWatts / DEEPER_SHARE);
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

  /** The mean coefficient of the measured p-states. It keeps the assumed idle power in proportion to them. */
  private fittedCoefficient(): number | undefined {
    const ratios = this.domain.pstates.flatMap(({ hz, microwatts }) =>
      microwatts === undefined ? [] : microwatts / this.voltsSquaredMhz(hz, this.ratings.microvoltsFor(hz)),
    );
    return ratios.length > 0 ? ratios.reduce((sum, ratio) => sum + ratio) / ratios.length : undefined;
  }
}

/** The power model of the fictional SoCs. Its shared loads are the domains of the idle hierarchy, in the same order. */
export class FormulaPowerModel implements PowerModel {
  /** Indexed by frequency domain, and filled in on first use. */
  private readonly cpuPowers: CpuPower[] = [];

  constructor(
    protected readonly board: Board,
    private readonly CpuPowerClass = CpuPower,
  ) {}

  cpuPower(domain: number, hz: number, microvolts: number | undefined): Power {
    const power = this.cpuPowerOf(domain);
    return atLeast(power.at(hz, microvolts), power.measuredSleepWatts);
  }

  idleStates(cpu: number): IdleState[] {
    const { idleStates } = this.board.cpus[cpu] as CpuDescription;
    const watts = wattsOfDeeperStates(this.wattsAboveSleep(cpu), idleStates);
    const deeper = idleStates.map(({ name, entryUs, exitUs, microwatts }, index) => ({
      name,
      entryNs: entryUs * 1000,
      exitNs: exitUs * 1000,
      watts: watts[index],
      isMeasured: microwatts !== undefined,
    }));
    return [WFI, ...deeper];
  }

  /** A domain's power excludes that of its members. */
  sharedLoads(): SharedLoad[] {
    const { cpus = [], domains = [] } = this.board.idleHierarchy ?? {};
    const loads = new Array<SharedLoad>(domains.length);
    // A parent is listed before its children, so going backwards finds the children's power first.
    for (const [index, domain] of [...domains.entries()].reverse()) {
      const ownCpus = cpus.flatMap(({ parent }, cpu) => (parent === index ? cpu : []));
      const children = loads.filter((_, child) => domains[child]?.parent === index);
      const memberWatts = [
        ...ownCpus.map((cpu) => this.wattsAboveSleep(cpu)),
        ...children.map(({ watts }) => watts[0] ?? 0),
      ];
      const states = [domain, ...domain.states];
      loads[index] = {
        name: domain.name,
        states: ["ON", ...domain.states.map(({ name }) => name)],
        cpus: [...ownCpus, ...children.flatMap((child) => child.cpus)].sort((a, b) => a - b),
        watts: wattsOfDeeperStates(
          memberWatts.reduce((sum, watts) => sum + watts, 0),
          states,
        ),
        areMeasured: states.map(({ microwatts }) => microwatts !== undefined),
      };
    }
    return loads;
  }

  private wattsAboveSleep(cpu: number): number {
    return this.cpuPowerOf(this.board.cpus[cpu]?.domain ?? 0).wattsAboveSleep;
  }

  private cpuPowerOf(domain: number): CpuPower {
    this.cpuPowers[domain] ??= new this.CpuPowerClass(this.board, domain);
    return this.cpuPowers[domain];
  }
}

/** Returns the power of successively deeper states below `watts`. An assumed value lies between the measured ones. */
function wattsOfDeeperStates(watts: number, steps: readonly { readonly microwatts?: number | undefined }[]): number[] {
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
