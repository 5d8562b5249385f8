import {
  type Clock,
  defineDevice,
  type Field,
  field,
  NEVER,
  type Register,
  register,
  Violation,
} from "../../host/soc/index.js";
import { RULES } from "./rules.js";

/** Each modelled peripheral's bit in RESET and RESET_DONE. */
const RESET_BITS = { ADC: 0, PLL_SYS: 12, TIMER: 21, UART0: 22 } as const;

/** The start-up code has released the PLL and the timer. */
const IN_RESET_AT_BOOT = 0x1ff_ffff & ~(1 << RESET_BITS.PLL_SYS) & ~(1 << RESET_BITS.TIMER);

/** The assumed time that a peripheral takes to leave reset. */
const RELEASE_NS = 1000;

interface ResetHooks {
  /** Returns the peripheral to its state at reset. */
  onReset(cause: Field): void;
  /** A peripheral without its clock stays in reset. */
  hasClock?(): boolean;
}

interface Line extends ResetHooks {
  readonly mask: number;
  doneNs: number;
}

export class Resets {
  readonly registers: Record<string, Register>;
  private readonly lines: Line[] = [];
  private readonly asserted = field(24, 0, { reset: IN_RESET_AT_BOOT, onChange: () => this.apply() });

  constructor(private readonly clock: Clock) {
    const done = (): number => this.lines.reduce((bits, line) => (this.isDone(line) ? bits | line.mask : bits), 0);
    this.registers = {
      RESET: register(0x0, { PERIPHERALS: this.asserted }),
      RESET_DONE: register(0x8, { PERIPHERALS: field(24, 0, { access: "read-only", read: done }) }),
    };
  }

  /** Connects a peripheral's reset line. Returns the guard for that peripheral's registers. */
  connect(name: keyof typeof RESET_BITS, hooks: ResetHooks): (accessed: Register) => void {
    const mask = 1 << RESET_BITS[name];
    const line = { ...hooks, mask, doneNs: IN_RESET_AT_BOOT & mask ? NEVER : 0 };
    this.lines.push(line);
    return (accessed) => {
      if (!this.isDone(line)) throw new Violation(RULES.outOfReset, `${name} is in reset`, accessed.cause());
    };
  }

  private isDone(line: Line): boolean {
    return this.clock.nowNs >= line.doneNs && (line.hasClock?.() ?? true);
  }

  private apply(): void {
    for (const line of this.lines) {
      const isAsserted = (this.asserted.value & line.mask) !== 0;
      if (isAsserted === (line.doneNs === NEVER)) continue;
      line.doneNs = isAsserted ? NEVER : this.clock.nowNs + RELEASE_NS;
      if (isAsserted) line.onReset(this.asserted);
    }
  }
}

export const RESETS = defineDevice({
  name: "RESETS",
  compatible: "raspberrypi,pico-reset",
  base: 0x4000_c000,
  createModel: ({ clock }) => new Resets(clock),
});
