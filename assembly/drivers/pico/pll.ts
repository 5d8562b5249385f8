import { Errno, Register } from "../../driver";
import { ClockSetting } from "./records";

export const CRYSTAL_KHZ: u32 = 12_000;

const CS = new Register(0x4002_8000);
const PWR = new Register(0x4002_8004);
const FBDIV_INT = new Register(0x4002_8008).field(11, 0);
const PRIM = new Register(0x4002_800c);

const LOCK = CS.bit(31);
const REFDIV = CS.field(5, 0);
const POSTDIV1 = PRIM.field(18, 16);
const POSTDIV2 = PRIM.field(14, 12);

// The bits of PWR. Each one powers a part down, and DSMPD always stays set.
const PD: u32 = 1 << 0;
const DSMPD: u32 = 1 << 2;
const POSTDIVPD: u32 = 1 << 3;
const VCOPD: u32 = 1 << 5;

const LOCK_US: u32 = 50; // Assumed.
const LOCK_TIMEOUT_US: u32 = 1000; // Assumed.

/** The rate that the dividers give, or 0 if one of them is 0. */
export function readPllKhz(): u32 {
  const divisor = REFDIV.read() * POSTDIV1.read() * POSTDIV2.read();
  return divisor === 0 ? 0 : (CRYSTAL_KHZ * FBDIV_INT.read()) / divisor;
}

/** Locks the PLL at a new rate, and powers it down if that fails. clk_sys must be on clk_ref. */
export function startPll(setting: ClockSetting): Errno {
  PWR.write(DSMPD | POSTDIVPD | VCOPD);
  REFDIV.writeAlone(setting.refdiv);
  FBDIV_INT.writeAlone(setting.fbdiv);
  PWR.write(DSMPD | POSTDIVPD);
  const error = LOCK.waitFor(1, LOCK_US, LOCK_TIMEOUT_US);
  if (error) {
    stopPll();
    return error;
  }
  PRIM.write(POSTDIV1.of(setting.postdiv1) | POSTDIV2.of(setting.postdiv2));
  PWR.write(DSMPD);
  return Errno.OK;
}

/** clk_sys must be on clk_ref. */
export function stopPll(): void {
  PWR.write(PD | DSMPD | POSTDIVPD | VCOPD);
}
