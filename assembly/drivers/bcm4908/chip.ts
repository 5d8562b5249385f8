import { Errno } from "../../kernel/errno";
import { logError } from "../../kernel/log";
import { Register } from "../../kernel/mmio";
import { BoardRecord } from "../../kernel/records";

/** The cluster's bus interface unit. */
export const BIU: u64 = 0x8106_2000;

const CHIP_ID = new Register(0xff80_0000).field(31, 16); // REV_ID

/** Returns EINVAL if the board's table is for the other chip. The table's `variant` is the chip ID. */
export function checkChip(board: BoardRecord): Errno {
  if (CHIP_ID.read() === board.variant) return Errno.OK;
  logError("bcm4908: the board's table is not for this chip");
  return Errno.EINVAL;
}
