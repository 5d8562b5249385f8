import {
  type Alarm,
  bit,
  type Clock,
  type DeviceContext,
  type DeviceModel,
  defineDevice,
  type Field,
  field,
  type InterruptLine,
  type Peripheral,
  type Register,
  register,
  Violation,
} from "../../../host/soc/index.js";
import { SLOW_CLK, SYS_CLK } from "../clocks/oscillators.js";
import { RULES } from "../rules.js";

const WRAP = 2 ** 32;

/** For GPTIMER1 and GPTIMER2: the clock manager that has the timer's CLKSEL bit, and a prefix for its register names. */
const INSTANCES = [
  { domain: "WKUP", cmBase: 0x4800_4c00, prefix: "" },
  // With this prefix, a plain TCLR means the system timer's register.
  { domain: "PER", cmBase: 0x4800_5000, prefix: "GPT2_" },
] as const;

/** A general-purpose timer: it counts up, and raises its line on overflow or on a match. Writes act at once. */
export class GpTimer implements DeviceModel {
  readonly registers: Record<string, Register>;
  readonly extraPeripherals: readonly Peripheral[];
  private readonly sourceSelect = bit(0, {
    values: { "32k": 0, sys_clk: 1 },
    reset: 1,
    onChange: () => this.selectSource(),
  });
  /** Called on an event that TWER enables. */
  onWakeRequest: (() => void) | undefined = undefined;
  private readonly irq: InterruptLine;
  private source = SYS_CLK;
  private readonly overflowWakes = bit(1);
  private readonly matchWakes = bit(0);
  private readonly overflowed = bit(1, { access: "write-1-to-clear" });
  // One hook per register is enough, because hooks run after both bits are updated.
  private readonly matched = bit(0, { access: "write-1-to-clear", onWrite: () => this.driveLine() });
  private readonly overflowEnabled = bit(1);
  private readonly matchEnabled = bit(0, { onWrite: () => this.driveLine() });
  private readonly compares = bit(6, { onChange: () => this.countFrom(this.count()) });
  private readonly reloads = bit(1);
  private readonly started = bit(0, { onChange: () => this.countFrom(this.count()) });
  private readonly reloadValue = field(31, 0);
  private readonly matchValue = field(31, 0, { onWrite: () => this.countFrom(this.count()) });
  private readonly event: Alarm;
  private readonly clock: Clock;
  private readonly interrupt: () => void;
  /** The TISR bits of the latest event. */
  private eventBits = 0;
  private isCounting = false;
  // The counter held `baseCount` at the source's tick `baseTick`.
  private baseCount = 0;
  private baseTick = 0;

  constructor({ clock, faults, irq, instance }: DeviceContext) {
    const placement = INSTANCES[instance];
    if (!placement) throw new RangeError(`GPTIMER${instance + 1} is not modelled`);
    const { domain, cmBase, prefix } = placement;
    const clockSelect = register(0x40, { [`CLKSEL_GPT${instance + 1}`]: this.sourceSelect });
    this.extraPeripherals = [
      { name: `${domain}_CM`, base: cmBase, registers: { [`CM_CLKSEL_${domain}`]: clockSelect } },
    ];
    this.irq = irq;
    this.clock = clock;
    this.interrupt = faults.timerInterrupt(() => this.signal());
    this.event = clock.alarm(() => this.reachEvent());
    const registers = {
      TISR: register(0x18, { OVF_IT_FLAG: this.overflowed, MAT_IT_FLAG: this.matched }),
      TIER: register(0x1c, { OVF_IT_ENA: this.overflowEnabled, MAT_IT_ENA: this.matchEnabled }),
      TWER: register(0x20, { OVF_WUP_ENA: this.overflowWakes, MAT_WUP_ENA: this.matchWakes }),
      TCLR: register(0x24, { CE: this.compares, AR: this.reloads, ST: this.started }),
      TCRR: register(0x28, {
        TIMER_COUNTER: field(31, 0, { read: () => this.count(), onWrite: (count) => this.countFrom(count) }),
      }),
      TLDR: register(0x2c, { LOAD_VALUE: this.reloadValue }),
      TTGR: register(0x30, {
        TTGR_VALUE: field(31, 0, { access: "write-only", onWrite: () => this.countFrom(this.reloadValue.value) }),
      }),
      TWPS: register(0x34, { W_PEND: field(9, 0, { access: "read-only" }) }),
      TMAR: register(0x38, { COMPARE_VALUE: this.matchValue }),
      TSICR: register(0x40, { POSTED: bit(2) }),
    };
    this.registers = Object.fromEntries(Object.entries(registers).map(([name, each]) => [prefix + name, each]));
  }

  willInterrupt(): boolean {
    const wantsMatch = this.matchEnabled.value === 1 && this.compares.value === 1;
    return this.isCounting && (this.overflowEnabled.value === 1 || wantsMatch);
  }

  get isRunning(): boolean {
    return this.isCounting;
  }

  get isOnSysClk(): boolean {
    return this.source === SYS_CLK;
  }

  /** Whether TWER enables at least one upcoming event, and also every event that will raise an interrupt. */
  get willRequestWake(): boolean {
    const possible = this.overflowed.mask | (this.compares.value === 1 ? this.matched.mask : 0);
    const waking = possible & this.overflowWakes.register.stored;
    return waking !== 0 && (possible & this.overflowEnabled.register.stored & ~waking) === 0;
  }

  onReset(): void {
    this.countFrom(0);
    this.driveLine();
  }

  onClockDisabled(gate: Field, isFunctional: boolean): void {
    if (isFunctional) this.requireStopped(gate);
  }

  private selectSource(): void {
    this.requireStopped(this.sourceSelect);
    this.source = this.sourceSelect.value === 1 ? SYS_CLK : SLOW_CLK;
  }

  private requireStopped(clockControl: Field): void {
    if (!this.isCounting) return;
    throw new Violation(
      RULES.runningTimerClock,
      `${clockControl.name} changed while the timer runs`,
      clockControl.cause(),
    );
  }

  private count(): number {
    return this.isCounting ? this.baseCount + this.source.ticksAt(this.clock.nowNs) - this.baseTick : this.baseCount;
  }

  private countFrom(count: number): void {
    this.baseCount = count;
    this.isCounting = this.started.value === 1;
    if (!this.isCounting) {
      this.event.cancel();
      return;
    }
    this.baseTick = this.source.ticksAt(this.clock.nowNs);
    const willMatch = this.compares.value === 1 && this.matchValue.value > count;
    this.event.setAt(this.source.timeOf(this.baseTick + (willMatch ? this.matchValue.value : WRAP) - count));
  }

  private reachEvent(): void {
    let count = this.count();
    const overflows = count >= WRAP;
    if (overflows) {
      count = this.reloads.value ? this.reloadValue.value : 0;
      this.started.value = this.reloads.value;
    }
    const matches = this.compares.value === 1 && count === this.matchValue.value;
    this.eventBits = (overflows ? this.overflowed.mask : 0) | (matches ? this.matched.mask : 0);
    this.countFrom(count);
    this.interrupt();
  }

  private signal(): void {
    this.overflowed.register.stored |= this.eventBits;
    // The line is raised first, so that a wake-up is counted for this device.
    this.driveLine();
    if ((this.overflowWakes.register.stored & this.eventBits) !== 0) this.onWakeRequest?.();
  }

  private driveLine(): void {
    this.irq.set((this.overflowed.register.stored & this.overflowEnabled.register.stored) !== 0);
  }
}

export const GP_TIMER = defineDevice({
  compatible: "ti,omap3430-timer",
  createModel: (context) => new GpTimer(context),
});
