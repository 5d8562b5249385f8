import { PStateDriver } from "../../cpu_freq/driver";
import { PState, Table } from "../../cpu_freq/pstate";
import { Errno } from "../../kernel/errno";
import { logError } from "../../kernel/log";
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

  bootKhz(_domain: i32): u32 {
    return this.dpll.khz;
  }

  attach(_domain: i32, table: Table): Errno {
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

  set(_domain: i32, state: PState): Errno {
    const needsBias = state.hz > FASTEST_UNBIASED_HZ;
    return this.supply.changeRate(Consumer.Mpu, this.dpll, this.dividers[state.index], state.microvolts, needsBias);
  }
}
