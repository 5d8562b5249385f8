import { Options } from "../kernel/options";
import { PState, Table } from "./pstate";
import { Sample } from "./sample";

/** When the governor calls a policy's `select`. @abi */
export enum Cadence {
  /** Once every interval. */
  Interval = 0,
  /** When the policy starts, and when a tunable, a limit or a metric changes. For a policy that ignores the load. */
  OnChange = 1,
  /** When a task wakes or sleeps, and once every interval while a CPU is busy. */
  Scheduler = 2,
  /**
   * As Linux runs ondemand: once the interval has passed, but never in idle. Under Linux the sample waits for the next
   * scheduler event or tick, and the interval starts at two ticks.
   */
  Deferrable = 3,
  /** As Linux runs schedutil: each time that the scheduler updates a CPU's utilization. Under Zephyr, as Scheduler. */
  Utilization = 4,
}

/** The properties that a policy declares by passing them to `super`. */
export class Traits {
  /** One line, for `downclock policies`. */
  summary: string = "";
  cadence: Cadence = Cadence.Interval;
  /** The sampling interval that the policy is designed for. 0 means the board's interval. */
  intervalUs: u32 = 0;
  /** If true, the interval is raised to at least the table's `transitionDelayUs`. */
  outlastsTransitions: bool = false;
  /** Without this or Cadence.Utilization, `sample.utilization` may be 0. */
  usesUtilization: bool = false;
  /** Whether the conformance suite expects the fastest p-state under sustained load, and the slowest when idle. */
  reachesFastest: bool = true;
  reachesSlowest: bool = true;
}

/**
 * A policy only chooses a p-state. Each frequency domain has its own instance, created at boot.
 * The methods run with interrupts masked, and must not allocate.
 */
export abstract class Policy {
  /** @internal */
  readonly traits: Traits;
  /**
   * Set this in `select` to override the interval for the next tick. The minimum is 100 µs.
   * With Cadence.Scheduler the tick fires even in idle, unless a task wakes or sleeps first.
   */
  nextTickUs: u32 = 0;
  /**
   * With Cadence.Deferrable, set this while the next tick is only a step within an interval. That tick then does not
   * count for `carriedLoadPercent`, unless the limits have changed.
   */
  splitsInterval: bool = false;

  constructor(traits: Options<Traits> | null = null) {
    this.traits = traits !== null ? (traits as Traits) : new Traits();
    if (this.traits.cadence === Cadence.Utilization) this.traits.usesUtilization = true;
  }

  /** Called after a tunable is set. Returns a string literal that says why the tunables conflict, or "" if valid. */
  checkTunables(): string {
    return "";
  }

  /** Called each time that the policy takes over a domain, before its first `select`. Reset any state here. */
  start(_sample: Sample, _table: Table): void {}

  /** Returns one of `table`'s p-states. Return `sample.current` for no change. */
  abstract select(sample: Sample, table: Table): PState;
}
