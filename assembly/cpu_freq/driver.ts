import { Errno } from "../kernel/errno";
import { Tunable } from "../kernel/tunable";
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

  /** The rate that the hardware has now, or an errno. It may wait. Override it unless `bootKhz` reads the registers. */
  readKhz(domain: i32): i32 {
    return this.bootKhz(domain);
  }

  /** Whether the hardware chooses its own rate just now, and so ignores `set`. */
  isAutonomous(_domain: i32): bool {
    return false;
  }

  /** False for such hardware, if it cannot even be given bounds. */
  takesLimits(_domain: i32): bool {
    return true;
  }

  /** Below this rate, going slower saves little. It is the floor until the user sets one. */
  efficientKhz(_domain: i32): u32 {
    return 0;
  }

  /** Whether `set` never waits, and so may be called as soon as the policy has chosen, with interrupts masked. */
  switchesFast(_domain: i32): bool {
    return false;
  }

  // The next three run with interrupts masked.

  /** Asked before a tunable changes. EOPNOTSUPP if it is the driver's own, and the hardware lacks it. */
  validateTunable(_domain: i32, _tunable: Tunable, _value: u32): Errno {
    return Errno.OK;
  }

  /** A limit or a tunable may have changed. */
  reconfigure(_domain: i32): void {}

  /** Before each tick of a policy that uses utilization: hardware that can tell each CPU's real speed reports it. */
  measureSpeeds(_domain: i32, _nowNs: u64): void {}
}
