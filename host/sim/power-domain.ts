import type { Clock, PowerDomainSpec, StateTracker } from "./hardware.js";

export interface PowerDomainTotals {
  readonly name: string;
  readonly residency: readonly { readonly state: string; readonly ns: number; readonly entries?: number }[];
}

/** Counts the time that a power domain spends in each state. The SoC's model reports each change. */
export class PowerDomain implements StateTracker {
  /** An index into `spec.states`. */
  state = 0;
  /** Called when `state` has changed. */
  watcher: (() => void) | undefined = undefined;
  private readonly residencyNs: Float64Array;
  private readonly entries: Float64Array;
  private sinceNs = 0;

  constructor(
    private readonly clock: Clock,
    readonly spec: PowerDomainSpec,
  ) {
    this.residencyNs = new Float64Array(spec.states.length);
    this.entries = new Float64Array(spec.states.length);
  }

  enter(state: number): void {
    if (state === this.state) return;
    if (this.spec.states[state] === undefined) throw new RangeError(`${this.spec.name} has no state ${state}`);
    this.residencyNs[this.state] = this.timeIn(this.state);
    (this.entries[state] as number)++;
    this.state = state;
    this.sinceNs = this.clock.nowNs;
    this.watcher?.();
  }

  totals(): PowerDomainTotals {
    const { name, states, countsEntries } = this.spec;
    const residency = states.map((state, index) => ({
      state,
      ns: this.timeIn(index),
      ...(countsEntries ? { entries: this.entries[index] as number } : {}),
    }));
    return { name, residency };
  }

  private timeIn(state: number): number {
    return (this.residencyNs[state] as number) + (state === this.state ? this.clock.nowNs - this.sinceNs : 0);
  }
}
