import type { Board } from "../../host/board/board.js";
import type { CppcCpu, CppcDescription } from "../../host/board/cppc/description.js";
import type { IdleState } from "../../host/sim/cpu.js";
import type { Platform, PowerDomainTotals, SocModel } from "../../host/sim/platform.js";
import { Interrupts } from "../generic/interrupts.js";
import { CpuPower } from "../generic/power.js";
import { SystemTimer } from "../generic/system-timer.js";
import { thermalRegisters } from "../generic/thermal.js";
import { Core } from "./core.js";
import { controllersOf, type DomainController } from "./domain.js";
import { IdleControl } from "./idle-control.js";
import { keyOf, Layout } from "./layout.js";
import { Mailbox } from "./mailbox.js";

export const TIMER_BASE = 0x1000_1000;
export const IRQ_BASE = 0x1000_2000;
export const THERMAL_BASE = 0x1000_3000;

/** A platform with its registers wherever the board's description puts them, and the generic SoC's timer and sensor. */
export class CppcModel implements SocModel {
  readonly mailboxes: readonly Mailbox[];
  readonly domains: readonly DomainController[];
  protected readonly cores: readonly Core[];
  private readonly idle: readonly IdleControl[];
  private readonly interrupts: Interrupts;
  private readonly timer: SystemTimer;

  constructor(
    private readonly platform: Platform,
    board: Board,
    Power: typeof CpuPower = CpuPower,
  ) {
    const { clock, bus } = platform;
    const { cpus, subspaces } = board.cppc as CppcDescription;
    const layout = new Layout();
    this.mailboxes = subspaces.map((subspace) => {
      const sharer = cpus.find(
        ({ registers: { "desired-perf": spot } }) => spot && keyOf(spot) === keyOf(subspace.doorbell),
      );
      return new Mailbox(clock, layout, subspace, sharer?.capabilities.nominal);
    });
    this.cores = cpus.map((cpu, index) => {
      const core = new Core(clock, layout, index, cpu, cpu.subspace && this.mailboxes[subspaces.indexOf(cpu.subspace)]);
      platform.cpu(index).wakeObserver = core.counters;
      return core;
    });
    this.domains = controllersOf(platform, board, this.cores, Power);
    this.idle = board.cpus.map(({ domain, idleStates }, index) => {
      const { power } = this.domains[domain] as DomainController;
      return new IdleControl(layout, index, cpus[index] as CppcCpu, idleStates, power);
    });
    this.interrupts = new Interrupts(platform.cpu(0));
    this.timer = new SystemTimer(clock, undefined, () => this.interrupts.raise());
    bus.map({ name: "TIMER", base: TIMER_BASE, registers: this.timer.registers });
    bus.map({ name: "IRQ", base: IRQ_BASE, registers: this.interrupts.registers });
    bus.map({ name: "THERMAL", base: THERMAL_BASE, registers: thermalRegisters(platform) });
    layout.mapOnto(bus);
  }

  idleStatesOf(cpu: number): readonly IdleState[] {
    return (this.idle[cpu] as IdleControl).states;
  }

  waitForInterrupt(cpu: number): IdleState {
    (this.cores[cpu] as Core).counters.sleep();
    return (this.idle[cpu] as IdleControl).selected;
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
    return [];
  }
}
