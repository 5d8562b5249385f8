import {
  type Alarm,
  bit,
  type Clock,
  type Device,
  type DeviceContext,
  type DeviceModel,
  field,
  type Register,
  register,
  Violation,
} from "../../host/soc/index.js";

import { RULES } from "./rules.js";

const TIMER_COUNT = 4;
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
    private readonly clock: Clock,
    index: number,
    /** The time that the counter shows under an injected fault, or undefined if the run has no such fault. */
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

/** Four timers on one interrupt line, and the chip's soft reset, which is in the same block. */
class Timers implements DeviceModel {
  readonly registers: Record<string, Register>;
  /** True from when the CPU takes the interrupt until the line goes low. */
  private isInService = false;
  private readonly timers: Timer[];
  private readonly enabled = field(3, 0, { onWrite: () => this.driveLine() });
  private readonly pending = field(3, 0, { access: "write-1-to-clear", onWrite: () => this.driveLine() });

  constructor(private readonly context: DeviceContext) {
    const { clock, faults, powerOff } = context;
    const faultyTime = faults.counterTime();
    this.timers = Array.from({ length: TIMER_COUNT }, (_, index) => {
      const interrupt = faults.timerInterrupt(() => this.raise(index));
      return new Timer(clock, index, faultyTime, interrupt);
    });
    this.registers = {
      ...Object.fromEntries(this.timers.map(({ control }, index) => [`CTL${index}`, control])),
      ...Object.fromEntries(this.timers.map(({ counter }, index) => [`CNT${index}`, counter])),
      IRQ_ENABLE: register(0x20, { TIMERS: this.enabled }),
      PENDING: register(0x24, { TIMERS: this.pending }),
      SOFT_RESET: register(0x34, { RESET: bit(0, { access: "write-only", onWrite: (isSet) => isSet && powerOff() }) }),
    };
  }

  willInterrupt(): boolean {
    const isArmed = ({ expiry }: Timer, index: number): boolean =>
      expiry.isSet && (this.enabled.value >> index) % 2 === 1;
    return this.timers.some(isArmed);
  }

  onInterruptEnter(): void {
    // The handler may be running for another device.
    this.isInService = this.isLineHigh;
  }

  onInterruptExit(): void {
    if (!this.isInService) return;
    const message = "the handler returned with the timer's interrupt still pending";
    throw new Violation(RULES.acknowledgeInterrupt, message, this.context.latestAccess());
  }

  private get isLineHigh(): boolean {
    return (this.pending.value & this.enabled.value) !== 0;
  }

  private raise(index: number): void {
    this.pending.value |= 1 << index;
    this.driveLine();
  }

  private driveLine(): void {
    const isHigh = this.isLineHigh;
    if (!isHigh) this.isInService = false;
    this.context.irq.set(isHigh);
  }
}

/** The model has no interrupt controller, so the line goes straight to CPU 0. */
export const TIMERS: Device = {
  name: "TIMER",
  compatible: "brcm,bcm4908-timer",
  base: 0xff80_0400,
  interrupt: 0,
  createModel: (context) => new Timers(context),
};
