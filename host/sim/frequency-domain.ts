import type { DomainDescription, PStateDescription } from "../board/board.js";
import type { Cpu } from "./cpu.js";
import type { VirtualClock } from "./time.js";

/** The power of one CPU. */
export interface Power {
  readonly runningWatts: number;
  readonly idleWatts: number;
}

export interface DomainTotals {
  readonly residencyNs: ReadonlyMap<number, number>;
  readonly transitionNs: number;
  readonly runningJoules: number;
  readonly idleJoules: number;
  readonly transitionJoules: number;
}

/** Replaces modelled power with the user's measurements. Modelled idle power is capped at the running power. */
export function preferMeasured(modelled: Power, pstate: PStateDescription | undefined): Power {
  const runningWatts = pstate?.microwatts === undefined ? modelled.runningWatts : pstate.microwatts / 1e6;
  const idleWatts =
    pstate?.idleMicrowatts === undefined ? Math.min(modelled.idleWatts, runningWatts) : pstate.idleMicrowatts / 1e6;
  return { runningWatts, idleWatts };
}

function copy(from: Power, to: { runningWatts: number; idleWatts: number }): void {
  to.runningWatts = from.runningWatts;
  to.idleWatts = from.idleWatts;
}

/** The time spent at one rate, excluding the current interval. */
interface Residency {
  ns: number;
  readonly pstate: PStateDescription | undefined;
}

/** The simulated clock that a group of CPUs share. A SoC's model updates it when the registers change. */
export class FrequencyDomain {
  readonly cpus: Cpu[] = [];
  /** The rate at which work advances now. */
  hz = 0;
  /** The rate that residency is accounted to. Time on a bypass clock is accounted to the previous rate. */
  accountedHz = 0;
  transitions = 0;
  /** Called when `accountedHz` or the power may have changed. */
  watcher: (() => void) | undefined = undefined;
  private readonly residencies = new Map<number, Residency>();
  private booked: Residency = { ns: 0, pstate: undefined };
  private bookedSinceNs = 0;
  // These are updated in place, so a change of power creates no garbage.
  private readonly modelled = { runningWatts: 0, idleWatts: 0 };
  private readonly power = { runningWatts: 0, idleWatts: 0 };
  private idleCapWatts = Number.POSITIVE_INFINITY;
  private idleCpus = 0;
  // The number and total power of the idle CPUs whose idle state has its own power figure.
  private deepCpus = 0;
  private deepWatts = 0;
  private sharedWatts = 0;
  private isChanging = false;
  private meteredNs = 0;
  private transitionNs = 0;
  // In watt-nanoseconds.
  private runningEnergy = 0;
  private idleEnergy = 0;
  private transitionEnergy = 0;

  constructor(
    private readonly clock: VirtualClock,
    readonly description: DomainDescription,
  ) {
    for (const pstate of description.pstates) {
      if (!this.residencies.has(pstate.hz)) this.residencies.set(pstate.hz, { ns: 0, pstate });
    }
  }

  /** Runs the CPUs at an intermediate rate, during a transition to another p-state. */
  runAt(hz: number): void {
    const { cpus } = this;
    for (let index = 0; index < cpus.length; index++) (cpus[index] as Cpu).pauseJob();
    this.hz = hz;
    for (let index = 0; index < cpus.length; index++) (cpus[index] as Cpu).dispatch();
  }

  /** The clock has settled at `hz`. Each call counts as a transition, except the first call at reset. */
  arriveAt(hz: number): void {
    if (this.accountedHz > 0) {
      this.booked.ns = this.bookedNs();
      this.transitions++;
    }
    this.accountedHz = hz;
    this.booked = this.residencies.get(hz) ?? this.addResidency(hz);
    this.bookedSinceNs = this.clock.nowNs;
    this.runAt(hz);
    this.setPower(this.modelled);
  }

