import {
  type Alarm,
  bit,
  type Cause,
  constant,
  type Field,
  field,
  formatVolts,
  type Hardware,
  Rail,
  type Register,
  register,
  Violation,
} from "../../host/soc/index.js";
import { RULES } from "./rules.js";
import type { Timing, VoltageRange } from "./timing.js";

/** The supply of one or more domains. It takes any whole number of µV within its range. */
export class Regulator {
  readonly registers: Record<string, Register>;
  readonly rail: Rail;
  private readonly target: Field;
  /** Returns the delay that a fault adds. Undefined if the regulator has only one voltage. */
  private readonly delay: (() => number) | undefined;
  private readonly lateStart: Alarm;
  private readonly listeners: ((cause: Cause) => void)[] = [];

  constructor(
    { clock, faults }: Hardware,
    private readonly range: VoltageRange,
    timing: Timing,
    bootMicrovolts: number,
  ) {
    this.target = field(31, 0, { reset: bootMicrovolts, onChange: (microvolts) => this.rampTo(microvolts) });
    this.rail = new Rail(clock, timing, bootMicrovolts, () => this.notify());
    const canMove = range.lowestMicrovolts < range.highestMicrovolts;
    this.delay = canMove ? faults.delay({ late: "regulator-late", dead: "regulator-dead" }) : undefined;
    this.lateStart = clock.alarm(() => this.startRamp());
    this.registers = {
      VDD_TARGET: register(0x40, { MICROVOLTS: this.target }),
      VDD_STATUS: register(0x44, { RAMPING: bit(0, { access: "read-only", read: () => Number(this.isBusy) }) }),
      VDD_MIN: register(0x48, { MICROVOLTS: constant(range.lowestMicrovolts) }),
      VDD_MAX: register(0x4c, { MICROVOLTS: constant(range.highestMicrovolts) }),
      VDD_RAMP_TIME: register(0x50, { NS: constant(timing.ratedRampNs) }),
    };
  }

  /** Calls `listener` whenever a ramp starts or ends. */
  onChange(listener: (cause: Cause) => void): void {
    this.listeners.push(listener);
  }

  private get isBusy(): boolean {
    return this.rail.isRamping || this.lateStart.isSet;
  }

  private rampTo(microvolts: number): void {
    const { lowestMicrovolts, highestMicrovolts } = this.range;
    const cause = this.target.cause();
    if (this.isBusy) {
      const state = this.rail.isRamping
        ? `heading for ${formatVolts(this.rail.target)}`
        : "waiting to begin the previous ramp";
      throw new Violation(RULES.oneRamp, `the supply is still ${state}`, cause);
    }
    if (microvolts < lowestMicrovolts || microvolts > highestMicrovolts) {
      const range = `${formatVolts(lowestMicrovolts)} to ${formatVolts(highestMicrovolts)}`;
      throw new Violation(RULES.voltageRange, `${formatVolts(microvolts)} is outside ${range}`, cause);
    }
    const delayNs = this.delay?.() ?? 0;
    if (delayNs > 0) this.lateStart.setIn(delayNs);
    else this.startRamp();
  }

  private startRamp(): void {
    this.rail.rampTo(this.target.value);
    this.notify();
  }

  private notify(): void {
    const cause = this.target.cause();
    for (const listener of this.listeners) listener(cause);
  }
}
