import { bit, type Cause, type Field, field, type Peripheral, register, Violation } from "../../../host/soc/index.js";
import type { Chip } from "../chips.js";
import { RULES } from "../rules.js";

const LOCK = 7;
const L3_DIVIDER = 2;

/** CORE_CLK (DPLL3's output) and the related clocks. Only M2 may change, and a change takes effect at once. */
export class CoreClock {
  readonly peripherals: readonly Peripheral[];
  hz: number;
  private readonly undividedHz: number;
  private readonly m2: Field;

  constructor(chip: Chip, listener: (cause: Cause) => void) {
    const freqsel = chip.hasFreqsel ? 3 : 0;
    this.undividedHz = chip.l3Ratings[1].hz * L3_DIVIDER;
    this.hz = this.undividedHz;
    const onChange = (m2: number): void => {
      this.hz = this.undividedHz / m2;
      listener(this.m2.cause());
    };
    this.m2 = field(31, 27, { values: { full: 1, half: 2 }, reset: 1, onChange });
    this.peripherals = [
      // A 26 MHz oscillator, halved.
      {
        name: "CLOCK_PRM",
        base: 0x4830_6d00,
        registers: { PRM_CLKSEL: register(0x40, { SYS_CLKIN_SEL: fixed(2, 0, 3, "sys_clk") }) },
      },
      {
        name: "GLOBAL_PRM",
        base: 0x4830_7200,
        registers: { PRM_CLKSRC_CTRL: register(0x70, { SYSCLKDIV: fixed(7, 6, 2, "sys_clk") }) },
      },
      {
        name: "CLOCK_CM",
        base: 0x4800_4d00,
        registers: {
          CM_CLKEN_PLL: register(0x00, {
            PERIPH_DPLL_FREQSEL: fixed(23, 20, freqsel, "DPLL4"),
            EN_PERIPH_DPLL: fixed(18, 16, LOCK, "DPLL4"),
            CORE_DPLL_FREQSEL: fixed(7, 4, freqsel, "DPLL3"),
            EN_CORE_DPLL: fixed(2, 0, LOCK, "DPLL3"),
          }),
          CM_IDLEST_CKGEN: register(0x20, {
            ST_PERIPH_CLK: bit(1, { access: "read-only", reset: 1 }),
            ST_CORE_CLK: bit(0, { access: "read-only", reset: 1 }),
          }),
          CM_CLKSEL1_PLL: register(0x40, {
            CORE_DPLL_CLKOUT_DIV: this.m2,
            CORE_DPLL_MULT: fixed(26, 16, this.undividedHz / 1e6, "DPLL3"),
            CORE_DPLL_DIV: fixed(14, 8, 12, "DPLL3"),
          }),
        },
      },
      {
        name: "CORE_CM",
        base: 0x4800_4a00,
        registers: {
          CM_CLKSEL_CORE: register(0x40, {
            CLKSEL_L4: fixed(3, 2, 2, "L4's clock"),
            CLKSEL_L3: fixed(1, 0, L3_DIVIDER, "L3's clock"),
          }),
        },
      },
    ];
  }

  get l3Hz(): number {
    return this.hz / L3_DIVIDER;
  }
}

function fixed(high: number, low: number, reset: number, clock: string): Field {
  const setting: Field = field(high, low, {
    reset,
    onChange: () => {
      throw new Violation(RULES.fixedClock, `${setting.name} changed, and ${clock} with it`, setting.cause());
    },
  });
  return setting;
}
