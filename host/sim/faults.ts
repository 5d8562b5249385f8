import { InputError } from "../common/diagnostic.js";
import { randomFrom } from "../common/random.js";
import type { Fault, FaultKinds } from "../workloads/faults.js";
import { NEVER, type VirtualClock } from "./time.js";

export interface FaultPlan {
  /** Every kind that the board's parts may declare. */
  readonly kinds?: FaultKinds;
  readonly faults?: readonly Fault[] | undefined;
  readonly seed?: number | undefined;
}

/** Called at each point where a fault could occur. Returns the fault that occurs, if any. */
export type FaultTrigger = () => Fault | undefined;

const noFault: FaultTrigger = () => undefined;
const noDelay = (): number => 0;

/**
 * How a model meets faults. Call these methods while the model is being created: each call also declares that the board
 * can have that kind of fault. A kind is one of the common kinds, or one of the SoC's own.
 */
export interface FaultSource {
  /** Returns a trigger to call on each command to a part. Results count how often it fires. */
  onEvent(kind: string): FaultTrigger;
  /** Returns a trigger to call on each read of a part. Results do not count it, because a debugger may read too. */
  onRead(kind: string): FaultTrigger;
  /** Calls `listener` when a fault of this kind starts and when it ends. Overlapping faults count as one. */
  onStartAndEnd(kind: string, listener: (isActive: boolean) => void): void;
  /**
   * Returns a function that gives the extra delay of an operation that starts now: the `late` fault's delay, or the
   * time until the `dead` fault ends.
   */
  delay(kinds: { readonly late?: string; readonly dead?: string }): () => number;
  /** Wraps `raise`, so that timer-lost and timer-late can affect it. A timer calls the result when it expires. */
  timerInterrupt(raise: () => void): () => void;
  /**
   * Returns a function that gives the time for the system counter to show, under counter-stop and counter-wrap.
   * That time is negative before an injected wrap. Returns undefined if the run has neither fault.
   */
  counterTime(): (() => number) | undefined;
  /** The time from the start of the run until the counters wrap. 0 if the run has no counter-wrap. */
  counterWrapNs(): number;
}

/** A run's faults. Each random value depends only on the seed and the time, so inspection does not affect the run. */
export class Faults implements FaultSource {
  readonly planned: readonly Fault[];
  /** The kinds that some part of the board has declared. */
  readonly possible = new Set<string>();
  /** How often each fault has occurred. Faults on reads are not counted, because a read may come from a debugger. */
  readonly triggerCounts = new Map<Fault, number>();
  /** The time at which faults become enabled. They are disabled until the firmware has booted. */
  armedNs = NEVER;
  readonly seed: number;
  private readonly kinds: FaultKinds;

  constructor(
    private readonly clock: VirtualClock,
    { kinds = {}, faults = [], seed = 0 }: FaultPlan,
  ) {
    this.kinds = kinds;
    this.planned = faults;
    this.seed = seed;
  }

  onRead(kind: string): FaultTrigger {
    const faults = this.declare(kind);
    if (faults.length === 0) return noFault;
    // Each fault has its own random stream. If two faults occur together, the longer delay wins.
    const candidates = faults
      .map((fault, index) => ({ fault, purpose: index === 0 ? kind : `${kind} ${index}` }))
      .sort((one, other) => other.fault.delayNs - one.fault.delayNs);
    return () =>
      candidates.find(({ fault, purpose }) => this.isActive(fault) && this.random(purpose) < fault.chance)?.fault;
  }

  onEvent(kind: string): FaultTrigger {
    const trigger = this.onRead(kind);
    if (trigger === noFault) return noFault;
    for (const fault of this.declare(kind)) this.triggerCounts.set(fault, 0);
    return () => {
      const fault = trigger();
      if (fault) this.countTrigger(fault);
      return fault;
    };
  }

  countTrigger(fault: Fault): void {
    this.triggerCounts.set(fault, (this.triggerCounts.get(fault) ?? 0) + 1);
  }

  delay(kinds: { readonly late?: string; readonly dead?: string }): () => number {
    const late = kinds.late ? this.onEvent(kinds.late) : noFault;
    const dead = kinds.dead ? this.onEvent(kinds.dead) : noFault;
    if (late === noFault && dead === noFault) return noDelay;
    return () => Math.max(late()?.delayNs ?? 0, (dead()?.endNs ?? 0) - this.clock.nowNs);
  }

  timerInterrupt(raise: () => void): () => void {
    const lost = this.onEvent("timer-lost");
    const delay = this.delay({ late: "timer-late" });
    if (lost === noFault && delay === noDelay) return raise;
    const arrival = this.clock.alarm(raise);
    return () => {
      if (lost()) return;
      const delayNs = delay();
      if (delayNs === 0) raise();
      else if (!arrival.isSet) arrival.setIn(delayNs);
    };
  }

  counterTime(): (() => number) | undefined {
    const wrapNs = this.counterWrapNs();
    if (this.declare("counter-stop").length === 0 && wrapNs === 0) return undefined;
    return () => this.clock.nowNs - this.counterLagNs - wrapNs;
  }

  /** The total time for which the system counter has been stopped. */
  get counterLagNs(): number {
    const stops = this.planned.filter(({ kind }) => kind === "counter-stop");
    let lagNs = 0;
    let reachedNs = this.armedNs;
    for (const { startNs, endNs } of stops.sort((one, other) => one.startNs - other.startNs)) {
      const untilNs = Math.min(endNs, this.clock.nowNs);
      lagNs += Math.max(0, untilNs - Math.max(startNs, reachedNs));
      reachedNs = Math.max(reachedNs, untilNs);
    }
    return lagNs;
  }

  counterWrapNs(): number {
    const [first, second] = this.declare("counter-wrap");
    if (second) throw new InputError("the counters can be set to wrap only once", "remove one", second.origin);
    return first?.startNs ?? 0;
  }

  onStartAndEnd(kind: string, listener: (isActive: boolean) => void): void {
    let depth = 0;
    for (const { startNs, endNs } of this.declare(kind)) {
      this.clock.alarm(() => depth++ === 0 && listener(true)).setAt(startNs);
      if (endNs < NEVER) this.clock.alarm(() => --depth === 0 && listener(false)).setAt(endNs);
    }
  }

  /** Returns a random number in [0, 1). The same `purpose` at the same time gives the same number. */
  random(purpose: string): number {
    let seed = this.seed;
    for (const letter of purpose) seed = Math.imul(seed, 31) + letter.charCodeAt(0);
    return randomFrom(seed, this.clock.nowNs)();
  }

  /** Throws if a planned fault is one that no part has declared. Call this after all parts are built. */
  checkSupported(board: string): void {
    const fault = this.planned.find(({ kind }) => !this.possible.has(kind));
    if (!fault) return;
    const remedy = `this board can have ${[...this.possible].sort().join(", ")}`;
    throw new InputError(`${board} has no part that can have the fault ${fault.kind}`, remedy, fault.origin);
  }

  private declare(kind: string): Fault[] {
    if (!Object.hasOwn(this.kinds, kind)) {
      throw new InputError(`the model uses the undeclared fault "${kind}"`, "add it to the SoC's `faults`");
    }
    this.possible.add(kind);
    return this.planned.filter((fault) => fault.kind === kind);
  }

  private isActive({ startNs, endNs }: Fault): boolean {
    const { nowNs } = this.clock;
    return nowNs >= Math.max(startNs, this.armedNs) && nowNs < endNs;
  }
}
