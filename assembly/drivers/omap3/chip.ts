import { Register } from "../../driver";

/** The values of `chip` in the boot table. @abi */
export enum Chip {
  Omap3430 = 3430,
  Omap3630 = 3630,
}

/** The voltage processor and the body bias both report here. */
export const PRM_IRQSTATUS_MPU = new Register(0x4830_6818);

const SYS_CLKIN_SEL = new Register(0x4830_6d40).field(2, 0); // PRM_CLKSEL
const SYSCLKDIV = new Register(0x4830_7270).field(7, 6); // PRM_CLKSRC_CTRL

const OSCILLATOR_HZ: StaticArray<u32> = [12_000_000, 13_000_000, 19_200_000, 26_000_000, 38_400_000, 16_800_000];

export function readSysClkHz(): u32 {
  return OSCILLATOR_HZ[SYS_CLKIN_SEL.read()] / SYSCLKDIV.read();
}

export function divideUp(dividend: u64, divisor: u64): u32 {
  return u32((dividend + divisor - 1) / divisor);
}
