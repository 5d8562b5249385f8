import { Errno, RecordList, Register } from "../../driver";
import { ScalableClock } from "../../omap/omap_pm";
import { ClockRateRecord } from "../../omap/records";
import { logFailure } from "./supplies";
import { Vdd } from "./voltage";

const CORE_DPLL_CLKOUT_DIV = new Register(0x4800_4d40).field(31, 27); // CM_CLKSEL1_PLL

/**
 * The L3 interconnect, on VDD2. Its fastest point is DPLL3's rate. M2 halves that for the other point, with no relock.
 * Real silicon also needs code in SRAM to retime the SDRAM around that write. This driver does not do that.
 */
export class L3Clock extends ScalableClock {
  constructor(
    points: RecordList<ClockRateRecord>,
    private readonly vdd2: Vdd,
  ) {
    super(points);
  }

  get microvolts(): u32 {
    return this.vdd2.microvolts;
  }

  canSupply(microvolts: u32): bool {
    return this.vdd2.canSupply(microvolts);
  }

  moveTo(index: i32, minMicrovolts: u32): Errno {
    const point = this.points.at(index);
    const microvolts = max(point.microvolts, minMicrovolts);
    let error = this.vdd2.raiseTo(microvolts);
    if (error) return logFailure("omap3: raising VDD%u failed: %e", 2, error);
    CORE_DPLL_CLKOUT_DIV.write(this.points.at(this.points.length - 1).khz / point.khz);
    this.oppIndex = index;
    error = this.vdd2.lowerTo(microvolts);
    return error ? logFailure("omap3: lowering VDD%u failed: %e", 2, error) : Errno.OK;
  }
}
