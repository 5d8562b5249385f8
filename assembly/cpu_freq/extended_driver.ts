// Unstable: what a few built-in drivers need beyond driver.ts. Any release may change this file, and
// assembly/driver.ts exports nothing from it.

import { Errno } from "../kernel/errno";
import { Tunable } from "../kernel/tunable";
import { ContinuousClock, ContinuousRates } from "./continuous";
import { DomainHandle, PStateDriver } from "./driver";
import { LimitSource } from "./limits";

/** Every handle that `cpu_freq` gives to a driver can be cast to this class. */
export abstract class ExtendedDomainHandle extends DomainHandle {
  abstract get isBoosted(): bool;

  /** Returns one of the tunables that apply under every policy. The tunable must exist. */
  abstract tunableNamed(name: string): Tunable;

  /** Replaces one source's range. Pass 0 and u32.MAX_VALUE to remove its limits. */
  abstract setLimits(source: LimitSource, minKhz: u32, maxKhz: u32): void;

  /** For hardware whose base frequency can change. From now on, only p-states faster than `khz` need boost. */
  abstract setBaseKhz(khz: u32): void;

  /** Call this from `init` if the hardware also runs between the p-states. `set` may then get any rate of `clock`. */
  abstract useContinuousRates(clock: ContinuousClock): ContinuousRates;

  /** Reports the speed at which a CPU has really run since the last tick, out of 1024. */
  abstract reportSpeed(indexInDomain: i32, nowNs: u64, speed: u32): void;
}

/** A driver for a platform that has a governor, tunables and speed counters of its own. */
export abstract class ExtendedPStateDriver extends PStateDriver {
  /** Called at boot for each CPU in order, before any other method. */
  abstract addCpu(cpu: i32, domainId: i32): void;

  /** The rate at boot. `cpu_freq` uses this in place of the first `getKhz`, which would spend time on a measurement. */
  abstract initialKhz(domainId: i32): u32;

  /** The rate below which slowing down saves little energy. This is the floor until the user sets one. */
  abstract efficientKhz(domainId: i32): u32;

  /** Whether the hardware currently chooses its own rate, and so ignores `set`. */
  abstract isAutonomous(domainId: i32): bool;

  /** False if the hardware is autonomous and does not accept limits either. */
  abstract acceptsLimits(domainId: i32): bool;

  /** Whether `set` never waits, and so may be called as soon as the policy has chosen, with interrupts masked. */
  abstract canFastSwitch(domainId: i32): bool;

  // The next three methods run with interrupts masked.

  /** Called before a tunable changes. Returns EOPNOTSUPP for a driver tunable that the hardware does not support. */
  abstract validateTunable(domainId: i32, tunable: Tunable, value: u32): Errno;

  /** Called when a limit, a tunable or the policy's bounds may have changed. */
  abstract reconfigure(domainId: i32): void;

  /** Calls the domain's `reportSpeed` for each CPU. Runs before each tick of a policy that uses utilization. */
  abstract measureSpeeds(domainId: i32, nowNs: u64): void;
}

/** Returns null for an ordinary driver. */
export function asExtended(driver: PStateDriver): ExtendedPStateDriver | null {
  return driver instanceof ExtendedPStateDriver ? (driver as ExtendedPStateDriver) : null;
}
