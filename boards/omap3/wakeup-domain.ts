import { Oscillator } from "../../host/sim/oscillator.js";
import { bit, type Field, field, type Peripheral, register } from "../../host/sim/register.js";
import type { VirtualClock } from "../../host/sim/time.js";
import { SYS_CLK_HZ } from "./chips.js";
import { GpTimer } from "./gp-timer.js";
import type { InterruptController } from "./intc.js";
import { ModuleClocks } from "./module-clocks.js";
import type { Timing } from "./timing.js";

const GPTIMER1_LINE = 37;

/** The always-on domain's timekeeping: the 32 kHz counter, GPTIMER1, and their clocks. */
export class WakeupDomain {
  readonly peripherals: readonly Peripheral[];
  private readonly timer: GpTimer;

  constructor(
    clock: VirtualClock,
    timing: Timing,
    private readonly intc: InterruptController,
  ) {
    const slowClock = new Oscillator(32_768);
    const sysClk = new Oscillator(SYS_CLK_HZ);
    const timer = new GpTimer(clock, sysClk, (isHigh) => intc.setLine(GPTIMER1_LINE, isHigh));
    const timerClocks = new ModuleClocks("GPTIMER1", 0, clock, timing, (changed) => timer.requireStopped(changed));
    const counterClocks = new ModuleClocks("the 32 kHz counter", 2, clock, timing);
    const timerSource: Field = bit(0, {
      values: { "32k": 0, sys_clk: 1 },
      reset: 1,
      onChange: (isSysClk) => timer.selectSource(isSysClk ? sysClk : slowClock, timerSource),
    });

    this.timer = timer;
    this.peripherals = [
      {
        name: "WKUP_CM",
        base: 0x4800_4c00,
        registers: {
          CM_FCLKEN_WKUP: register(0x00, { EN_GPT1: timerClocks.functionalClock as Field }),
          CM_ICLKEN_WKUP: register(0x10, {
            EN_32KSYNC: counterClocks.interfaceClock,
            EN_GPT1: timerClocks.interfaceClock,
          }),
          CM_IDLEST_WKUP: register(0x20, { ST_32KSYNC: counterClocks.idle, ST_GPT1: timerClocks.idle }),
          CM_CLKSEL_WKUP: register(0x40, { CLKSEL_GPT1: timerSource }),
        },
      },
      { name: "GPTIMER1", base: 0x4831_8000, registers: timer.registers, guard: timerClocks.guard },
      {
        name: "COUNTER_32K",
        base: 0x4832_0000,
        registers: {
          REG_32KSYNCNT_CR: register(0x10, {
            COUNTER_VALUE: field(31, 0, { access: "read-only", read: () => slowClock.ticksAt(clock.nowNs) | 0 }),
          }),
        },
        guard: counterClocks.guard,
      },
    ];
  }

  get willInterrupt(): boolean {
    return this.timer.willInterrupt && this.intc.isUnmasked(GPTIMER1_LINE);
  }
}
