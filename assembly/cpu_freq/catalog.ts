import { Errno } from "../kernel/errno";
import { Tunable, takeDeclaredTunables, tunable, Unit } from "../kernel/tunable";
import { Policy } from "./policy";

const DEFAULT_INTERVAL_US: u32 = 10_000;

/** One domain's instance of a policy, with all that can be tuned on it. */
export class PolicyInstance {
  readonly interval: Tunable;
  readonly tunables: Tunable[];

  /** `policy` must be the object constructed last, as it takes the tunables declared since. */
  constructor(readonly policy: Policy) {
    const ownUs = policy.traits.intervalUs;
    this.interval = tunable({
      name: "interval",
      summary: "time between two samples of the load",
      unit: Unit.Microseconds,
      min: 100,
      max: 60_000_000,
      initial: ownUs > 0 ? ownUs : DEFAULT_INTERVAL_US,
    });
    this.tunables = takeDeclaredTunables();
  }

  /** The board's interval gives way to the one that a policy is designed for. */
  adoptBoardInterval(intervalUs: u32): Errno {
    return this.policy.traits.intervalUs > 0 ? Errno.OK : this.interval.set(intervalUs);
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
