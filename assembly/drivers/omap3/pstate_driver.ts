import { DomainHandle, Errno, logError, PState, PStateDriver } from "../../driver";
import { Dividers, Dpll } from "./dpll";
import { Consumer, SharedSupply } from "./supplies";

const FASTEST_UNBIASED_HZ: u64 = 800_000_000;

export class Omap3PStateDriver extends PStateDriver {
  /** Indexed by p-state. */
  private readonly dividers: Dividers[] = [];

  constructor(
    private readonly dpll: Dpll,
    private readonly supply: SharedSupply,
  ) {
    super();
  }

  getKhz(_domainId: i32): i32 {
    return this.dpll.khz;
  }

  init(domain: DomainHandle): Errno {
    const table = domain.table;
    for (let index = 0; index < table.length; index++) {
      const state = table.at(index);
      const dividers = this.dpll.solve(state.hz);
      if (dividers === null || !this.supply.vdd1.canSupply(state.microvolts)) {
        logError("omap3: cannot make %k on %v", state.khz, state.microvolts);
        return Errno.EINVAL;
      }
      this.dividers.push(dividers);
    }
    return Errno.OK;
  }

  set(_domainId: i32, state: PState): Errno {
    const needsBias = state.hz > FASTEST_UNBIASED_HZ;
    return this.supply.changeRate(Consumer.Mpu, this.dpll, this.dividers[state.index], state.microvolts, needsBias);
  }
}
