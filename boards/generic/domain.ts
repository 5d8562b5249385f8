import { formatHz, formatVolts } from "../../host/common/units.js";
import type { FrequencyDomain } from "../../host/sim/frequency-domain.js";
import type { Platform } from "../../host/sim/platform.js";
import type { Register } from "../../host/sim/register.js";
import { type Cause, Violation } from "../../host/sim/violation.js";
import type { CpuPower } from "../common/power.js";
import { Ratings } from "../common/ratings.js";
import { CpuClock } from "./cpu-clock.js";
import { Regulator } from "./regulator.js";
import { RULES } from "./rules.js";
import { Timing } from "./timing.js";

/** One frequency domain: its clock, its regulator, and the check that the voltage supports the rate. */
export class DomainBlock {
  readonly registers: Record<string, Register>;
  readonly timing: Timing;
  readonly cpuClock: CpuClock;
  readonly regulator: Regulator;
  private readonly ratings: Ratings;

  constructor(
    platform: Platform,
    private readonly domain: FrequencyDomain,
    readonly power: CpuPower,
    bootHz: number,
  ) {
    const ratings = new Ratings(domain.description);
    const timing = new Timing(domain.description.transitionLatencyUs, ratings);
    const update = (cause: Cause, hasSwitched = false): void => this.update(cause, hasSwitched);
    this.ratings = ratings;
    this.timing = timing;
    this.cpuClock = new CpuClock(platform, ratings, timing, bootHz, update);
    this.regulator = new Regulator(platform, ratings, timing, ratings.microvoltsFor(bootHz), update);
    this.registers = { ...this.cpuClock.registers, ...this.regulator.registers };
    update({ access: 0, address: 0 }, true);
  }

  /** The clock and the regulator call this when they start or finish a change. */
  private update(cause: Cause, hasSwitched: boolean): void {
    const { hz, isChanging } = this.cpuClock;
    const { microvolts, target, isRamping } = this.regulator.rail;
    const needed = this.ratings.microvoltsFor(hz);
    if (Math.min(microvolts, target) < needed) {
      const supply = target < needed ? `is heading for ${formatVolts(target)}` : `is at ${formatVolts(microvolts)}`;
      const message = `the CPUs run at ${formatHz(hz)}, which needs ${formatVolts(needed)}, and the supply ${supply}`;
      throw new Violation(RULES.voltageCarriesClock, message, cause);
    }
    if (hasSwitched) this.domain.arriveAt(hz);
    this.domain.setPower(this.power.at(hz, (microvolts + target) / 2));
    this.domain.setChanging(isChanging || isRamping);
  }
}
