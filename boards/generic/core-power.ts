import {
  type Board,
  bit,
  type Cpu,
  type Device,
  defineDevice,
  type FaultSource,
  type FaultTrigger,
  type Field,
  type Register,
  register,
  Violation,
} from "../../host/soc/index.js";
import { IDLE_CONTROLLER, type IdleControl } from "./idle-control.js";
import { SHARED_RULES } from "./shared-rules.js";

/** Checks that `cpu` may be turned off. Called on a write to `request` that turns it off. */
export function checkPowerOff(cpu: Cpu, request: Field): void {
  if (cpu.index !== 0 && !cpu.isAsleep && !cpu.hasWork) return;
  const state = cpu.index === 0 ? "takes the timer's interrupt" : cpu.isAsleep ? "is asleep" : "has work";
  throw new Violation(SHARED_RULES.coreLeavesItself, `CPU ${cpu.index} was turned off, but ${state}`, request.cause());
}

/**
 * One core's power switch. Power-off takes effect at the core's next WFI, and power-on takes effect at once.
 * If power-on fails, the ON bit stays 0.
 */
class CorePower {
  readonly registers: Record<string, Register>;
  private readonly on = bit(0, { reset: 1, onChange: (isOn) => this.setPower(isOn === 1) });
  private readonly powerUpFault: FaultTrigger | undefined;

  constructor(
    private readonly cpu: Cpu,
    private readonly idle: IdleControl,
    faults: FaultSource,
  ) {
    this.powerUpFault = cpu.index > 0 ? faults.onEvent("core-dead") : undefined;
    this.registers = { POWER: register(0x8, { ON: this.on }) };
  }

  private setPower(isOn: boolean): void {
    const { cpu, idle } = this;
    if (!isOn) checkPowerOff(cpu, this.on);
    else if (this.powerUpFault?.()) this.on.value = 0;
    idle.staysPowered = this.on.value === 1;
    if (idle.staysPowered) cpu.wake();
  }
}

const CORE_POWER = defineDevice({
  compatible: "downclock,core-power",
  createModel: ({ instance, cpu, faults, modelOf }) =>
    new CorePower(cpu(instance), modelOf(IDLE_CONTROLLER).controlOf(instance), faults),
});

/** The base address of a CPU's own registers. */
export function cpuBase(cpu: number): number {
  return 0x3000_0000 + 0x100 * cpu;
}

/** A power switch for each CPU. */
export function corePowerDevices({ cpus }: Board): Device[] {
  return cpus.map((_, cpu) => ({ ...CORE_POWER, name: `CPU${cpu}`, base: cpuBase(cpu) }));
}
