import { type DeviceContext, type DeviceModel, defineDevice, type IdleState, OFFLINE } from "../../host/soc/index.js";
import { createDomainChains, type DomainChain, type DomainRequest } from "./idle-domains.js";

/** The idle state that one CPU enters at WFI. The SoC's registers select the state. */
export class IdleControl {
  /** An index into `states`. */
  selected = 0;
  /** The states that the CPU requests for its parent domains. The request is checked at WFI. */
  request: DomainRequest | undefined = undefined;
  /** False if the core powers off at its next WFI. */
  staysPowered = true;

  constructor(
    readonly states: readonly IdleState[],
    readonly chain: DomainChain | undefined,
  ) {}

  waitForInterrupt(): IdleState {
    const { staysPowered } = this;
    // The parent domains treat a core that is off as being in its deepest idle state.
    this.chain?.sleep(staysPowered ? this.selected : this.states.length - 1, this.request);
    return staysPowered ? (this.states[this.selected] as IdleState) : OFFLINE;
  }
}

/** Puts cores and clusters to sleep. It has no registers: each SoC has its own registers that select the states. */
export class IdleController implements DeviceModel {
  readonly extraPeripherals = [];
  private readonly controls: readonly IdleControl[];

  constructor(context: DeviceContext) {
    const { idleHierarchy } = context.board;
    const chains = idleHierarchy ? createDomainChains(context, idleHierarchy) : [];
    this.controls = context.cpus.map(({ idleStates, index }) => new IdleControl(idleStates, chains[index]));
  }

  controlOf(cpu: number): IdleControl {
    return this.controls[cpu] as IdleControl;
  }
}

export const IDLE_CONTROLLER = defineDevice({
  name: "IDLE",
  compatible: "downclock,idle-controller",
  createModel: (context) => new IdleController(context),
});
