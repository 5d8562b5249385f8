import {
  type Board,
  constant,
  defineDevice,
  type Field,
  field,
  type IdleState,
  POLL,
  plural,
  type Register,
  register,
  Violation,
} from "../../host/soc/index.js";
import { IDLE_CONTROLLER, type IdleControl } from "./idle-control.js";
import { RULES } from "./rules.js";

/** The registers that select the idle state that one CPU enters at WFI. */
export const IDLE_SELECTOR = defineDevice({
  compatible: "downclock,generic-idle-selector",
  createModel: ({ board, modelOf, instance }) =>
    createSelector(modelOf(IDLE_CONTROLLER).controlOf(instance), instance, board),
});

export interface IdleSelector {
  readonly registers: Record<string, Register>;
  /** Enters the selected state. */
  waitForInterrupt(): IdleState;
}

function createSelector(control: IdleControl, cpu: number, board: Board): IdleSelector {
  // State 0 is plain WFI.
  const descriptions = [undefined, ...(board.cpus[cpu]?.idleStates ?? [])];
  const count = control.states.length - 1;
  const cpuState: Field = field(31, 0, {
    onChange: (index) => {
      if (index > count) {
        const message = `state ${index} was selected, but the CPU has ${plural(count, "idle state")}`;
        throw new Violation(RULES.idleStateExists, message, cpuState.cause());
      }
      control.selected = index;
    },
  });
  const domainStates: Field = field(31, 0, {
    onChange: (word) => {
      control.request = { states: decode(word), source: domainStates };
    },
  });
  const decode = (word: number): number[] => {
    const states: number[] = [];
    for (let rest = word; rest !== 0; rest >>>= 8) {
      const state = rest & 0xff;
      if (!control.chain?.domains[states.length]?.description.states[state - 1]) {
        const message = `byte ${states.length} is ${state}, which is not an idle state of a domain at that level`;
        throw new Violation(RULES.domainStateExists, message, domainStates.cause());
      }
      states.push(state);
    }
    return states;
  };
  return {
    registers: {
      IDLE_STATES: register(0x0, { COUNT: constant(count) }),
      IDLE_SELECT: register(0x4, { STATE: cpuState }),
      DOMAIN_SELECT: register(0xc, { STATES: domainStates }),
    },
    waitForInterrupt() {
      const selected = control.staysPowered ? descriptions[control.selected] : undefined;
      if (selected?.isUnimplemented) return POLL;
      if (selected?.isSoftOff) {
        const message = `CPU ${cpu} entered the soft-off state ${control.states[control.selected]?.name}, and lost its context`;
        throw new Violation(RULES.contextKept, message, cpuState.cause());
      }
      return control.waitForInterrupt();
    },
  };
}
