import type { TripDescription } from "../../host/soc/index.js";

/** The bus interface unit, which has the registers of the CPUs' clock, their power and the sensor. */
export const BIU_BASE = 0x8106_2000;

export const PLL_HZ = 1800e6;
export const BYPASS_HZ = 400e6;
/** The length of the clock pattern, which has one bit per cycle. */
export const CYCLES = 32;
export const MIN_ONES = 4;
export const TRANSITION_US = 10;

export interface Chip {
  readonly name: string;
  /** The chip ID, as it appears in REV_ID. */
  readonly id: number;
  readonly cores: number;
  /** The vendor's thermal trips. Each stays active until the die cools below their common "hold" temperature. */
  readonly trips: readonly (Omit<TripDescription, "maxState"> & { readonly capHz?: number })[];
}

export const CHIP_4908: Chip = {
  name: "BCM4908",
  id: 0x4908,
  cores: 4,
  trips: [
    { kind: "cores", millicelsius: 110_000, releaseMillicelsius: 104_999, cores: 1 },
    { kind: "cores", millicelsius: 125_000, releaseMillicelsius: 104_999, cores: 3 },
  ],
};

export const CHIP_4906: Chip = {
  name: "BCM4906",
  id: 0x4906,
  cores: 2,
  trips: [
    { kind: "cores", millicelsius: 100_000, releaseMillicelsius: 94_999, cores: 1 },
    { kind: "cap", millicelsius: 110_000, releaseMillicelsius: 94_999, capHz: 900e6 },
  ],
};
