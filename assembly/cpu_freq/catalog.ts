import { CONFIG_LINUX } from "../kernel/config";
import { Errno } from "../kernel/errno";
import { BoardRecord } from "../kernel/records";
import { createTunable, Tunable, Unit } from "../kernel/tunable";
import { Cadence, Policy } from "./policy";
import { takeDeclaredTunables } from "./policy_tunables";
import { Probe, takeDeclaredProbes } from "./probe";
import { Table } from "./pstate";

const DEFAULT_INTERVAL_US: u32 = 10_000;
const MIN_INTERVAL_US: u32 = 100;
const MAX_INTERVAL_US: u32 = 60_000_000;
/** Linux's shortest `sampling_rate`, which is also its default. */
const DEFERRABLE_TICKS: u32 = 2;

/** One domain's instance of a policy, with its tunables and probes. */
export class PolicyInstance {
  readonly interval: Tunable;
  readonly tunables: Tunable[] = takeDeclaredTunables();
  readonly probes: Probe[] = takeDeclaredProbes();

  /** Call this right after constructing `policy`: it collects the tunables and probes that were just declared. */
  constructor(readonly policy: Policy) {
    const declaredUs = policy.traits.intervalUs;
    assert(
      declaredUs === 0 || (declaredUs >= MIN_INTERVAL_US && declaredUs <= MAX_INTERVAL_US),
      "intervalUs must lie between 100 µs and 60 s",
    );
    this.interval = createTunable({
      name: "interval",
      summary: "the time between two samples of the load",
      unit: Unit.Microseconds,
      min: MIN_INTERVAL_US,
      max: MAX_INTERVAL_US,
      initial: declaredUs > 0 ? declaredUs : DEFAULT_INTERVAL_US,
    });
    this.tunables.push(this.interval);
  }

  /** The delay until the next tick that the policy has just requested, or 0 if it requested none. */
  get nextTickUs(): u32 {
    return this.policy.nextTickUs > 0 ? max(this.policy.nextTickUs, MIN_INTERVAL_US) : 0;
  }

  /** Sets the interval to the board's, unless the policy declares its own or Linux's tick decides it. */
  useBoardInterval(board: BoardRecord, table: Table): Errno {
    const traits = this.policy.traits;
    let intervalUs = traits.intervalUs > 0 ? traits.intervalUs : board.intervalUs;
    if (CONFIG_LINUX && board.linuxTickUs > 0 && traits.cadence === Cadence.Deferrable) {
      intervalUs = max(DEFERRABLE_TICKS * board.linuxTickUs, MIN_INTERVAL_US);
    }
    const minUs = traits.outlastsTransitions ? min(table.transitionDelayUs, MAX_INTERVAL_US) : 0;
    return this.interval.set(max(intervalUs, minUs));
  }
}

export abstract class CatalogEntry {
  constructor(
    readonly name: string,
    readonly upstream: string,
  ) {}

  abstract create(): PolicyInstance;
}

class EntryFor<Kind extends Policy> extends CatalogEntry {
  create(): PolicyInstance {
    // Tunables and probes declared outside a constructor would be assigned to whichever policy is created first.
    const unowned = takeDeclaredTunables().length + takeDeclaredProbes().length;
    assert(unowned === 0, "a tunable or a probe must be declared in a field that is not static");
    return new PolicyInstance(instantiate<Kind>());
  }
}

/** The policies of this image. A boot table refers to a policy by its index in this list. */
export const catalog: CatalogEntry[] = [];

/** `upstream` is the system that ships the policy, "zephyr" or "linux", if either does. */
export function addPolicy<Kind extends Policy>(name: string, upstream: string = ""): void {
  catalog.push(new EntryFor<Kind>(name, upstream));
}
