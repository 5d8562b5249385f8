import {
  type Cause,
  type DeviceContext,
  type DomainDescription,
  defineDevice,
  type FrequencyDomain,
  fastestHz,
  formatHz,
  formatVolts,
  type Register,
  Violation,
} from "../../host/soc/index.js";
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
  private readonly domain: FrequencyDomain;

  constructor(context: DeviceContext) {
    const { board, instance } = context;
    const description = board.domains[instance] as DomainDescription;
    const bootHz = fastestHz(board, description.cpus[0] ?? 0);
    const ratings = new Ratings(description);
    const timing = new Timing(description.transitionLatencyUs, ratings);
    const update = (cause: Cause, hasSwitched = false): void => this.update(cause, hasSwitched);
    this.domain = context.domain(instance);
    this.ratings = ratings;
    this.timing = timing;
    this.cpuClock = new CpuClock(context, ratings, timing, bootHz, update);
    this.regulator = new Regulator(context, ratings, timing, ratings.microvoltsFor(bootHz), update);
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
    if (hasSwitched) this.domain.setRate(hz);
    this.domain.setVoltage((microvolts + target) / 2);
    this.domain.setInTransition(isChanging || isRamping);
  }
}

export const DOMAIN = defineDevice({
  compatible: "downclock,generic-domain",
  createModel: (context) => new DomainBlock(context),
});
