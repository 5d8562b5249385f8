// Every figure is assumed. The regulator is linear, so the power that the board draws follows the core's current,
// which is in proportion to the rate and the voltage.

import type { PowerModel } from "../../host/soc/index.js";
import { ratedMicrovolts } from "./chip.js";

const LEAKAGE_WATTS = 0.004;
// Switching power for each MHz at 1.10 V. The buses and the memories keep their clock during WFI.
const RUNNING_WATTS_PER_MHZ = 0.0005;
const WFI_WATTS_PER_MHZ = 0.0003;

export const POWER_MODEL: PowerModel = {
  cpuPower(_domain, hz, microvolts = ratedMicrovolts(hz)) {
    const scale = (hz / 1e6) * (microvolts / 1_100_000);
    return {
      runningWatts: LEAKAGE_WATTS + RUNNING_WATTS_PER_MHZ * scale,
      idleWatts: LEAKAGE_WATTS + WFI_WATTS_PER_MHZ * scale,
    };
  },
  leakageWatts: () => LEAKAGE_WATTS,
};
