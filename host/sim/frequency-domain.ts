import type { DomainDescription, PStateDescription } from "../board/board.js";
import { pstateAt } from "../board/interpolated-pstate.js";
import { atRailVoltage, hasPowerFigure, type Power, preferMeasured } from "../board/power-model.js";
import type { Cpu } from "./cpu.js";
import type { OnChipLoad } from "./on-chip-load.js";
import type { PowerFactor } from "./power-factor.js";
import type { VirtualClock } from "./time.js";

export interface DomainTotals {
  /** By rate, for the rates that have been used. */
  readonly residencyNs: ReadonlyMap<number, number>;
  readonly accountedHz: number;
  readonly transitions: number;
  readonly transitionNs: number;
  readonly runningJoules: number;
  readonly idleJoules: number;
  readonly transitionJoules: number;
  /** The part of `idleJoules` that shared parts used, such as a cluster's cache. */
  readonly sharedJoules: number;
}

/** The power of each CPU, and of their cluster. It is updated in place, so a change of power creates no garbage. */
class DomainPower implements Power {
  runningWatts = 0;
  idleWatts = 0;
  /** The p-state's cluster power, which is drawn while any CPU runs. */
  clusterWatts = 0;
}

/** The time spent at one rate, excluding the current interval. */
interface Residency {
  ns: number;
  readonly pstate: PStateDescription | undefined;
  /** The same p-state, if it has measured or fitted power. */
  readonly measured: PStateDescription | undefined;
  /** The power at this rate and the p-state's voltage, once it has been needed. */
  power: DomainPower | undefined;
}

/** The simulated clock that a group of CPUs share. hardware.ts describes the calls that a SoC's model makes. */
export class FrequencyDomain {
  readonly cpus: Cpu[] = [];
  /** The rate at which work advances now. */
  hz = 0;
  /** The rate that residency is accounted to. Time on a bypass clock is accounted to the previous rate. */
  accountedHz = 0;
  transitions = 0;
  /** The power of a CPU that is awake, before any task's power factor. */
  busyWatts = 0;
  /** The idle power of the present p-state, before any cap. */
  pstateIdleWatts = 0;
  /** The power of a CPU in an idle state that has no figure of its own. */
  shallowWatts = 0;
  // What one CPU would have used outside transitions if it had always been awake, or always in an idle state without a
  // power of its own. A CPU takes its energy from the differences. They are in watt-nanoseconds.
  busyCpuEnergy = 0;
  shallowCpuEnergy = 0;
  hasSharedPower: boolean;
  /** Only `setInTransition` changes this. */
  isInTransition = false;
  /** Called when `accountedHz` or the power may have changed. */
  watcher: (() => void) | undefined = undefined;
  /** Called just before `accountedHz` changes. */
  beforeRateChange: (() => void) | undefined = undefined;
  readonly onChipLoads: OnChipLoad[] = [];
  /** One for each CPU that has run a task with a power factor. */
  readonly powerFactors: PowerFactor[] = [];
  /** By rate, for the rates that have been used. */
  private readonly residencies = new Map<number, Residency>();
  /** The entry for `accountedHz`. */
  private residency: Residency = { ns: 0, pstate: undefined, measured: undefined, power: undefined };
  private rateSinceNs = 0;
  /** Undefined unless the model has set a voltage. */
  private microvolts: number | undefined = undefined;
  /** Undefined unless the model has called `overridePower`. */
  private powerOverride: DomainPower | undefined = undefined;
  /** Holds the power while the rate, the voltage or an override makes it differ from the p-state's. */
  private readonly offTablePower = new DomainPower();
  private clusterWatts = 0;
  private idleCapWatts = Number.POSITIVE_INFINITY;
  private runningCpus = 0;
  private idleCpus = 0;
  // The number and total power of the idle CPUs whose idle state has its own power figure.
  private deepCpus = 0;
  private deepWatts = 0;
  private sharedLoadWatts = 0;
  /** What the power factors of the running tasks add. */
  private extraWatts = 0;
  private accountedUntilNs = 0;
  private transitionNs = 0;
  // In watt-nanoseconds.
  private runningEnergy = 0;
  private idleEnergy = 0;
  private transitionEnergy = 0;
  private sharedEnergy = 0;

  constructor(
    private readonly clock: VirtualClock,
    readonly description: DomainDescription,
    private readonly cpuPower: (hz: number, microvolts: number | undefined) => Power,
  ) {
    this.hasSharedPower = description.pstates.some((pstate) => pstate.clusterMicrowatts);
  }

