import { Oscillator } from "../../host/sim/oscillator.js";
import type { Platform } from "../../host/sim/platform.js";
import { field, type Register, register } from "../../host/sim/register.js";
import type { Alarm } from "../../host/sim/time.js";
import { Counter } from "./counter.js";
import { constant, live } from "./fields.js";

const OWN_HZ = 25e6;

/** The system counter, and a timer on the same clock. The timer repeats until it is given a new count. */
export class SystemTimer {
  readonly registers: Record<string, Register>;
  private readonly counter: Counter;
  private readonly expiry: Alarm;
  private readonly repeat = field(31, 0);
  /** The expiry time, in cycles since the counter's last rate change. */
  private dueCycles = 0;

  /** If `cpuCounter` is given, the timer uses it instead of its own clock. */
  constructor({ clock, faults }: Platform, cpuCounter: Counter | undefined, onExpiry: () => void) {
    this.counter = cpuCounter ?? new Counter(clock, OWN_HZ);
    this.counter.onRateChange = (cycles) => this.isRunning && this.expireAt(this.dueCycles - cycles);
    const interrupt = faults.interruptLine(onExpiry);
    this.expiry = clock.alarm(() => {
      this.countDown(this.repeat.value);
      interrupt();
    });
    const faultyTime = cpuCounter ? undefined : faults.counterTime();
    const own = new Oscillator(OWN_HZ);
    const count = faultyTime ? () => own.ticksAt(faultyTime()) >>> 0 : () => this.counter.count;
    this.registers = {
      COUNTER: register(0x0, { COUNT: live(count) }),
      COUNTER_RATE: register(0x4, { HZ: constant(cpuCounter ? 0 : OWN_HZ) }),
      COUNTDOWN: register(0x8, {
        COUNTS: field(31, 0, { access: "write-only", onWrite: (counts) => this.countDown(counts) }),
      }),
      REPEAT: register(0xc, { COUNTS: this.repeat }),
    };
  }

  get isRunning(): boolean {
    return this.expiry.isSet;
  }

  private countDown(counts: number): void {
    if (counts === 0) this.expiry.cancel();
    else this.expireAt(this.counter.cyclesSinceChange + counts);
  }

  private expireAt(cycles: number): void {
    this.dueCycles = cycles;
    this.expiry.setAt(this.counter.timeOf(cycles));
  }
}
