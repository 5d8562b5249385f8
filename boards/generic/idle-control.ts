import type { IdleStateDescription } from "../../host/board/board.js";
import { plural } from "../../host/common/units.js";
import type { IdleState } from "../../host/sim/cpu.js";
import { field, type Register, register } from "../../host/sim/register.js";
import { Violation } from "../../host/sim/violation.js";
import { constant } from "./fields.js";
import type { CpuPower } from "./power.js";
import { RULES } from "./rules.js";

/** Assumed to take no time: it only gates the core's clock. */
const WFI: IdleState = { name: "WFI", entryNs: 0, exitNs: 0 };

/** Chooses the state that one CPU's WFI leads to. */
export class IdleControl {
  readonly registers: Record<string, Register>;
  readonly states: readonly IdleState[];
  selected = WFI;
  private readonly selector = field(31, 0, { onChange: (index) => this.select(index) });

  constructor(descriptions: readonly IdleStateDescription[], power: CpuPower) {
    const watts = power.asleepWatts(descriptions);
    const deeper = descriptions.map(({ name, entryUs, exitUs, microwatts }, index) => ({
      name,
      entryNs: entryUs * 1000,
      exitNs: exitUs * 1000,
      watts: watts[index],
      isMeasured: microwatts !== undefined,
    }));
    this.states = [WFI, ...deeper];
    this.registers = {
      IDLE_STATES: register(0x0, { COUNT: constant(deeper.length) }),
      IDLE_SELECT: register(0x4, { STATE: this.selector }),
    };
  }

  private select(index: number): void {
    const state = this.states[index];
    if (state === undefined) {
      const message = `state ${index} was selected, but the CPU has ${plural(this.states.length - 1, "idle state")}`;
      throw new Violation(RULES.idleStateExists, message, this.selector.cause());
    }
    this.selected = state;
  }
}
