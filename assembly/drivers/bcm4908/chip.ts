import { Errno, logError, Register } from "../../driver";

/** The cluster's bus interface unit. */
export const BIU: u64 = 0x8106_2000;

const CHIP_ID = new Register(0xff80_0000).field(31, 16); // REV_ID

/** Returns EINVAL if the boot table is for the other chip of the family. */
export function checkChip(expectedId: u32): Errno {
  if (CHIP_ID.read() === expectedId) return Errno.OK;
  logError("bcm4908: the board's table is not for this chip");
  return Errno.EINVAL;
}
