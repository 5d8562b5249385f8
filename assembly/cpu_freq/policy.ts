import { Options } from "../kernel/options";
import { PState, Table } from "./pstate";
import { Sample } from "./sample";

/** When a policy is asked to choose. */
export enum Cadence {
  /** Once every interval. */
  Interval = 0,
  /** When it starts, and when a tunable or a limit changes. For a policy that ignores the load. */
  OnChange = 1,
  /** When a task wakes or sleeps, and once every interval while a CPU is busy. */
  Scheduler = 2,
}

/** What a policy declares about itself, by passing it to `super`. */
export class Traits {
  /** One line, for `downclock policies`. */
  summary: string = "";
  cadence: Cadence = Cadence.Interval;
  /** The interval that it is designed for; 0 takes the board's. */
  intervalUs: u32 = 0;
  /** Stretches that interval to the table's `transitionDelayUs`, where transitions are slow. */
  outlastsTransitions: bool = false;
  /** Without this, `sample.utilization` may be 0. */
  usesUtilization: bool = false;
  /** The conformance suite expects a lasting full load to end at the top, and lasting rest at the bottom. */
  reachesFastest: bool = true;
  reachesSlowest: bool = true;
}

/**
 * Chooses a p-state, and does nothing else. Each frequency domain has an instance of its own, made at boot.
 * Its methods run with interrupts masked, and must not allocate.
 */
export abstract class Policy {
  /** @internal */
  readonly traits: Traits;
  /**
   * Set it in `select` to have the next tick after this long, 100 µs at the least, in place of the interval.
   * With Cadence.Scheduler it comes even in idle, unless a task's waking or sleeping comes first.
   */
  nextTickUs: u32 = 0;

  constructor(traits: Options<Traits> | null = null) {
    this.traits = traits !== null ? (traits as Traits) : new Traits();
  }

  /** Called after a tunable is set. Returns why they cannot stand together, as a literal, or "". */
  checkTunables(): string {
    return "";
  }

  /** Called each time that the policy takes over a domain, before its first `select`: reset any state here. */
  start(_sample: Sample, _table: Table): void {}

  /** Returns one of `table`'s p-states; `sample.current` for no change. */
  abstract select(sample: Sample, table: Table): PState;
}
