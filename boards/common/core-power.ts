import type { Cpu } from "../../host/sim/cpu.js";
import type { Faults, FaultTrigger } from "../../host/sim/faults.js";
import { bit, type Field, type Register, register } from "../../host/sim/register.js";
import { Violation } from "../../host/sim/violation.js";
import { COMMON_RULES } from "./rules.js";

/** Checks that `cpu` may be turned off. Called on a write to `request` that turns it off. */
export function checkPowerOff(cpu: Cpu, request: Field): void {
  if (cpu.index !== 0 && !cpu.isAsleep && !cpu.mostUrgentTask()) return;
  const state = cpu.index === 0 ? "takes the timer's interrupt" : cpu.isAsleep ? "is asleep" : "has work";
  throw new Violation(COMMON_RULES.coreLeavesItself, `CPU ${cpu.index} was turned off, but ${state}`, request.cause());
}

/**
 * One core's power switch. Power-off takes effect at the core's next WFI, and power-on takes effect at once.
 * If power-on fails, the ON bit stays 0.
 */
export class CorePower {
  readonly registers: Record<string, Register>;
  isOn = true;
  private readonly on = bit(0, { reset: 1, onChange: (isOn) => this.turn(isOn === 1) });
  private readonly powerUpFault: FaultTrigger | undefined;

  constructor(
    private readonly cpu: Cpu,
    faults: Faults,
  ) {
    this.powerUpFault = cpu.index > 0 ? faults.onEvent("core-dead") : undefined;
    this.registers = { POWER: register(0x8, { ON: this.on }) };
  }

  private turn(isOn: boolean): void {
    const { cpu } = this;
    if (!isOn) checkPowerOff(cpu, this.on);
    else if (this.powerUpFault?.()) this.on.value = 0;
    this.isOn = this.on.value === 1;
    if (this.isOn) cpu.wake();
  }
}
