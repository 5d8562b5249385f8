// Every figure here is assumed. They are sized to one measurement: a whole Nokia N900 (an OMAP3430), with its screen
// off, draws 720 mW with the CPU flat out. The formulas are in mW, MHz and V.

import type { Power } from "../../host/sim/frequency-domain.js";
import type { Chip } from "./chips.js";

/** In C1 the MPU's clocks run, but little switches. */
const C1_ACTIVITY = 0.15;

/** The domains that stay as they are at boot: powered, with their clocks stopped. */
const RESTING_MILLIWATTS = { iva2: 15, sgx: 9, dss: 2.5, cam: 3, per: 0.8, usbhost: 1.5, wkup: 0.5 };
const RESTING_TOTAL = Object.values(RESTING_MILLIWATTS).reduce((sum, milliwatts) => sum + milliwatts);

export const POWER_DOMAINS = ["iva2", "mpu", "core", "sgx", "dss", "cam", "per", "neon", "usbhost", "wkup"];

/** The whole chip. */
export function chipPower(chip: Chip, mpuHz: number, vdd1Microvolts: number): Power {
  const vdd1 = vdd1Microvolts / 1e6;
  const vdd2 = chip.vdd2Microvolts / 1e6;
  const l3Mhz = chip.coreClkHz / 2e6;
  const switching = chip.switchedLoad * (mpuHz / 1e6) * vdd1 * vdd1;
  const leakage = (30 * vdd1 * vdd1 * vdd1) / (1.2 * 1.2 * 1.2);
  const core = 0.2 * l3Mhz * vdd2 * vdd2 + 15;
  const constant = leakage + core + RESTING_TOTAL;
  return { runningWatts: (switching + constant) / 1000, idleWatts: (C1_ACTIVITY * switching + constant) / 1000 };
}