  addCpu(cpu: Cpu): void {
    this.cpus.push(cpu);
    this.runningCpus++;
  }

  setTemporaryRate(hz: number): void {
    this.runAt(hz);
    this.updatePower();
  }

  setRate(hz: number): void {
    if (this.accountedHz > 0) {
      this.beforeRateChange?.();
      this.residency.ns = this.currentResidencyNs();
      this.transitions++;
    }
    this.accountedHz = hz;
    this.residency = this.residencies.get(hz) ?? this.addResidency(hz);
    this.rateSinceNs = this.clock.nowNs;
    this.runAt(hz);
    this.updatePower();
  }

  setVoltage(microvolts: number): void {
    if (microvolts === this.microvolts) return;
    this.microvolts = microvolts;
    this.updatePower();
  }

  setInTransition(isInTransition: boolean): void {
    this.accountEnergy();
    this.isInTransition = isInTransition;
  }

  /**
   * Replaces the power model's figure from now on, for a SoC whose power depends on more than rate and voltage.
   * The lower bound on energy holds only if `power` is never below the power model's figure.
   */
  overridePower(power: Power): void {
    this.powerOverride ??= new DomainPower();
    this.powerOverride.runningWatts = power.runningWatts;
    this.powerOverride.idleWatts = power.idleWatts;
    this.updatePower();
  }

  /** Caps the p-state's idle power at `watts`, for a SoC whose idle power changes during a sleep. */
  capIdlePower(watts: number): void {
    this.accountEnergy();
    this.idleCapWatts = watts;
    this.shallowWatts = Math.min(this.pstateIdleWatts, watts);
    this.watcher?.();
  }

  /** `watts` is the power of each CPU, or undefined for the p-state's idle power. */
  addIdleCpus(count: number, watts: number | undefined): void {
    this.accountEnergy();
    this.runningCpus -= count;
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
    this.accountEnergy();
    this.sharedLoadWatts += watts;
    this.watcher?.();
  }

  applyPowerFactors(): void {
    this.accountEnergy();
    this.extraWatts = 0;
    for (const powerFactor of this.powerFactors) {
      powerFactor.update();
      this.extraWatts += powerFactor.extraWatts;
    }
    this.watcher?.();
  }

  /** Has no side effects, not even on rounding, so a run in steps gives the same totals as a continuous run. */
  totals(): DomainTotals {
    const pendingNs = this.clock.nowNs - this.accountedUntilNs;
    const running = this.runningWatts() * pendingNs;
    const idle = this.idleWatts() * pendingNs;
    const inTransition = Number(this.isInTransition);
    const residencyNs = new Map<number, number>();
    this.residencies.forEach(({ ns }, hz) => {
      residencyNs.set(hz, ns);
    });
    return {
      residencyNs: residencyNs.set(this.accountedHz, this.currentResidencyNs()),
      accountedHz: this.accountedHz,
      transitions: this.transitions,
      transitionNs: this.transitionNs + inTransition * pendingNs,
      runningJoules: (this.runningEnergy + (1 - inTransition) * running) / 1e9,
      idleJoules: (this.idleEnergy + (1 - inTransition) * idle) / 1e9,
      transitionJoules: (this.transitionEnergy + inTransition * (running + idle)) / 1e9,
      sharedJoules: (this.sharedEnergy + this.sharedWatts * this.pendingSteadyNs) / 1e9,
    };
  }

  /** The time outside transitions, up to the last `accountEnergy`. */
  get accountedSteadyNs(): number {
    return this.accountedUntilNs - this.transitionNs;
  }

  /** The time since `accountEnergy` was last called, unless it belongs to a transition. */
  get pendingSteadyNs(): number {
    return this.isInTransition ? 0 : this.clock.nowNs - this.accountedUntilNs;
  }

  /** The time so far outside transitions. */
  get steadyNs(): number {
    return this.accountedSteadyNs + this.pendingSteadyNs;
  }

  /** The integral of `accountedHz` over time. */
  hertzNs(): number {
    let total = this.accountedHz * (this.clock.nowNs - this.rateSinceNs);
    this.residencies.forEach(({ ns }, hz) => {
      total += hz * ns;
    });
    return total;
  }

