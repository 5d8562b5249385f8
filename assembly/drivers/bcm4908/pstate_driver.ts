import { DomainHandle, delayUs, Errno, PState, PStateDriver, Register } from "../../driver";
import { BIU } from "./chip";
import { BYPASS_KHZ, Pll } from "./pll";

const USE_PATTERN = new Register(BIU + 0x94).bit(4); // CLUSTER_CLK_CTRL0
const CLUSTER_CLK_PATTERN0 = new Register(BIU + 0x9c);

const CYCLES: u32 = 32;
const MIN_ONES: u32 = 4;
const SETTLE_US: u32 = 10;

/** Each 1 in the pattern lets one of 32 clock cycles through. The only other rate is that of the PLL's bypass. */
export class Bcm4908PStateDriver extends PStateDriver {
  private ones: u32 = CYCLES;

  constructor(private readonly pll: Pll) {
    super();
    // The pattern register is undefined until it is in use, and all zeros would stop the clock.
    if (USE_PATTERN.read()) this.ones = popcnt(CLUSTER_CLK_PATTERN0.read());
    else CLUSTER_CLK_PATTERN0.write(patternOf(CYCLES));
    USE_PATTERN.write(1);
  }

  getKhz(_domainId: i32): i32 {
    return ((this.pll.isBypassed ? BYPASS_KHZ : this.pll.lockedKhz) / CYCLES) * this.ones;
  }

  init(domain: DomainHandle): Errno {
    const table = domain.table;
    for (let index = 0; index < table.length; index++) {
      const khz = table.at(index).khz;
      const ones = khz / this.stepKhz;
      if (khz !== BYPASS_KHZ && (khz % this.stepKhz !== 0 || ones < MIN_ONES || ones > CYCLES)) return Errno.EINVAL;
    }
    return Errno.OK;
  }

  /** Changes the pattern while the PLL is bypassed, so that the rate never exceeds both the old and the new rate. */
  set(_domainId: i32, state: PState): Errno {
    if (state.khz !== BYPASS_KHZ) {
      this.setPattern(state.khz / this.stepKhz);
      return this.pll.setBypass(false);
    }
    const error = this.pll.setBypass(true);
    if (!error) this.setPattern(CYCLES);
    return error;
  }

  private get stepKhz(): u32 {
    return this.pll.lockedKhz / CYCLES;
  }

  private setPattern(ones: u32): void {
    if (ones === this.ones) return;
    CLUSTER_CLK_PATTERN0.write(patternOf(ones));
    this.ones = ones;
    delayUs(SETTLE_US);
  }
}

/** Spreads the ones as evenly as possible. */
function patternOf(ones: u32): u32 {
  let pattern: u32 = 0;
  for (let cycle: u32 = 0; cycle < CYCLES; cycle++) if ((cycle * ones) % CYCLES < ones) pattern |= 1 << cycle;
  return pattern;
}
