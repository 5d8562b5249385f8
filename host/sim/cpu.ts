import type { IdleState } from "../board/power-model.js";
import { chain } from "../common/chain.js";
import type { FrequencyDomain } from "./frequency-domain.js";
import type { CpuSupply } from "./hardware.js";
import type { Alarm, VirtualClock } from "./time.js";

/** Idling without WFI, on any SoC. The CPU spins, so it responds at once and draws its running power. */
export const POLL: IdleState = { name: "POLL", entryNs: 0, exitNs: 0 };

/** Powered down by hotplug, on any SoC. Results report this as offline time, not as an idle state. */
export const OFFLINE: IdleState = { name: "OFFLINE", entryNs: 0, exitNs: 0, watts: 0 };

const NO_SUPPLIES: readonly CpuSupply[] = [];

export interface IdleTotals {
  ns: number;
  entries: number;
  /** In watt-nanoseconds, without the time of transitions. */
  energy: number;
}

/** The software that runs on a CPU, as the hardware sees it. The operating system provides it. */
export interface CpuSoftware {
  /** Whether a task is ready to run on the CPU. */
  readonly hasWork: boolean;
  readonly isRunningTask: boolean;
  /** The first wake-up event of an idle time has come. The CPU will run again at its `awakeAtNs`. */
  onIdleEnd(): void;
  /** The CPU has left an idle state or OFFLINE, or has had a wake-up event or an interrupt while awake. */
  onWake(): void;
  /** Called just before the CPU's speed changes. `resume` is called just after. */
  pause(): void;
  resume(): void;
}

/** One core of the hardware. It sleeps and wakes, and counts the time that it spends in each idle state. */
export class Cpu {
  software: CpuSoftware | undefined = undefined;
  /** Called when the CPU enters an idle state, and with undefined when it leaves one. */
  watcher: ((state: IdleState | undefined) => void) | undefined = undefined;
  isInterrupted = false;
  /** Undefined while the CPU is awake. */
  idleState: IdleState | undefined = undefined;
  /** In watt-nanoseconds, up to the last `accountEnergy`. Transitions and shared parts count for the domain instead. */
  energy = 0;
  /** What the CPU would have used by then if it had always been in its present state. */
  private meter = 0;
  private energyAtSleep = 0;
  private idleSinceNs = 0;
  private readonly idle = new Map<IdleState, IdleTotals>();
  // Most sleeps use the same state as the previous sleep, so that state's totals are cached.
  private lastState: IdleState | undefined = undefined;
  private lastStateTotals: IdleTotals = { ns: 0, entries: 0, energy: 0 };
  private readonly wakeUpDone: Alarm;
  private supplies: readonly CpuSupply[] = NO_SUPPLIES;
  private wakeEventListener: (() => void) | undefined = undefined;
  private resumeListener: (() => void) | undefined = undefined;

  constructor(
    readonly index: number,
    readonly domain: FrequencyDomain,
    private readonly workPerCycle: number,
    readonly idleStates: readonly IdleState[],
    private readonly clock: VirtualClock,
  ) {
    domain.addCpu(this);
    this.wakeUpDone = clock.alarm(() => this.finishWaking());
  }

  get isAsleep(): boolean {
    return this.idleState !== undefined;
  }

  isIn(state: IdleState): boolean {
    return this.idleState === state;
  }

  get hasWork(): boolean {
    return this.software?.hasWork ?? false;
  }

  get isRunningTask(): boolean {
    return this.software?.isRunningTask ?? false;
  }

  /** The CPU's current speed, in cycles of the board's fastest core per second. */
  get speedHz(): number {
    return this.domain.hz * this.workPerCycle;
  }

  /** Whether the CPU is asleep and has not started to wake. */
  get staysAsleep(): boolean {
    return this.isAsleep && !this.wakeUpDone.isSet;
  }

  /** When a CPU that is waking will run again. */
  get awakeAtNs(): number {
    return this.wakeUpDone.dueNs;
  }

  /** The CPU's present power. Like `energy`, it leaves out what a task's power factor adds. */
  get watts(): number {
    const { domain, idleState } = this;
    if (idleState === undefined || idleState === POLL) return domain.busyWatts;
    return idleState.watts === undefined ? domain.shallowWatts : idleState.watts;
  }

