import { type Board, fastestHz } from "../../host/board/board.js";
import { type IdleState, OFFLINE } from "../../host/sim/cpu.js";
import type { Platform, PowerDomainTotals, SocModel } from "../../host/sim/platform.js";
import type { Rail } from "../../host/sim/rail.js";
import { register } from "../../host/sim/register.js";
import { CorePower } from "./core-power.js";
import { DomainBlock } from "./domain.js";
import { constant } from "./fields.js";
import { IdleControl } from "./idle-control.js";
import { Interrupts } from "./interrupts.js";
import { CpuPower } from "./power.js";
import { SystemTimer } from "./system-timer.js";
import { thermalRegisters } from "./thermal.js";

/** A chip made to the board's measure: a block for each of its domains, and one for each of its CPUs. */
export class GenericModel implements SocModel {
  readonly domains: readonly DomainBlock[];
  private readonly cpus: readonly IdleControl[];
  private readonly switches: readonly CorePower[];
  private readonly interrupts: Interrupts;
  private readonly timer: SystemTimer;

  constructor(
    private readonly platform: Platform,
    board: Board,
  ) {
    const { clock, bus } = platform;
    this.domains = platform.domains.map((domain, index) => {
      const bootHz = fastestHz(board, domain.description.cpus[0] ?? 0);
      return new DomainBlock(clock, domain, new CpuPower(board, index), bootHz);
    });
    const blockOf = (cpu: number): DomainBlock => this.domains[board.cpus[cpu]?.domain ?? 0] as DomainBlock;
    this.cpus = board.cpus.map(({ idleStates }, cpu) => new IdleControl(idleStates, blockOf(cpu).power));
    this.switches = platform.cpus.map((cpu) => new CorePower(cpu));
    this.interrupts = new Interrupts(platform.cpu(0));
    const cpuCounter = board.timerFollowsCpu ? blockOf(0).cpuClock.counter : undefined;
    this.timer = new SystemTimer(clock, cpuCounter, () => this.interrupts.raise());

    bus.map({
      name: "ID",
      base: 0x1000_0000,
      registers: {
        DOMAINS: register(0x0, { COUNT: constant(this.domains.length) }),
        CPUS: register(0x4, { COUNT: constant(this.cpus.length) }),
      },
    });
    bus.map({ name: "TIMER", base: 0x1000_1000, registers: this.timer.registers });
    bus.map({ name: "IRQ", base: 0x1000_2000, registers: this.interrupts.registers });
    bus.map({ name: "THERMAL", base: 0x1000_3000, registers: thermalRegisters(platform) });
    for (const [index, { registers }] of this.domains.entries()) {
      bus.map({ name: `DOMAIN${index}`, base: 0x2000_0000 + 0x100 * index, registers });
    }
    for (const [index, { registers }] of this.cpus.entries()) {
      bus.map({
        name: `CPU${index}`,
        base: 0x3000_0000 + 0x100 * index,
        registers: { ...registers, ...this.switches[index]?.registers },
      });
    }
  }

  idleStatesOf(cpu: number): readonly IdleState[] {
    return (this.cpus[cpu] as IdleControl).states;
  }

  waitForInterrupt(cpu: number): IdleState {
    return (this.switches[cpu] as CorePower).isOn ? (this.cpus[cpu] as IdleControl).selected : OFFLINE;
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

  railOf(domain: number): Rail | undefined {
    return this.domains[domain]?.regulator.rail;
  }

  powerDomains(): PowerDomainTotals[] {
    return [];
  }
}
