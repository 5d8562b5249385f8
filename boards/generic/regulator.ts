import { formatVolts } from "../../host/common/units.js";
import { Rail } from "../../host/sim/rail.js";
import { bit, type Field, field, type Register, register } from "../../host/sim/register.js";
import type { VirtualClock } from "../../host/sim/time.js";
import { type Cause, Violation } from "../../host/sim/violation.js";
import { constant } from "./fields.js";
import type { Ratings } from "./ratings.js";
import { RULES } from "./rules.js";
import type { Timing } from "./timing.js";

/** A domain's supply. It takes any whole number of µV within its range. */
export class Regulator {
  readonly registers: Record<string, Register>;
  readonly rail: Rail;
  private readonly target: Field;

  constructor(
    clock: VirtualClock,
    private readonly ratings: Ratings,
    timing: Timing,
    bootMicrovolts: number,
    private readonly onChange: (cause: Cause) => void,
  ) {
    this.target = field(31, 0, { reset: bootMicrovolts, onChange: (microvolts) => this.rampTo(microvolts) });
    this.rail = new Rail(clock, timing, bootMicrovolts, () => onChange(this.target.cause()));
    this.registers = {
      VDD_TARGET: register(0x40, { MICROVOLTS: this.target }),
      VDD_STATUS: register(0x44, { RAMPING: bit(0, { access: "read-only", read: () => Number(this.rail.isRamping) }) }),
      VDD_MIN: register(0x48, { MICROVOLTS: constant(ratings.lowestMicrovolts) }),
      VDD_MAX: register(0x4c, { MICROVOLTS: constant(ratings.highestMicrovolts) }),
      VDD_RAMP_TIME: register(0x50, { NS: constant(timing.ratedRampNs) }),
    };
  }

  private rampTo(microvolts: number): void {
    const { lowestMicrovolts, highestMicrovolts } = this.ratings;
    const cause = this.target.cause();
    if (this.rail.isRamping) {
      throw new Violation(RULES.oneRamp, `the supply is still heading for ${formatVolts(this.rail.target)}`, cause);
    }
    if (microvolts < lowestMicrovolts || microvolts > highestMicrovolts) {
      const range = `${formatVolts(lowestMicrovolts)} to ${formatVolts(highestMicrovolts)}`;
      throw new Violation(RULES.voltageRange, `${formatVolts(microvolts)} is outside ${range}`, cause);
    }
    this.rail.rampTo(microvolts);
    this.onChange(cause);
  }
}
