import {
  bit,
  type Cpu,
  type DeviceModel,
  defineDevice,
  field,
  type Hardware,
  type InterruptController,
  type Register,
  register,
  Violation,
} from "../../host/soc/index.js";

import { RULES } from "./rules.js";

const BANKS = 3;

/** The interrupt controller: 96 level-sensitive lines, all masked at boot. The highest pending line wins. */
class Intc implements DeviceModel, InterruptController {
  readonly interruptController = this;
  readonly lineCount = 32 * BANKS;
  readonly registers: Record<string, Register>;
  /** True from when the CPU takes an interrupt until CONTROL is written. No other interrupt is delivered meanwhile. */
  private isInService = false;
  private readonly cpu: Cpu;
  private readonly levels = new Int32Array(BANKS);
  private readonly masks = new Int32Array(BANKS).fill(-1);
  private readonly active = field(6, 0, { access: "read-only" });

  constructor(private readonly hardware: Hardware) {
    this.cpu = hardware.cpu(0);
    this.registers = Object.assign(
      {
        INTCPS_SIR_IRQ: register(0x40, { ACTIVEIRQ: this.active }),
        INTCPS_CONTROL: register(0x48, {
          NEWIRQAGR: bit(0, { access: "write-only", onWrite: (isSet) => isSet && this.endService() }),
        }),
      },
      ...Array.from({ length: BANKS }, (_, bank) => this.bankRegisters(bank)),
    );
  }

  setLine(line: number, isHigh: boolean): void {
    const bank = line >> 5;
    const others = (this.levels[bank] ?? 0) & ~(1 << line);
    this.levels[bank] = isHigh ? others | (1 << line) : others;
    this.update();
  }

  isEnabled(line: number): boolean {
    return (this.maskOf(line >> 5) & (1 << line)) === 0;
  }

  /** Called when CORE loses its context. The line levels do not change, because the sources drive them. */
  reset(): void {
    this.masks.fill(-1);
    this.active.value = 0;
    this.endService();
  }

  onInterruptEnter(): void {
    this.active.value = this.highestPending();
    this.isInService = true;
    this.update();
  }

  onInterruptExit(): void {
    if (!this.isInService) return;
    const message = "the handler returned without writing INTCPS_CONTROL";
    throw new Violation(RULES.endOfInterrupt, message, this.hardware.latestAccess());
  }

  private endService(): void {
    this.isInService = false;
    this.update();
  }

  private bankRegisters(bank: number): Record<string, Register> {
    const at = 0x20 * bank;
    const setMask = (mask: number): void => {
      this.masks[bank] = mask;
      this.update();
    };
    return {
      [`INTCPS_MIR${bank}`]: register(at + 0x84, {
        MIR: field(31, 0, { read: () => this.maskOf(bank), onWrite: setMask }),
      }),
      [`INTCPS_MIR_CLEAR${bank}`]: register(at + 0x88, {
        MIRCLEAR: field(31, 0, { access: "write-only", onWrite: (lines) => setMask(this.maskOf(bank) & ~lines) }),
      }),
      [`INTCPS_MIR_SET${bank}`]: register(at + 0x8c, {
        MIRSET: field(31, 0, { access: "write-only", onWrite: (lines) => setMask(this.maskOf(bank) | lines) }),
      }),
      [`INTCPS_PENDING_IRQ${bank}`]: register(at + 0x98, {
        PENDINGIRQ: field(31, 0, { access: "read-only", read: () => this.pendingIn(bank) }),
      }),
    };
  }

  private maskOf(bank: number): number {
    return this.masks[bank] ?? -1;
  }

  private pendingIn(bank: number): number {
    return (this.levels[bank] ?? 0) & ~this.maskOf(bank);
  }

  /** Returns -1 if no interrupt is pending. */
  private highestPending(): number {
    for (let bank = BANKS - 1; bank >= 0; bank--) {
      const pending = this.pendingIn(bank);
      if (pending !== 0) return bank * 32 + 31 - Math.clz32(pending);
    }
    return -1;
  }

  private update(): void {
    this.cpu.setInterruptLine(!this.isInService && this.highestPending() >= 0);
  }
}

export const INTC = defineDevice({
  name: "INTC",
  compatible: "ti,omap3-intc",
  base: 0x4820_0000,
  createModel: (context) => new Intc(context),
});
