import { Errno } from "../../kernel/errno";
import { Register } from "../../kernel/mmio";
import { Chip, divideUp } from "./chip";

const CM_CLKEN_PLL_MPU = new Register(0x4800_4904);
const CM_CLKSEL1_PLL_MPU = new Register(0x4800_4940);
const EN_MPU_DPLL = CM_CLKEN_PLL_MPU.field(2, 0);
const MPU_DPLL_FREQSEL = CM_CLKEN_PLL_MPU.field(7, 4);
const ST_MPU_CLK = new Register(0x4800_4924).bit(0); // CM_IDLEST_PLL_MPU
const AUTO_MPU_DPLL = new Register(0x4800_4934).field(2, 0); // CM_AUTOIDLE_PLL_MPU
const MPU_DPLL_MULT = CM_CLKSEL1_PLL_MPU.field(18, 8);
const MPU_DPLL_DIV = CM_CLKSEL1_PLL_MPU.field(6, 0);
const MPU_DPLL_CLKOUT_DIV = new Register(0x4800_4944).field(4, 0); // CM_CLKSEL2_PLL_MPU

enum Mode {
  Bypass = 5,
  Lock = 7,
}

enum Status {
  Bypassed = 0,
  Locked = 1,
}

// The three times are assumed: no manual at hand gives them.
const BYPASS_US: u32 = 1;
const LOCK_BASE_US: u32 = 20;
const LOCK_REFERENCE_CYCLES: u64 = 100;
const TIMEOUT_US: u32 = 2000;

const ILLEGAL: i32 = -1;

/** Locked, the DPLL gives sys_clk × m / (n + 1) / m2. */
export class Dividers {
  constructor(
    readonly m: u32,
    readonly n: u32,
    readonly m2: u32,
    readonly freqsel: u32 = 0,
    readonly lockUs: u32 = 0,
  ) {}
}

/** DPLL1, which clocks the MPU. */
export class Dpll {
  /** What it is known to be locked with; null after a failure, when that is unknown. */
  private locked: Dividers | null;

  constructor(
    private readonly chip: Chip,
    private readonly sysClkHz: u32,
  ) {
    const found = new Dividers(MPU_DPLL_MULT.read(), MPU_DPLL_DIV.read(), MPU_DPLL_CLKOUT_DIV.read());
    this.locked = ST_MPU_CLK.read() === Status.Locked ? found : null;
  }

  /** 0 unless it is known to be locked. */
  get khz(): u32 {
    const locked = this.locked;
    return locked !== null ? u32((u64(this.sysClkHz) * locked.m) / (locked.n + 1) / locked.m2 / 1000) : 0;
  }

  /** Dividers that give exactly `hz`, or null. It searches, so call it at boot. */
  solve(hz: u64): Dividers | null {
    // TI's own points all use a 1 MHz reference.
    let found = this.fit(hz, this.sysClkHz / 1_000_000 - 1, 1);
    for (let m2: u32 = 1; m2 <= 31 && found === null; m2++) {
      for (let n: u32 = 0; n <= 127 && found === null; n++) found = this.fit(hz, n, m2);
    }
    return found;
  }

  /** VDD1 must carry both the old and the new rate, and stay there if this fails: a late lock is still a lock. */
  relock(target: Dividers): Errno {
    const locked = this.locked;
    if (locked !== null && locked.m === target.m && locked.n === target.n && locked.m2 === target.m2) return Errno.OK;
    this.locked = null;

    EN_MPU_DPLL.write(Mode.Bypass);
    let error = ST_MPU_CLK.waitFor(Status.Bypassed, BYPASS_US, TIMEOUT_US);
    if (error) return error;

    if (this.chip === Chip.Omap3430) MPU_DPLL_FREQSEL.write(target.freqsel);
    MPU_DPLL_MULT.write(target.m);
    MPU_DPLL_DIV.write(target.n);
    MPU_DPLL_CLKOUT_DIV.write(target.m2);

    // As in Linux, autoidle is off while it locks.
    const autoidle = AUTO_MPU_DPLL.read();
    if (autoidle) AUTO_MPU_DPLL.write(0);
    EN_MPU_DPLL.write(Mode.Lock);
    error = ST_MPU_CLK.waitFor(Status.Locked, target.lockUs, TIMEOUT_US);
    if (autoidle) AUTO_MPU_DPLL.write(autoidle);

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

  /** The 3430 must be told which band its reference lies in; each band includes its upper bound. */
  private freqselFor(referenceHz: u32): i32 {
    if (this.chip === Chip.Omap3630) return referenceHz >= 32_000 && referenceHz <= 52_000_000 ? 0 : ILLEGAL;
    if (referenceHz > 750_000 && referenceHz <= 2_100_000) return min(0x7, 0x3 + (referenceHz - 750_001) / 250_000);
    if (referenceHz > 7_500_000 && referenceHz <= 21_000_000) {
      return min(0xf, 0xb + (referenceHz - 7_500_001) / 2_500_000);
    }
    return ILLEGAL;
  }
}
