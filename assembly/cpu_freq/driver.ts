import { Errno } from "../kernel/errno";
import { Tunable } from "../kernel/tunable";
import { PState, Table } from "./pstate";

/** The interface of a SoC's `cpu_freq` driver. Domains are numbered as in the board's table. */
export abstract class PStateDriver {
  /** The rate that the boot loader left. */
  abstract bootKhz(domain: i32): u32;

  /** Called once for each domain, at boot. Returns EINVAL if the hardware does not support one of the p-states. */
  abstract attach(domain: i32, table: Table): Errno;

  /**
   * Moves the domain to `state`, from wherever it is. Runs on the workqueue, so it may wait.
   * For a long wait it may instead return EINPROGRESS, and call the domain's `finishTransition` from later work.
   * After an error the hardware must be safe, and the next call must work whichever state it names.
   */
  abstract set(domain: i32, state: PState): Errno;

  /** Returns the hardware's current rate, or an errno. May wait. Override it unless `bootKhz` reads the registers. */
  readKhz(domain: i32): i32 {
    return this.bootKhz(domain);
  }

  /** Whether the hardware currently chooses its own rate, and so ignores `set`. */
  isAutonomous(_domain: i32): bool {
    return false;
  }

  /** False if the hardware is autonomous and does not accept limits either. */
  takesLimits(_domain: i32): bool {
    return true;
  }

  /** The rate below which slowing down saves little energy. This is the floor until the user sets one. */
  efficientKhz(_domain: i32): u32 {
    return 0;
  }

  /** Whether `set` never waits, and so may be called as soon as the policy has chosen, with interrupts masked. */
  switchesFast(_domain: i32): bool {
    return false;
  }

  // The next three methods run with interrupts masked.

  /** Called before a tunable changes. Returns EOPNOTSUPP for a driver tunable that the hardware does not support. */
  validateTunable(_domain: i32, _tunable: Tunable, _value: u32): Errno {
    return Errno.OK;
  }

  /** Called when a limit or a tunable may have changed. */
  reconfigure(_domain: i32): void {}

  /** Reports each CPU's real speed, if the hardware can. Called before each tick of a policy that uses utilization. */
  measureSpeeds(_domain: i32, _nowNs: u64): void {}
}
