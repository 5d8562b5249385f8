import type { Cpu } from "../../host/sim/cpu.js";
import { bit, type Field, type Register, register } from "../../host/sim/register.js";
import { Violation } from "../../host/sim/violation.js";
import { RULES } from "./rules.js";

/** For a write to `request` that turns `cpu` off. */
export function checkLeaving(cpu: Cpu, request: Field): void {
  if (cpu.index !== 0 && !cpu.isAsleep && !cpu.mostUrgentTask()) return;
  const state = cpu.index === 0 ? "takes the timer's interrupt" : cpu.isAsleep ? "is asleep" : "has work";
  throw new Violation(RULES.coreLeavesItself, `CPU ${cpu.index} was turned off, but ${state}`, request.cause());
}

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
    if (!isOn) checkLeaving(cpu, this.on);
    this.isOn = isOn;
    if (isOn) cpu.rouse();
  }
}
