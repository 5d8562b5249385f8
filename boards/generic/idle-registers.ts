import { plural } from "../../host/common/units.js";
import { type Field, field, type Register, register } from "../../host/sim/register.js";
import { Violation } from "../../host/sim/violation.js";
import { constant } from "../common/fields.js";
import type { IdleControl } from "../common/idle-control.js";
import { RULES } from "./rules.js";

/** The generic SoC's registers that select the idle state that one CPU enters at WFI. */
export function idleRegisters(control: IdleControl): Record<string, Register> {
  const count = control.states.length - 1;
  const own: Field = field(31, 0, {
    onChange: (index) => {
      if (index > count) {
        const message = `state ${index} was selected, but the CPU has ${plural(count, "idle state")}`;
        throw new Violation(RULES.idleStateExists, message, own.cause());
      }
      control.selected = index;
    },
  });
  const above: Field = field(31, 0, {
    onChange: (word) => {
      control.request = { states: decode(word), source: above };
    },
  });
  const decode = (word: number): number[] => {
    const states: number[] = [];
    for (let rest = word; rest !== 0; rest >>>= 8) {
      const state = rest & 0xff;
      if (!control.chain?.domains[states.length]?.description.states[state - 1]) {
        const message = `byte ${states.length} is ${state}, which is no idle state of a domain at that level`;
        throw new Violation(RULES.domainStateExists, message, above.cause());
      }
      states.push(state);
    }
    return states;
  };
  return {
    IDLE_STATES: register(0x0, { COUNT: constant(count) }),
    IDLE_SELECT: register(0x4, { STATE: own }),
    DOMAIN_SELECT: register(0xc, { STATES: above }),
  };
}
