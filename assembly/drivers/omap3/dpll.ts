import { Errno, Field, Register } from "../../driver";
import { Chip, divideUp } from "./chip";

// The clock managers of DPLL1 and DPLL2.
export const MPU_CM: u32 = 0x4800_4900;
export const IVA2_CM: u32 = 0x4800_4000;

enum Mode {
  Bypass = 5,
  Lock = 7,
}

enum Status {
  Bypassed = 0,
  Locked = 1,
}

// These three times are assumed: the available manuals do not give them.
const BYPASS_US: u32 = 1;
const LOCK_BASE_US: u32 = 20;
const LOCK_REFERENCE_CYCLES: u64 = 100;
const TIMEOUT_US: u32 = 2000;

const ILLEGAL: i32 = -1;

/** When locked, the DPLL outputs sys_clk × m / (n + 1) / m2. */
export class Dividers {
  constructor(
    readonly m: u32,
    readonly n: u32,
    readonly m2: u32,
    readonly freqsel: u32 = 0,
    readonly lockUs: u32 = 0,
  ) {}
}

/** DPLL1, which clocks the MPU, or DPLL2, which clocks the DSP. */
export class Dpll {
  private readonly EN_DPLL: Field;
  private readonly DPLL_FREQSEL: Field;
  private readonly ST_CLK: Field;
  private readonly AUTO_DPLL: Field;
  private readonly DPLL_MULT: Field;
  private readonly DPLL_DIV: Field;
  private readonly DPLL_CLKOUT_DIV: Field;
  /** The dividers that the DPLL is locked with. Null after a failure, when they are unknown. */
  private locked: Dividers | null = null;

  constructor(
    cm: u32,
    private readonly chip: Chip,
    private readonly sysClkHz: u32,
  ) {
    const CM_CLKEN_PLL = new Register(cm + 0x04);
    const CM_CLKSEL1_PLL = new Register(cm + 0x40);
    this.EN_DPLL = CM_CLKEN_PLL.field(2, 0);
    this.DPLL_FREQSEL = CM_CLKEN_PLL.field(7, 4);
    this.ST_CLK = new Register(cm + 0x24).bit(0); // CM_IDLEST_PLL
    this.AUTO_DPLL = new Register(cm + 0x34).field(2, 0); // CM_AUTOIDLE_PLL
    this.DPLL_MULT = CM_CLKSEL1_PLL.field(18, 8);
    this.DPLL_DIV = CM_CLKSEL1_PLL.field(6, 0);
    this.DPLL_CLKOUT_DIV = new Register(cm + 0x44).field(4, 0); // CM_CLKSEL2_PLL

    const found = new Dividers(this.DPLL_MULT.read(), this.DPLL_DIV.read(), this.DPLL_CLKOUT_DIV.read());
    this.locked = this.ST_CLK.read() === Status.Locked ? found : null;
  }

  /** 0 unless the DPLL is known to be locked. */
  get khz(): u32 {
    const locked = this.locked;
    return locked !== null ? u32((u64(this.sysClkHz) * locked.m) / (locked.n + 1) / locked.m2 / 1000) : 0;
  }

  /** Returns dividers that give exactly `hz`, or null. This is a search, so call it at boot. */
  solve(hz: u64): Dividers | null {
    // TI's own points all use a 1 MHz reference.
    let found = this.fit(hz, this.sysClkHz / 1_000_000 - 1, 1);
    for (let m2: u32 = 1; m2 <= 31 && found === null; m2++) {
      for (let n: u32 = 0; n <= 127 && found === null; n++) found = this.fit(hz, n, m2);
    }
    return found;
  }

  /** VDD1 must be high enough for both the old and the new rate, even after a failure: the DPLL may still lock late. */
  relock(target: Dividers): Errno {
    const locked = this.locked;
    if (locked !== null && locked.m === target.m && locked.n === target.n && locked.m2 === target.m2) return Errno.OK;
    this.locked = null;

    this.EN_DPLL.write(Mode.Bypass);
    let error = this.ST_CLK.waitFor(Status.Bypassed, BYPASS_US, TIMEOUT_US);
    if (error) return error;

    if (this.chip === Chip.Omap3430) this.DPLL_FREQSEL.write(target.freqsel);
    this.DPLL_MULT.write(target.m);
    this.DPLL_DIV.write(target.n);
    this.DPLL_CLKOUT_DIV.write(target.m2);

    // As in Linux, autoidle is off while the DPLL locks.
    const autoidle = this.AUTO_DPLL.read();
    if (autoidle) this.AUTO_DPLL.write(0);
    this.EN_DPLL.write(Mode.Lock);
    error = this.ST_CLK.waitFor(Status.Locked, target.lockUs, TIMEOUT_US);
    if (autoidle) this.AUTO_DPLL.write(autoidle);

    if (!error) this.locked = target;
    return error;
  }

  private fit(hz: u64, n: u32, m2: u32): Dividers | null {
    const scaled = hz * (n + 1) * m2;
    const m = scaled / this.sysClkHz;
    const referenceHz = this.sysClkHz / (n + 1);
    const freqsel = this.freqselFor(referenceHz);
    if (scaled % this.sysClkHz !== 0 || m < 2 || m > 2047 || freqsel === ILLEGAL) return null;
    const lockUs = LOCK_BASE_US + divideUp(LOCK_REFERENCE_CYCLES * 1_000_000, referenceHz);
    return new Dividers(u32(m), n, m2, freqsel, lockUs);
  }

  /** The 3430 needs the frequency band of its reference clock. Each band includes its upper bound. */
  private freqselFor(referenceHz: u32): i32 {
    if (this.chip === Chip.Omap3630) return referenceHz >= 32_000 && referenceHz <= 52_000_000 ? 0 : ILLEGAL;
    if (referenceHz > 750_000 && referenceHz <= 2_100_000) return min(0x7, 0x3 + (referenceHz - 750_001) / 250_000);
    if (referenceHz > 7_500_000 && referenceHz <= 21_000_000) {
      return min(0xf, 0xb + (referenceHz - 7_500_001) / 2_500_000);
    }
    return ILLEGAL;
  }
}
