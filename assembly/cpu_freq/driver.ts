// The interface between `cpu_freq` and a SoC's p-state driver.

import { Errno } from "../kernel/errno";
import { NotifierChain } from "../kernel/notifier";
import { PState, Table } from "./pstate";

/** @abi */
export enum Phase {
  Before = 0,
  After = 1,
}

/** The event passed to notifiers, on the workqueue. Every Before event is followed by an After event. */
export class Transition {
  phase: Phase = Phase.Before;
  /** After a failure the clock may be at neither rate, until a later transition succeeds. */
  error: Errno = Errno.OK;

  constructor(
    public from: PState,
    public to: PState,
  ) {}
}

/** A driver's view of one frequency domain: the CPUs that share a clock. */
export abstract class DomainHandle {
  /** A driver whose device runs on the domain's clock registers here, to learn of each transition. */
  readonly notifiers: NotifierChain<Transition> = new NotifierChain<Transition>();

  constructor(
    /** The domain's index in the boot table. */
    readonly id: i32,
    readonly table: Table,
  ) {}

  /** The p-state that the domain was last known to be in. */
  abstract get current(): PState;

  /** The slowest p-state that the limits allow. */
  abstract get floor(): PState;

  /** The fastest p-state that the limits allow. */
  abstract get ceiling(): PState;

  /** Ends the transition for which the driver's `set` returned EINPROGRESS. Call it from the workqueue. */
  abstract complete(error: Errno): void;
}

/** The interface of a SoC's `cpu_freq` driver. */
export abstract class PStateDriver {
  /**
   * Returns the hardware's current rate, or an errno. May wait.
   * The first call comes before `init`, to find the rate that the boot loader left.
   */
  abstract getKhz(domainId: i32): i32;

  /** Called once for each domain, at boot. Returns EINVAL if the hardware does not support one of the p-states. */
  abstract init(domain: DomainHandle): Errno;

  /**
   * Moves the domain to `state`, from wherever it is. Runs on the workqueue, so it may wait.
   * For a long wait it may instead return EINPROGRESS, and call the domain's `complete` from later work.
   * After an error the hardware must be safe, and the next call must work whichever state it names.
   */
  abstract set(domainId: i32, state: PState): Errno;
}
