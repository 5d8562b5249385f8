import { Errno, logError, RecordList } from "../../driver";
import { ScalableClock } from "../../omap/omap_pm";
import { ClockRateRecord } from "../../omap/records";
import { Dividers, Dpll } from "./dpll";
import { Consumer, SharedSupply } from "./supplies";

const FASTEST_UNBIASED_KHZ: u32 = 660_000;

/** The DSP's clock, DPLL2, on the supply that it shares with the MPU. */
export class DspClock extends ScalableClock {
  private readonly dividers: Dividers[] = [];

  constructor(
    points: RecordList<ClockRateRecord>,
    private readonly dpll: Dpll,
    private readonly supply: SharedSupply,
  ) {
    super(points);
  }

  /** Returns EINVAL if the hardware does not support one of the points. */
  init(): Errno {
    for (let index = 0; index < this.points.length; index++) {
      const point = this.points.at(index);
      const dividers = this.dpll.solve(u64(point.khz) * 1000);
      if (dividers === null || !this.canSupply(point.microvolts)) {
        logError("omap3: cannot run the DSP at %k on %v", point.khz, point.microvolts);
        return Errno.EINVAL;
      }
      this.dividers.push(dividers);
    }
    return Errno.OK;
  }

  get microvolts(): u32 {
    return this.supply.vdd1.microvolts;
  }

  canSupply(microvolts: u32): bool {
    return this.supply.vdd1.canSupply(microvolts);
  }

  moveTo(index: i32, minMicrovolts: u32): Errno {
    const point = this.points.at(index);
    const microvolts = max(point.microvolts, minMicrovolts);
    const needsBias = point.khz > FASTEST_UNBIASED_KHZ;
    const error = this.supply.changeRate(Consumer.Dsp, this.dpll, this.dividers[index], microvolts, needsBias);
    if (!error) this.oppIndex = index;
    return error;
  }
}
