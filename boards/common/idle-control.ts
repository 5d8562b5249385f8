import type { IdleStateDescription } from "../../host/board/board.js";
import { type IdleState, OFFLINE } from "../../host/sim/cpu.js";
import type { CorePower } from "./core-power.js";
import type { DomainChain, DomainRequest } from "./idle-domains.js";
import type { CpuPower } from "./power.js";

/** WFI only gates the core's clock, so it is assumed to take no time. */
const WFI: IdleState = { name: "WFI", entryNs: 0, exitNs: 0 };

/** The idle state that one CPU enters at WFI. The SoC's registers select the state. */
export class IdleControl {
  readonly states: readonly IdleState[];
  /** An index into `states`. */
  selected = 0;
  /** The states that the CPU requests for its parent domains. The request is checked at WFI. */
  request: DomainRequest | undefined = undefined;

  constructor(
    readonly power: CorePower,
    descriptions: readonly IdleStateDescription[],
    cpuPower: CpuPower,
    readonly chain: DomainChain | undefined,
  ) {
    const watts = cpuPower.asleepWatts(descriptions);
    const deeper = descriptions.map(({ name, entryUs, exitUs, microwatts }, index) => ({
      name,
      entryNs: entryUs * 1000,
      exitNs: exitUs * 1000,
      watts: watts[index],
      isMeasured: microwatts !== undefined,
    }));
    this.states = [WFI, ...deeper];
  }

  waitForInterrupt(): IdleState {
    const { isOn } = this.power;
    // The parent domains treat a core that is off as being in its deepest idle state.
    this.chain?.sleep(isOn ? this.selected : this.states.length - 1, this.request);
    return isOn ? (this.states[this.selected] as IdleState) : OFFLINE;
  }
}
