// Every figure is assumed. The voltage is fixed, so switching power is in proportion to the rate.

import type { Power, PowerModel } from "../../host/soc/index.js";
import { PLL_HZ } from "./chips.js";

/** The leakage of each powered core. */
const LEAKAGE_WATTS = 0.05;
// Switching power at 1800 MHz.
const RUNNING_WATTS = 0.35;
const WFI_WATTS = 0.03;

export const POWER_MODEL: PowerModel = {
  cpuPower: (_domain, hz) => corePowerAt(hz),
  leakageWatts: () => LEAKAGE_WATTS,
};

function corePowerAt(hz: number): Power {
  const share = hz / PLL_HZ;
  return { runningWatts: LEAKAGE_WATTS + RUNNING_WATTS * share, idleWatts: LEAKAGE_WATTS + WFI_WATTS * share };
}
