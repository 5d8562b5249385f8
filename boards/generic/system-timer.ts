import { field, type Register, register } from "../../host/sim/register.js";
import type { Alarm, VirtualClock } from "../../host/sim/time.js";
import { Counter } from "./counter.js";
import { constant, live } from "./fields.js";

const OWN_HZ = 25e6;

/** The system counter, and a one-shot timer on the same clock. */
export class SystemTimer {
  readonly registers: Record<string, Register>;
  private readonly counter: Counter;
  private readonly expiry: Alarm;
  /** Since the counter's latest change of rate. */
  private dueCycles = 0;

  /** Given a CPU's counter, it has no clock of its own. */
  constructor(clock: VirtualClock, cpuCounter: Counter | undefined, onExpiry: () => void) {
    this.counter = cpuCounter ?? new Counter(clock, OWN_HZ);
    this.counter.onRateChange = (cycles) => this.isRunning && this.expireAt(this.dueCycles - cycles);
    this.expiry = clock.alarm(onExpiry);
    this.registers = {
      COUNTER: register(0x0, { COUNT: live(() => this.counter.count) }),
      COUNTER_RATE: register(0x4, { HZ: constant(cpuCounter ? 0 : OWN_HZ) }),
      COUNTDOWN: register(0x8, {
        COUNTS: field(31, 0, { access: "write-only", onWrite: (counts) => this.countDown(counts) }),
      }),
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
