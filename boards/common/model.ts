import type { Board } from "../../host/board/board.js";
import type { IdleState } from "../../host/sim/cpu.js";
import type { Platform, PowerDomainTotals, SocModel, WatchablePowerDomain } from "../../host/sim/platform.js";
import type { Register } from "../../host/sim/register.js";
import { CorePower } from "./core-power.js";
import type { Counter } from "./counter.js";
import { IdleControl } from "./idle-control.js";
import { IdleDomains } from "./idle-domains.js";
import { Interrupts } from "./interrupt-controller.js";
import type { CpuPower } from "./power.js";
import { SystemTimer } from "./system-timer.js";
import { thermalRegisters } from "./thermal.js";

export const TIMER_BASE = 0x1000_1000;
export const IRQ_BASE = 0x1000_2000;
export const THERMAL_BASE = 0x1000_3000;

export function cpuBase(cpu: number): number {
  return 0x3000_0000 + 0x100 * cpu;
}

export interface CommonParts {
  /** The power model of each frequency domain. */
  readonly powers: readonly CpuPower[];
  /** The counter that drives the timer, if the timer has no clock of its own. */
  readonly cpuCounter?: Counter | undefined;
  /** The registers in each CPU's block, in addition to POWER. */
  readonly cpuRegisters?: (control: IdleControl) => Record<string, Register>;
  /** The SoC has its own core power registers, so the per-CPU blocks are not mapped. */
  readonly hasOwnSwitches?: boolean;
}

/** The parts that the fictional SoCs share: timer, interrupt controller, sensor, and core and cluster idle states. */
export class CommonModel implements SocModel {
  protected readonly idle: readonly IdleControl[];
  private readonly idleDomains: IdleDomains | undefined;
  private readonly interrupts: Interrupts;
  private readonly timer: SystemTimer;

  constructor(
    protected readonly platform: Platform,
    { cpus, idleHierarchy }: Board,
    { powers, cpuCounter, cpuRegisters, hasOwnSwitches }: CommonParts,
  ) {
    const { bus } = platform;
    const powerOf = (cpu: number): CpuPower => powers[cpus[cpu]?.domain ?? 0] as CpuPower;
    this.idleDomains = idleHierarchy && new IdleDomains(platform, idleHierarchy, (cpu) => powerOf(cpu).wattsAboveSleep);
    this.idle = cpus.map(
      ({ idleStates }, cpu) =>
        new IdleControl(
          new CorePower(platform.cpu(cpu), platform.faults),
          idleStates,
          powerOf(cpu),
          this.idleDomains?.chains[cpu],
        ),
    );
    this.interrupts = new Interrupts(platform.cpu(0));
    this.timer = new SystemTimer(platform, cpuCounter, () => this.interrupts.raise());

    bus.map({ name: "TIMER", base: TIMER_BASE, registers: this.timer.registers });
    bus.map({ name: "IRQ", base: IRQ_BASE, registers: this.interrupts.registers });
    bus.map({ name: "THERMAL", base: THERMAL_BASE, registers: thermalRegisters(platform) });
    if (hasOwnSwitches) return;
    for (const [cpu, control] of this.idle.entries()) {
      const registers = { ...cpuRegisters?.(control), ...control.power.registers };
      bus.map({ name: `CPU${cpu}`, base: cpuBase(cpu), registers });
    }
  }

  idleStatesOf(cpu: number): readonly IdleState[] {
    return (this.idle[cpu] as IdleControl).states;
  }

  waitForInterrupt(cpu: number): IdleState {
    return (this.idle[cpu] as IdleControl).waitForInterrupt();
  }

  canInterrupt(cpu: number): boolean {
    return this.timer.isRunning && this.interrupts.reaches(cpu);
  }

  enterInterrupt(): void {
    this.interrupts.isInService = true;
  }

  leaveInterrupt(): void {
    this.interrupts.checkAcknowledged(this.platform.bus);
  }

  powerDomains(): PowerDomainTotals[] {
    return this.watchablePowerDomains().map((domain) => domain.totals());
  }

  watchablePowerDomains(): readonly WatchablePowerDomain[] {
    return this.idleDomains?.domains ?? [];
  }
}