  /** The p-state at `hz`. On a continuous domain it may be interpolated. */
  pstateAt(hz: number): PStateDescription | undefined {
    return pstateAt(this.description, hz, this.cpuPower);
  }

  /** The domain's current power. */
  watts(): number {
    return this.runningWatts() + this.idleWatts();
  }

  /** The domain's total energy so far. */
  joules(): number {
    const pending = this.watts() * (this.clock.nowNs - this.accountedUntilNs);
    return (this.runningEnergy + this.idleEnergy + this.transitionEnergy + pending) / 1e9;
  }

  private runAt(hz: number): void {
    const { cpus } = this;
    for (let index = 0; index < cpus.length; index++) (cpus[index] as Cpu).software?.pause();
    this.hz = hz;
    for (let index = 0; index < cpus.length; index++) (cpus[index] as Cpu).software?.resume();
  }

  private updatePower(): void {
    if (this.accountedHz === 0) return; // The first `setRate` is yet to come.
    const power = this.presentPower();
    this.accountEnergy();
    this.busyWatts = power.runningWatts;
    this.pstateIdleWatts = power.idleWatts;
    this.clusterWatts = power.clusterWatts;
    this.shallowWatts = Math.min(this.pstateIdleWatts, this.idleCapWatts);
    if (this.powerFactors.length > 0) this.applyPowerFactors();
    else this.watcher?.();
  }

  private presentPower(): DomainPower {
    const { residency, microvolts } = this;
    const hasOwnVoltage = microvolts === undefined || microvolts === residency.pstate?.microvolts;
    const isAtPState = this.powerOverride === undefined && this.hz === this.accountedHz && hasOwnVoltage;
    if (!isAtPState) return this.findPower(this.offTablePower);
    residency.power ??= this.findPower(new DomainPower());
    return residency.power;
  }

  /** Fills in `power` for the present rate and voltage, and returns it. */
  private findPower(power: DomainPower): DomainPower {
    const { pstate, measured } = this.residency;
    const modelled = this.powerOverride ?? this.cpuPower(this.hz, this.microvolts ?? pstate?.microvolts);
    const isRailShared = measured !== undefined && this.description.regulatorDomain !== undefined;
    const onRail = isRailShared ? atRailVoltage(measured, this.microvolts) : measured;
    const { runningWatts, idleWatts } = preferMeasured(modelled, onRail);
    power.runningWatts = runningWatts;
    power.idleWatts = idleWatts;
    power.clusterWatts = onRail === undefined ? 0 : (onRail.clusterMicrowatts ?? 0) / 1e6;
    return power;
  }

  private currentResidencyNs(): number {
    return this.residency.ns + (this.clock.nowNs - this.rateSinceNs);
  }

  private addResidency(hz: number): Residency {
    const pstate = this.pstateAt(hz);
    const residency = {
      ns: 0,
      pstate,
      measured: pstate && hasPowerFigure(pstate) ? pstate : undefined,
      power: undefined,
    };
    this.residencies.set(hz, residency);
    return residency;
  }

  private get sharedWatts(): number {
    return this.runningCpus > 0 ? this.sharedLoadWatts + this.clusterWatts : this.sharedLoadWatts;
  }

  private runningWatts(): number {
    return this.runningCpus * this.busyWatts + this.extraWatts;
  }

  private idleWatts(): number {
    return (this.idleCpus - this.deepCpus) * this.shallowWatts + this.deepWatts + this.sharedWatts;
  }

  /** Brings the counters up to now. Most calls find that no time has passed, so V8 should inline only this check. */
  accountEnergy(): void {
    if (this.accountedUntilNs !== this.clock.nowNs) this.accountElapsedTime();
  }

  private accountElapsedTime(): void {
    const elapsedNs = this.clock.nowNs - this.accountedUntilNs;
    const runningWatts = this.runningWatts();
    const idleWatts = this.idleWatts();
    this.accountedUntilNs = this.clock.nowNs;
    if (this.isInTransition) {
      this.transitionNs += elapsedNs;
      this.transitionEnergy += (runningWatts + idleWatts) * elapsedNs;
    } else {
      this.runningEnergy += runningWatts * elapsedNs;
      this.idleEnergy += idleWatts * elapsedNs;
      this.sharedEnergy += this.sharedWatts * elapsedNs;
      this.busyCpuEnergy += this.busyWatts * elapsedNs;
      this.shallowCpuEnergy += this.shallowWatts * elapsedNs;
    }
  }
}
