import {
  type Board,
  type DeviceContext,
  type DeviceModel,
  defineDevice,
  formatHex,
  type Peripheral,
  Violation,
} from "../../host/soc/index.js";
import { IDLE_CONTROLLER, type IdleControl } from "../generic/idle-control.js";
import { Core } from "./core.js";
import type { CppcCpu, CppcDescription } from "./description.js";
import { controllersOf, type DomainController } from "./domain.js";
import { idleRequestsOf } from "./idle-entries.js";
import { keyOf, Layout } from "./layout.js";
import { Mailbox } from "./mailbox.js";
import { RULES } from "./rules.js";

/** What ACPI calls the platform: the controller behind the CPPC registers, whose addresses the board gives. */
export class CppcPlatform implements DeviceModel {
  readonly extraPeripherals: readonly Peripheral[];
  readonly mailboxes: readonly Mailbox[];
  readonly cores: readonly Core[];
  readonly domains: readonly DomainController[];

  constructor(context: DeviceContext<CppcDescription>) {
    const { board } = context;
    const { cpus, subspaces } = board.config;
    const layout = new Layout();
    this.mailboxes = subspaces.map((subspace) => {
      const doorbellCpu = cpus.find(
        ({ registers: { "desired-perf": desired } }) => desired && keyOf(desired) === keyOf(subspace.doorbell),
      );
      return new Mailbox(context, layout, subspace, doorbellCpu?.capabilities.nominal);
    });
    this.cores = cpus.map((cpu, index) => {
      const mailbox = cpu.subspace && this.mailboxes[subspaces.indexOf(cpu.subspace)];
      const core = new Core(context, layout, index, cpu, mailbox);
      const { counters } = core;
      context.cpu(index).onResume(() => counters.resume());
      return core;
    });
    this.domains = controllersOf(context, this.cores);
    const idle = context.modelOf(IDLE_CONTROLLER);
    for (const [index, cpu] of cpus.entries()) placeIdleRegister(layout, board, cpu, index, idle.controlOf(index));
    this.extraPeripherals = layout.toBlocks();
  }
}

/** Adds a CPU's idle register. The entry value in that register selects the state that the CPU enters at WFI. */
function placeIdleRegister(layout: Layout, board: Board, cpu: CppcCpu, index: number, control: IdleControl): void {
  if (!cpu.registers.idle) return;
  const requests = idleRequestsOf(cpu, index, board.idleHierarchy);
  const cell = layout.place(cpu.registers.idle, { block: `CPU${index}`, name: "IDLE" }, { isWritable: true });
  cell.addListener(() => {
    const request = requests.get(cell.value);
    if (!request) {
      throw new Violation(RULES.idleEntryExists, `CPU ${index} has no state ${formatHex(cell.value)}`, cell.cause());
    }
    control.selected = request.state;
    control.request = { states: request.domainStates, source: cell };
  });
}

export const CPPC_PLATFORM = defineDevice({
  name: "CPPC",
  compatible: "downclock,cppc-cpus",
  createModel: (context: DeviceContext<CppcDescription>) => new CppcPlatform(context),
});
