import {
  type Alarm,
  bit,
  type Cause,
  Counter,
  computed,
  constant,
  type Field,
  field,
  type Hardware,
  type Ratings,
  type Register,
  register,
  U32_RANGE,
  Violation,
} from "../../host/soc/index.js";
import { RULES } from "./rules.js";
import type { Timing } from "./timing.js";

/** Two PLLs and a switch. The CPUs keep running from one PLL while the spare PLL locks at the next rate. */
export class CpuClock {
  readonly registers: Record<string, Register>;
  readonly counter: Counter;
  private readonly spareLow: Field = field(31, 0, { onChange: () => this.requireOff(this.spareLow) });
  private readonly spareHigh: Field = field(31, 0, { onChange: () => this.requireOff(this.spareHigh) });
  private readonly enabled = bit(0, { onChange: (isOn) => (isOn ? this.startSpare() : this.stopSpare()) });
  private readonly locked = bit(0, { access: "read-only" });
  private readonly trigger = bit(0, { access: "write-only", onWrite: (isSet) => isSet && this.switchToSpare() });
  private readonly switches = field(31, 0, { access: "read-only" });
  private readonly lock: Alarm;
  private readonly lockDelay: () => number;

  constructor(
    { clock, faults }: Hardware,
    private readonly ratings: Ratings,
    private readonly timing: Timing,
    bootHz: number,
    private readonly onChange: (cause: Cause, hasSwitched: boolean) => void,
  ) {
    this.counter = new Counter(clock, bootHz);
    this.lockDelay = faults.delay({ late: "pll-late", dead: "pll-dead" });
    this.lock = clock.alarm(() => {
      this.locked.value = 1;
    });
    this.registers = {
      RATE_LOW: register(0x00, { HZ: computed(() => this.hz % U32_RANGE) }),
      RATE_HIGH: register(0x04, { HZ: computed(() => Math.floor(this.hz / U32_RANGE)) }),
      PLL_RATE_LOW: register(0x08, { HZ: this.spareLow }),
      PLL_RATE_HIGH: register(0x0c, { HZ: this.spareHigh }),
      PLL_CONTROL: register(0x10, { ENABLE: this.enabled }),
      PLL_STATUS: register(0x14, { LOCKED: this.locked }),
      PLL_LOCK_TIME: register(0x18, { NS: constant(timing.ratedLockNs) }),
      SWITCH: register(0x1c, { GO: this.trigger }),
      CYCLES: register(0x80, { COUNT: computed(() => this.counter.count) }),
      CYCLES_AT_SWITCH: register(0x84, { COUNT: computed(() => this.counter.countAtChange) }),
      SWITCHES: register(0x88, { COUNT: this.switches }),
    };
  }

  get hz(): number {
    return this.counter.hz;
  }

  get isChanging(): boolean {
    return this.enabled.value === 1;
  }

  private get spareHz(): number {
    return this.spareHigh.value * U32_RANGE + this.spareLow.value;
  }

  private requireOff(rate: Field): void {
    if (this.isChanging) throw new Violation(RULES.rateWhileOff, "the rate of a running PLL changed", rate.cause());
  }

  private startSpare(): void {
    if (!this.ratings.has(this.spareHz)) {
      throw new Violation(RULES.tableRate, `${this.spareHz} Hz is not in the domain's table`, this.enabled.cause());
    }
    this.lock.setIn(this.timing.lockNs + this.lockDelay());
    this.onChange(this.enabled.cause(), false);
  }

  private stopSpare(): void {
    this.lock.cancel();
    this.locked.value = 0;
    this.onChange(this.enabled.cause(), false);
  }

  /** The PLL that the CPUs leave becomes the spare, and is turned off. */
  private switchToSpare(): void {
    if (this.locked.value === 0) {
      const message = `the CPUs were switched to a PLL that is ${this.isChanging ? "still locking" : "off"}`;
      throw new Violation(RULES.switchWhenLocked, message, this.trigger.cause());
    }
    if (!this.timing.switchResponds) return;
    this.enabled.value = 0;
    this.locked.value = 0;
    this.switches.value++;
    this.counter.changeRate(this.spareHz);
    this.onChange(this.trigger.cause(), true);
  }
}
