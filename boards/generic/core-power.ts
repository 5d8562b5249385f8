import type { Cpu } from "../../host/sim/cpu.js";
import { bit, type Register, register } from "../../host/sim/register.js";
import { Violation } from "../../host/sim/violation.js";
import { RULES } from "./rules.js";

/** One core's power switch. Off takes effect at the core's next WFI, and on at once. */
export class CorePower {
  readonly registers: Record<string, Register>;
  isOn = true;
  private readonly on = bit(0, { reset: 1, onChange: (isOn) => this.turn(isOn === 1) });

  constructor(private readonly cpu: Cpu) {
    this.registers = { POWER: register(0x8, { ON: this.on }) };
  }

  private turn(isOn: boolean): void {
    const { cpu } = this;
    if (!isOn && (cpu.index === 0 || cpu.isAsleep || cpu.mostUrgentTask())) {
      const state = cpu.index === 0 ? "takes the timer's interrupt" : cpu.isAsleep ? "is asleep" : "has work";
      throw new Violation(RULES.coreLeavesItself, `CPU ${cpu.index} was turned off, but ${state}`, this.on.cause());
    }
    this.isOn = isOn;
    if (isOn) cpu.rouse();
  }
}
