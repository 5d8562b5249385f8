// clk_sys and clk_peri. These functions keep no state, so they work from whatever an earlier failure has left.

import { delayUs, Errno, Register } from "../../driver";
import { CRYSTAL_KHZ, readPllKhz, startPll, stopPll } from "./pll";
import { ClockSetting } from "./records";

const CLK_SYS_CTRL = new Register(0x4000_803c);
const CLK_SYS_DIV = new Register(0x4000_8040).field(31, 8);
const CLK_SYS_SELECTED = new Register(0x4000_8044).field(1, 0);
const CLK_PERI_CTRL = new Register(0x4000_8048);

const SYS_SRC = CLK_SYS_CTRL.bit(0);
const SYS_AUXSRC = CLK_SYS_CTRL.field(7, 5);
const PERI_ENABLE = CLK_PERI_CTRL.bit(11);
const PERI_AUXSRC = CLK_PERI_CTRL.field(7, 5);

const SRC_CLK_REF: u32 = 0;
const SRC_AUX: u32 = 1;
const SYS_AUXSRC_PLL_SYS: u32 = 0;
const PERI_AUXSRC_CLK_SYS: u32 = 0;

const SWITCH_US: u32 = 1; // Assumed.
const SWITCH_TIMEOUT_US: u32 = 100; // Assumed.

/** Returns 0 if clk_sys runs on a source that this driver does not use. */
export function readSysKhz(): u32 {
  const divider = CLK_SYS_DIV.read();
  if (divider === 0) return 0;
  if (SYS_SRC.read() === SRC_CLK_REF) return CRYSTAL_KHZ / divider;
  return SYS_AUXSRC.read() === SYS_AUXSRC_PLL_SYS ? readPllKhz() / divider : 0;
}

/** The voltage must be enough for both rates. If the PLL does not lock, clk_sys stays on the crystal. */
export function setSysClock(khz: u32, setting: ClockSetting): Errno {
  const usesPll = setting.fbdiv !== 0;
  if (usesPll && isOnPll() && readPllKhz() === khz * setting.divider) {
    CLK_SYS_DIV.writeAlone(setting.divider);
    return Errno.OK;
  }

  let error = select(SRC_CLK_REF);
  if (error) return error;
  // The divider changes only while clk_sys is on the crystal, where no value is too fast.
  CLK_SYS_DIV.writeAlone(usesPll ? 1 : setting.divider);
  if (!usesPll) {
    stopPll();
    return Errno.OK;
  }
  error = startPll(setting);
  if (error) return error;
  SYS_AUXSRC.write(SYS_AUXSRC_PLL_SYS);
  CLK_SYS_DIV.writeAlone(setting.divider);
  return select(SRC_AUX);
}

/** Runs clk_peri from clk_sys. Its mux glitches, so the clock is stopped first, which takes three of its cycles. */
export function startPeriClock(): void {
  PERI_ENABLE.write(0);
  delayUs(SWITCH_US);
  PERI_AUXSRC.write(PERI_AUXSRC_CLK_SYS);
  PERI_ENABLE.write(1);
}

function isOnPll(): bool {
  return CLK_SYS_CTRL.read() === SYS_SRC.of(SRC_AUX) && CLK_SYS_SELECTED.read() === 1 << SRC_AUX;
}

/** Switches the glitchless mux. CLK_SYS_SELECTED has one bit for each input. */
function select(source: u32): Errno {
  SYS_SRC.write(source);
  return CLK_SYS_SELECTED.waitFor(1 << source, SWITCH_US, SWITCH_TIMEOUT_US);
}
