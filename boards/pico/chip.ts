// The RP2040's limits, from its SVD file and the Pico SDK.

import type { Board } from "../../host/soc/index.js";

export const CRYSTAL_HZ = 12e6;

export const PLL_LIMITS = {
  minReferenceHz: 5e6,
  minFbdiv: 16,
  maxFbdiv: 320,
  minVcoHz: 750e6,
  maxVcoHz: 1600e6,
  maxPostdiv: 7,
} as const;

export const REGULATOR_SETTLE_US = 1000;
export const MIN_MICROVOLTS = 850_000;
export const MAX_MICROVOLTS = 1_300_000;
export const STEP_MICROVOLTS = 50_000;

export const MAX_RATED_HZ = 200e6;

/** The voltage at which the chip is rated for `hz`. Above the top rating, it is the voltage of that rating. */
export function ratedMicrovolts(hz: number): number {
  return hz <= 133e6 ? 1_100_000 : 1_150_000;
}

export const UART0_BASE = 0x4003_4000;

/** What the RP2040 reads from its own devicetree nodes. */
export interface PicoConfig {
  /** `current-speed` of UART0, or 0 if the board does not enable that UART. */
  readonly baudRate: number;
}

export type PicoBoard = Board<PicoConfig>;