  /** The energy that `accountEnergy` would add now. Reading it changes nothing, not even the rounding. */
  get pendingEnergy(): number {
    return this.readMeter() - this.meter + this.watts * this.domain.pendingSteadyNs;
  }

  /** Brings `energy` up to now. */
  accountEnergy(): void {
    this.domain.accountEnergy();
    const meter = this.readMeter();
    this.energy += meter - this.meter;
    this.meter = meter;
  }

  /** Sets the level of the CPU's interrupt input. The interrupt controller calls this. */
  setInterruptLine(isHigh: boolean): void {
    this.isInterrupted = isHigh;
    if (isHigh) this.wake();
  }

  /** Starts waking the CPU. If the CPU is already awake, notifies its software at once. */
  wake(): void {
    const state = this.idleState;
    if (state === undefined) this.software?.onWake();
    else if (!this.wakeUpDone.isSet) {
      let poweredNs = 0;
      for (let index = 0; index < this.supplies.length; index++) {
        poweredNs = Math.max(poweredNs, (this.supplies[index] as CpuSupply).wake());
      }
      this.wakeUpDone.setAt(Math.max(this.clock.nowNs, poweredNs, this.idleSinceNs + state.entryNs) + state.exitNs);
      if (state !== OFFLINE) this.software?.onIdleEnd();
      if (state !== POLL) this.wakeEventListener?.();
    }
  }

  onWakeEvent(listener: () => void): void {
    this.wakeEventListener = chain(this.wakeEventListener, listener);
  }

  onResume(listener: () => void): void {
    this.resumeListener = chain(this.resumeListener, listener);
  }

  addSupply(supply: CpuSupply): void {
    this.supplies = [...this.supplies, supply];
  }

  /** Enters WFI, or polls. */
  sleep(state: IdleState): void {
    if (state !== this.lastState) this.cacheTotalsOf(state);
    this.lastStateTotals.entries++;
    this.enterState(state);
    this.energyAtSleep = this.energy;
    this.idleSinceNs = this.clock.nowNs;
    if (state !== POLL) this.domain.addIdleCpus(1, state.watts);
    this.watcher?.(state);
  }

  idleTotals(state: IdleState): IdleTotals {
    const { ns, entries, energy } = this.idle.get(state) ?? { ns: 0, entries: 0, energy: 0 };
    if (state !== this.idleState) return { ns, entries, energy };
    const sleepEnergy = this.energy + this.pendingEnergy - this.energyAtSleep;
    return { ns: ns + (this.clock.nowNs - this.idleSinceNs), entries, energy: energy + sleepEnergy };
  }

  /** The total time spent running tasks or firmware. */
  busyNs(): number {
    return [...this.idle.keys()].reduce((ns, state) => ns - this.idleTotals(state).ns, this.clock.nowNs);
  }

  /**
   * Keep this code out of `sleep`. On a CPU with one idle state it runs only once, and V8 then fails again and again to
   * optimise the function that holds it: `node --trace-opt` prints "Maps became deprecated".
   */
  private cacheTotalsOf(state: IdleState): void {
    this.lastState = state;
    this.lastStateTotals = this.idle.get(state) ?? { ns: 0, entries: 0, energy: 0 };
    if (this.lastStateTotals.entries === 0) this.idle.set(state, this.lastStateTotals);
  }

  private finishWaking(): void {
    this.lastStateTotals.ns += this.clock.nowNs - this.idleSinceNs;
    if (this.idleState !== POLL) {
      this.domain.addIdleCpus(-1, this.idleState?.watts);
      this.resumeListener?.();
    }
    this.enterState(undefined);
    this.lastStateTotals.energy += this.energy - this.energyAtSleep;
    this.watcher?.(undefined);
    this.software?.onWake();
  }

  private enterState(state: IdleState | undefined): void {
    this.accountEnergy();
    this.idleState = state;
    this.meter = this.readMeter();
  }

  private readMeter(): number {
    const { domain, idleState } = this;
    if (idleState === undefined || idleState === POLL) return domain.busyCpuEnergy;
    return idleState.watts === undefined ? domain.shallowCpuEnergy : idleState.watts * domain.accountedSteadyNs;
  }
}
