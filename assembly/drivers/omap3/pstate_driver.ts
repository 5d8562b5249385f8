import { PStateDriver } from "../../cpu_freq/driver";
import { PState, Table } from "../../cpu_freq/pstate";
import { Errno } from "../../kernel/errno";
import { logError } from "../../kernel/log";
import { Bias, BodyBias } from "./body_bias";
import { Chip, readSysClkHz } from "./chip";
import { Dividers, Dpll } from "./dpll";
import { Vdd1 } from "./vdd1";

const FASTEST_UNBIASED_HZ: u64 = 800_000_000;

export class Omap3PStateDriver extends PStateDriver {
  private readonly dpll: Dpll;
  private readonly vdd1: Vdd1;
  private readonly bodyBias: BodyBias | null;
  /** By p-state. */
  private readonly dividers: Dividers[] = [];

  constructor(chip: Chip) {
    super();
    const sysClkHz = readSysClkHz();
    this.dpll = new Dpll(chip, sysClkHz);
    this.vdd1 = new Vdd1(sysClkHz);
    this.bodyBias = chip === Chip.Omap3630 ? new BodyBias(sysClkHz) : null;
  }

  bootKhz(_domain: i32): u32 {
    return this.dpll.khz;
  }

  attach(_domain: i32, table: Table): Errno {
    for (let index = 0; index < table.length; index++) {
      const state = table.at(index);
      const dividers = this.dpll.solve(state.hz);
      if (dividers === null || !this.vdd1.canSupply(state.microvolts)) {
        logError("omap3: cannot make %k on %u µV", state.khz, state.microvolts);
        return Errno.EINVAL;
      }
      this.dividers.push(dividers);
    }
    return Errno.OK;
  }

  /**
   * Gives the new rate what it needs, changes the rate, and only then takes away what the old one needed.
   * Every prefix of that order is safe, so a step that fails just ends it; and a step with nothing to do
   * does nothing, so the same order serves going up, going down, and recovering.
   */
  set(_domain: i32, state: PState): Errno {
    const needsBias = state.hz > FASTEST_UNBIASED_HZ;
    let error = this.vdd1.raiseTo(state.microvolts);
    if (error) return failed("omap3: raising VDD1 failed: %e", error);
    error = needsBias ? this.setBias(Bias.Forward) : Errno.OK;
    if (error) return failed("omap3: applying body bias failed: %e", error);
    error = this.dpll.relock(this.dividers[state.index]);
    if (error) return failed("omap3: relocking DPLL1 failed: %e", error);
    error = needsBias ? Errno.OK : this.setBias(Bias.Nominal);
    if (error) return failed("omap3: removing body bias failed: %e", error);
    error = this.vdd1.lowerTo(state.microvolts);
    if (error) return failed("omap3: lowering VDD1 failed: %e", error);
    return Errno.OK;
  }

  private setBias(bias: Bias): Errno {
    const bodyBias = this.bodyBias;
    return bodyBias !== null ? bodyBias.set(bias) : Errno.OK;
  }
}

function failed(format: string, error: Errno): Errno {
  logError(format, error);
  return error;
}
