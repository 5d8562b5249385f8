import type { Cpu } from "../../host/sim/cpu.js";
import type { Platform } from "../../host/sim/platform.js";
import { bit, field, type Register, register } from "../../host/sim/register.js";
import type { Alarm, VirtualClock } from "../../host/sim/time.js";

const TIMERS = 4;
/** One period of the 50 MHz peripheral clock. */
const TICK_NS = 20;

/** A timer that restarts on each write to CTL. It expires when it reaches the period, then repeats or stops. */
class Timer {
  readonly control: Register;
  readonly counter: Register;
  readonly expiry: Alarm;
  private readonly enabled = bit(31, { onWrite: () => this.restart() });
  private readonly repeats = bit(30);
  private readonly period = field(29, 0);
  private sinceNs = 0;

  constructor(
    private readonly clock: VirtualClock,
    index: number,
    private readonly faultyTime: (() => number) | undefined,
    onExpiry: () => void,
  ) {
    this.expiry = clock.alarm(() => {
      if (this.repeats.value === 1) this.restart();
      onExpiry();
    });
    this.control = register(4 * index, { ENABLE: this.enabled, RSTCNTCLR: this.repeats, PERIOD: this.period });
    this.counter = register(0x10 + 4 * index, { COUNT: field(29, 0, { access: "read-only", read: () => this.count }) });
  }

  private get count(): number {
    const period = this.period.value;
    const ticks = Math.floor(((this.faultyTime?.() ?? this.clock.nowNs) - this.sinceNs) / TICK_NS);
    return this.enabled.value * (ticks < 0 ? ticks - period * Math.floor(ticks / period) : Math.min(ticks, period));
  }

  private restart(): void {
    this.sinceNs = this.clock.nowNs;
    if (this.enabled.value === 1 && this.period.value > 0) this.expiry.setIn(this.period.value * TICK_NS);
    else this.expiry.cancel();
  }
}

/** Four timers on one interrupt line, which goes straight to one CPU. */
export class Timers {
  readonly registers: Record<string, Register>;
  /** True from when the CPU takes the interrupt until the line goes low. */
  isInService = false;
  private readonly timers: Timer[];
  private readonly enabled = field(3, 0, { onWrite: () => this.driveLine() });
  private readonly pending = field(3, 0, { access: "write-1-to-clear", onWrite: () => this.driveLine() });
  private readonly cpu: Cpu;

  constructor(platform: Platform) {
    const { clock, faults } = platform;
    this.cpu = platform.cpu(0);
    const faultyTime = faults.counterTime();
    this.timers = Array.from({ length: TIMERS }, (_, index) => {
      const interrupt = faults.interruptLine(() => this.raise(index));
      return new Timer(clock, index, faultyTime, interrupt);
    });
    this.registers = {
      ...Object.fromEntries(this.timers.map(({ control }, index) => [`CTL${index}`, control])),
      ...Object.fromEntries(this.timers.map(({ counter }, index) => [`CNT${index}`, counter])),
      IRQ_ENABLE: register(0x20, { TIMERS: this.enabled }),
      PENDING: register(0x24, { TIMERS: this.pending }),
    };
  }

  willInterrupt(cpu: number): boolean {
    const isArmed = ({ expiry }: Timer, index: number): boolean =>
      expiry.isSet && (this.enabled.value >> index) % 2 === 1;
    return cpu === this.cpu.index && this.timers.some(isArmed);
  }

  private raise(index: number): void {
    this.pending.value |= 1 << index;
    this.driveLine();
  }

  private driveLine(): void {
    const isHigh = (this.pending.value & this.enabled.value) !== 0;
    if (!isHigh) this.isInService = false;
    this.cpu.setInterruptLine(isHigh);
  }
}
