import { Errno } from "../kernel/errno";
import { PState, Table } from "./pstate";

/** What a SoC gives `cpu_freq`. Domains are numbered as in the board's table. */
export abstract class PStateDriver {
  /** The rate that the boot loader left. */
  abstract bootKhz(domain: i32): u32;

  /** Called once for each domain, at boot. EINVAL if the hardware cannot make one of the p-states. */
  abstract attach(domain: i32, table: Table): Errno;

  /**
   * Moves the domain to `state`, from wherever it is. Runs on the workqueue, so it may wait.
   * For a long wait it may instead return EINPROGRESS, and call the domain's `finishTransition` from later work.
   * After an error the hardware must be safe, and the next call must work whichever state it names.
   */
  abstract set(domain: i32, state: PState): Errno;
}
