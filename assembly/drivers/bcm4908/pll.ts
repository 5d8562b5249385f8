import { Errno, Register } from "../../driver";
import { BIU } from "./chip";
import { PmbWord } from "./pmb";

const CPU_PLL: u32 = 9;
const RESETS = new PmbWord(CPU_PLL, 4);
const NDIV = new PmbWord(CPU_PLL, 7);
const PDIV = new PmbWord(CPU_PLL, 8);
const MDIV = new PmbWord(CPU_PLL, 11);
const BYP_WAIT: u32 = 1 << 20;

const SAFE_CLOCK = new Register(BIU + 0x90).bit(4); // CLOCK_CFG

const REFERENCE_KHZ: u32 = 50_000;
export const BYPASS_KHZ: u32 = 400_000;

/** The CPU PLL. The boot loader has set its dividers, and software may only bypass it. */
export class Pll {
  lockedKhz: u32 = 0;
  isBypassed: bool = false;
  /** False after a failure: a write that timed out may yet arrive. */
  private isStateKnown: bool = true;

  probe(): Errno {
    let error = RESETS.read();
    if (!error) error = NDIV.read();
    if (!error) error = PDIV.read();
    if (!error) error = MDIV.read();
    if (error) return error;
    const divisor = (PDIV.value & 0x7) * (MDIV.value & 0xff);
    if (divisor === 0) return Errno.EIO;
    this.lockedKhz = (REFERENCE_KHZ * (NDIV.value & 0x3ff)) / divisor;
    this.isBypassed = (RESETS.value & BYP_WAIT) !== 0;
    return Errno.OK;
  }

  /** The cluster must stay in safe mode during a bypass, so an error leaves it in safe mode. */
  setBypass(isBypassed: bool): Errno {
    if (this.isStateKnown && isBypassed === this.isBypassed) return Errno.OK;
    SAFE_CLOCK.write(1);
    let error = RESETS.read();
    if (!error) error = RESETS.write(isBypassed ? RESETS.value | BYP_WAIT : RESETS.value & ~BYP_WAIT);
    this.isStateKnown = !error;
    if (error) return error;
    this.isBypassed = isBypassed;
    if (!isBypassed) SAFE_CLOCK.write(0);
    return Errno.OK;
  }
}
