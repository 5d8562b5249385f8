import {
  type Alarm,
  type DeviceContext,
  type DeviceModel,
  defineDevice,
  type Field,
  field,
  type Register,
  register,
  Violation,
} from "../../host/soc/index.js";
import { RESETS } from "./resets.js";
import { RULES } from "./rules.js";

const ALARM_COUNT = 4;
const TICK_NS = 1000;
const WRAP_TICKS = 2 ** 32;

/** A microsecond counter and four alarms. An alarm fires once, when the counter's low word next equals its value. */
class Timer implements DeviceModel {
  readonly registers: Record<string, Register>;
  readonly guard: (accessed: Register) => void;
  private readonly alarms: Alarm[];
  private readonly raw = field(3, 0, { access: "write-1-to-clear", onWrite: () => this.driveLine() });
  private readonly enabled = field(3, 0, { onWrite: () => this.driveLine() });
  private readonly forced = field(3, 0, { onWrite: () => this.driveLine() });
  /** The time that the counter shows, which differs from the real time under an injected fault. */
  private readonly counterNs: () => number;
  /** True from when the CPU takes the interrupt until the line goes low. */
  private isInService = false;

  constructor(private readonly context: DeviceContext) {
    const { clock, faults, modelOf } = context;
    this.counterNs = faults.counterTime() ?? (() => clock.nowNs);
    // No alarm repeats, so nothing could wake the CPU if all were lost. Faults therefore affect only alarm 0.
    this.alarms = Array.from({ length: ALARM_COUNT }, (_, index) => {
      const raise = (): void => this.raise(index);
      return clock.alarm(index === 0 ? faults.timerInterrupt(raise) : raise);
    });
    this.guard = modelOf(RESETS).connect("TIMER", { onReset: () => this.reset() });
    const alarmRegisters = this.alarms.map((alarm, index) => [
      `ALARM${index}`,
      register(0x10 + 4 * index, { TIME: field(31, 0, { onWrite: (ticks) => this.arm(alarm, ticks) }) }),
    ]);
    const armed = field(3, 0, {
      access: "write-1-to-clear",
      read: () => this.armed,
      onWrite: (bits) => this.disarm(bits),
    });
    const counterWord = (divisor: number): Field =>
      field(31, 0, { access: "read-only", read: () => Math.floor(this.counterNs() / TICK_NS / divisor) | 0 });
    this.registers = {
      ...Object.fromEntries(alarmRegisters),
      ARMED: register(0x20, { ALARMS: armed }),
      TIMERAWH: register(0x24, { TIME: counterWord(WRAP_TICKS) }),
      TIMERAWL: register(0x28, { TIME: counterWord(1) }),
      INTR: register(0x34, { ALARMS: this.raw }),
      INTE: register(0x38, { ALARMS: this.enabled }),
      INTF: register(0x3c, { ALARMS: this.forced }),
      INTS: register(0x40, { ALARMS: field(3, 0, { access: "read-only", read: () => this.status }) }),
    };
  }

  willInterrupt(): boolean {
    return (this.armed & this.enabled.value) !== 0;
  }

  onInterruptEnter(): void {
    // The handler may be running for another device.
    this.isInService = this.status !== 0;
  }

  onInterruptExit(): void {
    if (!this.isInService) return;
    const message = "the handler returned with the timer's interrupt still pending";
    throw new Violation(RULES.acknowledgeInterrupt, message, this.context.latestAccess());
  }

  private get armed(): number {
    return this.alarms.reduce((bits, alarm, index) => bits | (Number(alarm.isSet) << index), 0);
  }

  private get status(): number {
    return (this.raw.value & this.enabled.value) | this.forced.value;
  }

  /** A value that the counter has reached already is matched only after a whole wrap, which takes 71 minutes. */
  private arm(alarm: Alarm, ticks: number): void {
    const nowNs = this.counterNs();
    const nowTicks = Math.floor(nowNs / TICK_NS);
    const ticksLeft = (ticks - nowTicks) >>> 0 || WRAP_TICKS;
    alarm.setIn((nowTicks + ticksLeft) * TICK_NS - nowNs);
  }

  private disarm(bits: number): void {
    for (const [index, alarm] of this.alarms.entries()) if (bits & (1 << index)) alarm.cancel();
  }

  private reset(): void {
    for (const part of Object.values(this.registers)) part.reset();
    for (const alarm of this.alarms) alarm.cancel();
    this.driveLine();
  }

  private raise(index: number): void {
    this.raw.value |= 1 << index;
    this.driveLine();
  }

  private driveLine(): void {
    const isHigh = this.status !== 0;
    if (!isHigh) this.isInService = false;
    this.context.irq.set(isHigh);
  }
}

/** The NVIC belongs to the RTOS and is not modelled, so the four alarms share one line that goes straight to the CPU. */
export const TIMER = defineDevice({
  name: "TIMER",
  compatible: "raspberrypi,pico-timer",
  base: 0x4005_4000,
  interrupt: 0,
  createModel: (context) => new Timer(context),
});
