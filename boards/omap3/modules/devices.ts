import type { Platform } from "../../../host/sim/platform.js";
import { field, register } from "../../../host/sim/register.js";
import { SLOW_CLK } from "../clocks/oscillators.js";
import type { InterruptController } from "../intc.js";
import { GpTimer } from "./gp-timer.js";
import { I2cController } from "./i2c.js";
import type { Device } from "./module.js";

interface Source {
  readonly line: number;
  readonly device: { readonly willInterrupt: boolean };
}

/** The modules whose behaviour is modelled, connected to their interrupt lines. */
export class Devices {
  readonly byModule: Readonly<Record<string, Device>>;
  readonly timer1: GpTimer;
  readonly i2c: readonly I2cController[];
  private readonly sources: Source[] = [];

  constructor(
    platform: Platform,
    private readonly intc: InterruptController,
  ) {
    const { clock, bus, faults } = platform;
    const timer = (line: number, prefix = ""): GpTimer =>
      this.wire(line, (setLine) => new GpTimer(platform, prefix, setLine));
    const i2c = (name: string, line: number, depth: number): I2cController =>
      this.wire(line, (setLine) => new I2cController(name, depth, clock, setLine));
    const faultyTime = faults.counterTime();
    const read = faultyTime ? () => SLOW_CLK.ticksAt(faultyTime()) | 0 : () => SLOW_CLK.ticksAt(clock.nowNs) | 0;
    const count = field(31, 0, { access: "read-only", read });
    const devices = {
      COUNTER_32K: { registers: { REG_32KSYNCNT_CR: register(0x10, { COUNTER_VALUE: count }) } },
      GPTIMER1: timer(37),
      GPTIMER2: timer(38, "GPT2_"), // With this prefix, a plain TCLR means the system timer's register.
      I2C1: i2c("i2c1", 56, 8),
      I2C2: i2c("i2c2", 57, 8),
      I2C3: i2c("i2c3", 61, 64),
    };
    this.byModule = devices;
    this.timer1 = devices.GPTIMER1;
    this.i2c = [devices.I2C1, devices.I2C2, devices.I2C3];

    const CM_CLKSEL_WKUP = register(0x40, { CLKSEL_GPT1: devices.GPTIMER1.sourceSelect });
    const CM_CLKSEL_PER = register(0x40, { CLKSEL_GPT2: devices.GPTIMER2.sourceSelect });
    bus.map({ name: "WKUP_CM", base: 0x4800_4c00, registers: { CM_CLKSEL_WKUP } });
    bus.map({ name: "PER_CM", base: 0x4800_5000, registers: { CM_CLKSEL_PER } });
  }

  /** Whether any device will interrupt the CPU without further register writes. */
  get willInterrupt(): boolean {
    for (let index = 0; index < this.sources.length; index++) {
      const { line, device } = this.sources[index] as Source;
      if (device.willInterrupt && this.intc.isUnmasked(line)) return true;
    }
    return false;
  }

  private wire<Made extends Source["device"]>(line: number, make: (setLine: (isHigh: boolean) => void) => Made): Made {
    const device = make((isHigh) => this.intc.setLine(line, isHigh));
    this.sources.push({ line, device });
    return device;
  }
}
