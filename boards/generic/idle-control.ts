import type { IdleStateDescription } from "../../host/board/board.js";
import { type IdleState, OFFLINE } from "../../host/sim/cpu.js";
import type { CorePower } from "./core-power.js";
import type { DomainChain, DomainRequest } from "./idle-domains.js";
import type { CpuPower } from "./power.js";

/** Assumed to take no time: it only gates the core's clock. */
const WFI: IdleState = { name: "WFI", entryNs: 0, exitNs: 0 };

/** Where one CPU's WFI leads. A SoC's registers make the selection. */
export class IdleControl {
  readonly states: readonly IdleState[];
  /** An index into `states`. */
  selected = 0;
  /** What the CPU asks of the domains above it. It is judged at WFI. */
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
    // To its domains, a core that is off is in its deepest state.
    this.chain?.sleep(isOn ? this.selected : this.states.length - 1, this.request);
    return isOn ? (this.states[this.selected] as IdleState) : OFFLINE;
  }
}
