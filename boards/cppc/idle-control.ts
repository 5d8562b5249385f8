import type { IdleStateDescription } from "../../host/board/board.js";
import type { CppcCpu } from "../../host/board/cppc/description.js";
import { formatHex } from "../../host/common/units.js";
import type { IdleState } from "../../host/sim/cpu.js";
import { Violation } from "../../host/sim/violation.js";
import type { CpuPower } from "../generic/power.js";
import type { Layout } from "./layout.js";
import { RULES } from "./rules.js";

/** Assumed to take no time: it only gates the core's clock. */
const WFI: IdleState = { name: "WFI", entryNs: 0, exitNs: 0 };

/** Chooses the state that one CPU's WFI leads to, by its entry value. */
export class IdleControl {
  readonly states: readonly IdleState[];
  selected = WFI;

  constructor(
    layout: Layout,
    index: number,
    { registers, idleEntries }: CppcCpu,
    descriptions: readonly IdleStateDescription[],
    power: CpuPower,
  ) {
    const watts = power.asleepWatts(descriptions);
    const deeper = descriptions.map(({ name, entryUs, exitUs, microwatts }, depth) => ({
      name,
      entryNs: entryUs * 1000,
      exitNs: exitUs * 1000,
      watts: watts[depth],
      isMeasured: microwatts !== undefined,
    }));
    this.states = [WFI, ...deeper];
    if (!registers.idle) return;
    const cell = layout.place(registers.idle, { block: `CPU${index}`, name: "IDLE" }, { isWritable: true });
    cell.listeners.push(() => {
      const state = cell.value === 0 ? WFI : deeper[idleEntries.indexOf(cell.value)];
      if (!state) {
        throw new Violation(RULES.idleEntryExists, `CPU ${index} has no state ${formatHex(cell.value)}`, cell.cause());
      }
      this.selected = state;
    });
  }
}
