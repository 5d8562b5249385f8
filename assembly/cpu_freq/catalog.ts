import { Errno } from "../kernel/errno";
import { Tunable, takeDeclaredTunables, tunable, Unit } from "../kernel/tunable";
import { Policy } from "./policy";
import { Probe, takeDeclaredProbes } from "./probe";
import { Table } from "./pstate";

const DEFAULT_INTERVAL_US: u32 = 10_000;
const SHORTEST_INTERVAL_US: u32 = 100;

/** One domain's instance of a policy, with all that can be tuned on it. */
export class PolicyInstance {
  readonly interval: Tunable;
  readonly tunables: Tunable[];
  readonly probes: Probe[] = takeDeclaredProbes();

  /** `policy` must be the object constructed last, as it takes the tunables and probes declared since. */
  constructor(readonly policy: Policy) {
    const ownUs = policy.traits.intervalUs;
    this.interval = tunable({
      name: "interval",
      summary: "time between two samples of the load",
      unit: Unit.Microseconds,
      min: SHORTEST_INTERVAL_US,
      max: 60_000_000,
      initial: ownUs > 0 ? ownUs : DEFAULT_INTERVAL_US,
    });
    this.tunables = takeDeclaredTunables();
  }

  /** Until the next tick: what the policy has just asked for, or else 0. */
  get nextTickUs(): u32 {
    return this.policy.nextTickUs > 0 ? max(this.policy.nextTickUs, SHORTEST_INTERVAL_US) : 0;
  }

  /** The board's interval gives way to the one that a policy is designed for. */
  adoptInterval(boardUs: u32, table: Table): Errno {
    const traits = this.policy.traits;
    const intervalUs = traits.intervalUs > 0 ? traits.intervalUs : boardUs;
    return this.interval.set(traits.outlastsTransitions ? max(intervalUs, table.transitionDelayUs) : intervalUs);
  }
}

export abstract class CatalogEntry {
  constructor(readonly name: string) {}

  abstract create(): PolicyInstance;
}

class EntryFor<Kind extends Policy> extends CatalogEntry {
  create(): PolicyInstance {
    return new PolicyInstance(instantiate<Kind>());
  }
}

/** The policies of this image. A board's table names one by its index here. */
export const catalog: CatalogEntry[] = [];

export function addPolicy<Kind extends Policy>(name: string): void {
  catalog.push(new EntryFor<Kind>(name));
}
