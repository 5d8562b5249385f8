import {
  type Alarm,
  Counter,
  computed,
  constant,
  type Device,
  type DeviceContext,
  type DeviceModel,
  field,
  Oscillator,
  type Register,
  register,
} from "../../host/soc/index.js";

const OWN_HZ = 25e6;

/** The system counter, and a timer on the same clock. The timer repeats until it is given a new count. */
class SystemTimer implements DeviceModel {
  readonly registers: Record<string, Register>;
  private readonly counter: Counter;
  private readonly expiry: Alarm;
  private readonly repeat = field(31, 0);
  /** The expiry time, in cycles since the counter's last rate change. */
  private dueCycles = 0;

  /** If `cpuCounter` is given, the timer uses it instead of its own clock. */
  constructor({ clock, faults, irq }: DeviceContext, cpuCounter: Counter | undefined) {
    this.counter = cpuCounter ?? new Counter(clock, OWN_HZ);
    this.counter.onRateChange((cycles) => this.expiry.isSet && this.expireAt(this.dueCycles - cycles));
    const interrupt = faults.timerInterrupt(() => {
      irq.set(true);
      irq.set(false);
    });
    this.expiry = clock.alarm(() => {
      this.countDown(this.repeat.value);
      interrupt();
    });
    const faultyTime = cpuCounter ? undefined : faults.counterTime();
    const ownClock = new Oscillator(OWN_HZ);
    const count = faultyTime ? () => ownClock.ticksAt(faultyTime()) >>> 0 : () => this.counter.count;
    this.registers = {
      COUNTER: register(0x0, { COUNT: computed(count) }),
      COUNTER_RATE: register(0x4, { HZ: constant(cpuCounter ? 0 : OWN_HZ) }),
      COUNTDOWN: register(0x8, {
        COUNTS: field(31, 0, { access: "write-only", onWrite: (counts) => this.countDown(counts) }),
      }),
      REPEAT: register(0xc, { COUNTS: this.repeat }),
    };
  }

  willInterrupt(): boolean {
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

export const TIMER_BASE = 0x1000_1000;

/** If `cpuCounterOf` returns a counter, the timer counts that instead of its own clock. */
export function systemTimer(cpuCounterOf?: (context: DeviceContext) => Counter | undefined): Device {
  return {
    name: "TIMER",
    compatible: "downclock,system-timer",
    base: TIMER_BASE,
    interrupt: 0,
    createModel: (context) => new SystemTimer(context, cpuCounterOf?.(context)),
  };
}