  /** Sets whether the clock or its supply is changing. Time and energy then count as transition cost. */
  setChanging(isChanging: boolean): void {
    this.meter();
    this.isChanging = isChanging;
  }

  setPower(modelled: Power): void {
    this.meter();
    copy(modelled, this.modelled);
    copy(preferMeasured(modelled, this.booked.pstate), this.power);
    this.watcher?.();
  }

  /** Caps the p-state's idle power at `watts`, for a SoC whose idle power changes during a sleep. */
  capIdlePower(watts: number): void {
    this.meter();
    this.idleCapWatts = watts;
    this.watcher?.();
  }

  /** `watts` is the power of each CPU, or undefined for the p-state's idle power. */
  addIdleCpus(count: number, watts: number | undefined): void {
    this.meter();
    this.idleCpus += count;
    if (watts !== undefined) {
      this.deepCpus += count;
      this.deepWatts = this.deepCpus === 0 ? 0 : this.deepWatts + count * watts; // Clears rounding error.
    }
    this.watcher?.();
  }

  /**
   * Adds the power of a shared part, such as a cluster's cache. The part does no work, so its energy counts as idle.
   */
  addSharedWatts(watts: number): void {
    this.meter();
    this.sharedWatts += watts;
    this.watcher?.();
  }

  /** Has no side effects, not even on rounding, so a run in steps gives the same totals as a continuous run. */
  totals(): DomainTotals {
    const pendingNs = this.clock.nowNs - this.meteredNs;
    const running = this.runningWatts() * pendingNs;
    const idle = this.idleWatts() * pendingNs;
    const changing = Number(this.isChanging);
    return {
      residencyNs: new Map([...this.residencies].map(([hz, { ns }]) => [hz, ns])).set(
        this.accountedHz,
        this.bookedNs(),
      ),
      transitionNs: this.transitionNs + changing * pendingNs,
      runningJoules: (this.runningEnergy + (1 - changing) * running) / 1e9,
      idleJoules: (this.idleEnergy + (1 - changing) * idle) / 1e9,
      transitionJoules: (this.transitionEnergy + changing * (running + idle)) / 1e9,
    };
  }

  /** The integral of `accountedHz` over time. */
  hertzNs(): number {
    let total = this.accountedHz * (this.clock.nowNs - this.bookedSinceNs);
    this.residencies.forEach(({ ns }, hz) => {
      total += hz * ns;
    });
    return total;
  }

  /** The domain's current power. */
  watts(): number {
    return this.runningWatts() + this.idleWatts();
  }

  /** The domain's total energy so far. */
  joules(): number {
    const pending = this.watts() * (this.clock.nowNs - this.meteredNs);
    return (this.runningEnergy + this.idleEnergy + this.transitionEnergy + pending) / 1e9;
  }

  private bookedNs(): number {
    return this.booked.ns + (this.clock.nowNs - this.bookedSinceNs);
  }

  /** Adds an entry for a rate that is not in the p-state table. */
  private addResidency(hz: number): Residency {
    const residency = { ns: 0, pstate: undefined };
    this.residencies.set(hz, residency);
    return residency;
  }

  private runningWatts(): number {
    return (this.cpus.length - this.idleCpus) * this.power.runningWatts;
  }

  private idleWatts(): number {
    const shallowWatts = (this.idleCpus - this.deepCpus) * Math.min(this.power.idleWatts, this.idleCapWatts);
    return shallowWatts + this.deepWatts + this.sharedWatts;
  }

  private meter(): void {
    const elapsedNs = this.clock.nowNs - this.meteredNs;
    if (elapsedNs === 0) return;
    this.meteredNs = this.clock.nowNs;
    if (this.isChanging) {
      this.transitionNs += elapsedNs;
      this.transitionEnergy += (this.runningWatts() + this.idleWatts()) * elapsedNs;
    } else {
      this.runningEnergy += this.runningWatts() * elapsedNs;
      this.idleEnergy += this.idleWatts() * elapsedNs;
    }
  }
}
