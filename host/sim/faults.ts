import { InputError } from "../common/diagnostic.js";
import { randomFrom } from "../common/random.js";
import type { Fault, FaultKind } from "../workloads/faults.js";
import { NEVER, type VirtualClock } from "./time.js";

export interface FaultPlan {
  readonly faults?: readonly Fault[] | undefined;
  readonly seed?: number | undefined;
}

/** Asked on each occasion for a fault. Gives the one that strikes, if any does. */
export type FaultTrigger = () => Fault | undefined;

const spared: FaultTrigger = () => undefined;
const onTime = (): number => 0;

/**
 * A run's faults. As it is built, a model asks here for those that its parts can have, and so declares them.
 * Each random draw depends on the seed and the time alone: looking at a register changes nothing that follows.
 */
export class Faults {
  readonly planned: readonly Fault[];
  readonly possible = new Set<FaultKind>();
  /** How often each has struck. Only for those that meet an event, as a reading may be a debugger's. */
  readonly strikes = new Map<Fault, number>();
  /** Faults wait until the firmware has booted. */
  armedNs = NEVER;
  readonly seed: number;

  constructor(
    private readonly clock: VirtualClock,
    { faults = [], seed = 0 }: FaultPlan,
  ) {
    this.planned = faults;
    this.seed = seed;
  }

  /** For a part that is read. */
  onReading(kind: FaultKind): FaultTrigger {
    const faults = this.declare(kind);
    if (faults.length === 0) return spared;
    // Each fault has its own generator, and of two that strike together the longer delay counts.
    const rivals = faults
      .map((fault, index) => ({ fault, purpose: index === 0 ? kind : `${kind} ${index}` }))
      .sort((one, other) => other.fault.byNs - one.fault.byNs);
    return () =>
      rivals.find(({ fault, purpose }) => this.isActive(fault) && this.random(purpose) < fault.chance)?.fault;
  }

  /** For a part that is told to do something. */
  onEvent(kind: FaultKind): FaultTrigger {
    const chance = this.onReading(kind);
    if (chance === spared) return spared;
    for (const fault of this.declare(kind)) this.strikes.set(fault, 0);
    return () => {
      const fault = chance();
      if (fault) this.countStrike(fault);
      return fault;
    };
  }

  countStrike(fault: Fault): void {
    this.strikes.set(fault, (this.strikes.get(fault) ?? 0) + 1);
  }

  /** How much longer than usual something takes that begins now: by `late`'s time, or until `dead` is over. */
  delay(kinds: { readonly late?: FaultKind; readonly dead?: FaultKind }): () => number {
    const late = kinds.late ? this.onEvent(kinds.late) : spared;
    const dead = kinds.dead ? this.onEvent(kinds.dead) : spared;
    if (late === spared && dead === spared) return onTime;
    return () => Math.max(late()?.byNs ?? 0, (dead()?.endNs ?? 0) - this.clock.nowNs);
  }

  /** What a timer calls as it expires, in place of `raise`. */
  interruptLine(raise: () => void): () => void {
    const lost = this.onEvent("timer-lost");
    const delay = this.delay({ late: "timer-late" });
    if (lost === spared && delay === onTime) return raise;
    const arrival = this.clock.alarm(raise);
    return () => {
      if (lost()) return;
      const delayNs = delay();
      if (delayNs === 0) raise();
      else if (!arrival.isSet) arrival.setIn(delayNs);
    };
  }

  /** The time that the system counter shows, which is negative before a wrap; undefined if it is the true time. */
  counterTime(): (() => number) | undefined {
    const wrapNs = this.wrapNs();
    if (this.declare("counter-stop").length === 0 && wrapNs === 0) return undefined;
    return () => this.clock.nowNs - this.counterLagNs - wrapNs;
  }

  /** For how long the system counter has stood still. */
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

  /** How long before its wrap a counter begins; 0 for the usual. */
  wrapNs(): number {
    const [first, second] = this.declare("counter-wrap");
    if (second) throw new InputError("the counters can be set to wrap only once", "remove one", second.origin);
    return first?.startNs ?? 0;
  }

  /** Calls `onEdge` as a fault of this kind begins, and as the last that overlaps it ends. */
  follow(kind: FaultKind, onEdge: (isActive: boolean) => void): void {
    let depth = 0;
    for (const { startNs, endNs } of this.declare(kind)) {
      this.clock.alarm(() => depth++ === 0 && onEdge(true)).setAt(startNs);
      if (endNs < NEVER) this.clock.alarm(() => --depth === 0 && onEdge(false)).setAt(endNs);
    }
  }

  /** From 0 up to 1. It is the same for one purpose at one time. */
  random(purpose: string): number {
    let seed = this.seed;
    for (const letter of purpose) seed = Math.imul(seed, 31) + letter.charCodeAt(0);
    return randomFrom(seed, this.clock.nowNs)();
  }

  /** Call it once every part has been built. */
  refuseImpossible(board: string): void {
    const fault = this.planned.find(({ kind }) => !this.possible.has(kind));
    if (!fault) return;
    const remedy = `it can have ${[...this.possible].sort().join(", ")}`;
    throw new InputError(`${board} has no part that can have the fault ${fault.kind}`, remedy, fault.origin);
  }

  private declare(kind: FaultKind): Fault[] {
    this.possible.add(kind);
    return this.planned.filter((fault) => fault.kind === kind);
  }

  private isActive({ startNs, endNs }: Fault): boolean {
    const { nowNs } = this.clock;
    return nowNs >= Math.max(startNs, this.armedNs) && nowNs < endNs;
  }
}
