import type { Clock, PowerDomainSpec, StateTracker } from "./hardware.js";

export interface PowerDomainTotals {
  readonly name: string;
  readonly residency: readonly { readonly state: string; readonly ns: number; readonly entries?: number }[];
}

interface StateCounter {
  ns: number;
  entries: number;
}

/** Counts the time that a power domain spends in each state. The SoC's model reports each change. */
export class PowerDomain implements StateTracker {
  /** An index into `spec.states`. */
  state = 0;
  /** Called when `state` has changed. */
  watcher: (() => void) | undefined = undefined;
  /** By state. The times exclude the current interval. */
  private readonly counters: readonly StateCounter[];
  private sinceNs = 0;

  constructor(
    private readonly clock: Clock,
    readonly spec: PowerDomainSpec,
  ) {
    this.counters = spec.states.map(() => ({ ns: 0, entries: 0 }));
  }

  enter(state: number): void {
    if (state === this.state) return;
    const entered = this.counters[state];
    if (entered === undefined) throw new RangeError(`${this.spec.name} has no state ${state}`);
    const { nowNs } = this.clock;
    (this.counters[this.state] as StateCounter).ns += nowNs - this.sinceNs;
    entered.entries++;
    this.state = state;
    this.sinceNs = nowNs;
    this.watcher?.();
  }

  totals(): PowerDomainTotals {
    const { name, states, countsEntries } = this.spec;
    const residency = this.counters.map(({ ns, entries }, index) => ({
      state: states[index] as string,
      ns: index === this.state ? ns + (this.clock.nowNs - this.sinceNs) : ns,
      ...(countsEntries ? { entries } : {}),
    }));
    return { name, residency };
  }
}
