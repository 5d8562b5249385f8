import type { Board } from "../../host/board/board.js";
import { formatHex } from "../../host/common/units.js";
import type { IdleState } from "../../host/sim/cpu.js";
import type { Platform } from "../../host/sim/platform.js";
import { Violation } from "../../host/sim/violation.js";
import { CommonModel } from "../common/model.js";
import { CpuPower } from "../common/power.js";
import { Core } from "./core.js";
import { type CppcCpu, type CppcDescription, hzOf } from "./description.js";
import { controllersOf, type DomainController } from "./domain.js";
import { idleRequestsOf } from "./idle-entries.js";
import { keyOf, Layout } from "./layout.js";
import { Mailbox } from "./mailbox.js";
import { RULES } from "./rules.js";

/** A platform whose CPPC registers are at the addresses in the board's description. */
export class CppcModel extends CommonModel {
  readonly mailboxes: readonly Mailbox[];
  readonly domains: readonly DomainController[];
  protected readonly cores: readonly Core[];

  constructor(platform: Platform, board: Board, Power: typeof CpuPower = CpuPower, hasOwnSwitches = false) {
    const powers = board.domains.map((_, index) => new Power(board, index));
    super(platform, board, { powers, hasOwnSwitches });
    const { bus } = platform;
    const { cpus, subspaces } = board.cppc as CppcDescription;
    const layout = new Layout();
    this.mailboxes = subspaces.map((subspace) => {
      const doorbellCpu = cpus.find(
        ({ registers: { "desired-perf": spot } }) => spot && keyOf(spot) === keyOf(subspace.doorbell),
      );
      return new Mailbox(platform, layout, subspace, doorbellCpu?.capabilities.nominal);
    });
    this.cores = cpus.map((cpu, index) => {
      const core = new Core(
        platform,
        layout,
        index,
        cpu,
        cpu.subspace && this.mailboxes[subspaces.indexOf(cpu.subspace)],
      );
      platform.cpu(index).wakeObserver = core.counters;
      return core;
    });
    this.domains = controllersOf(platform, this.cores, powers);
    for (const [index, cpu] of cpus.entries()) this.placeIdleRegister(layout, board, cpu, index);
    layout.mapOnto(bus);
  }

  override waitForInterrupt(cpu: number): IdleState {
    (this.cores[cpu] as Core).counters.sleep();
    return super.waitForInterrupt(cpu);
  }

  requestedHz(domain: number): number {
    const { description, desired } = this.cores[this.platform.domain(domain).description.cpus[0] ?? 0] as Core;
    return hzOf(description.capabilities, desired.value);
  }

  /** Adds the idle register. The entry value in that register selects the state that the CPU enters at WFI. */
  private placeIdleRegister(layout: Layout, board: Board, cpu: CppcCpu, index: number): void {
    const control = this.idle[index];
    if (!control || !cpu.registers.idle) return;
    const requests = idleRequestsOf(cpu, index, board.idleHierarchy);
    const cell = layout.place(cpu.registers.idle, { block: `CPU${index}`, name: "IDLE" }, { isWritable: true });
    cell.listeners.push(() => {
      const request = requests.get(cell.value);
      if (!request) {
        throw new Violation(RULES.idleEntryExists, `CPU ${index} has no state ${formatHex(cell.value)}`, cell.cause());
      }
      control.selected = request.state;
      control.request = { states: request.domainStates, source: cell };
    });
  }
}
