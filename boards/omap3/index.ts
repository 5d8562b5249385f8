import type { Soc } from "../../host/soc/soc.js";
import { cStates } from "./c-states.js";
import { CHIP_3430, CHIP_3630, type Chip, microvoltsFor } from "./chips.js";
import { configureBoard } from "./configure.js";
import { Omap3Model } from "./model.js";
import { deepestSleepWatts, mpuOnlyPower } from "./power.js";
import { microvoltsOf, vselOf } from "./rail.js";

function omap3(chip: Chip, variant: number, compatible: string[]): Soc {
  return {
    name: chip.name,
    compatible,
    image: "omap3",
    variant: () => variant,
    configure: (board) => configureBoard(chip, board),
    powerAt: (_board, _domain, { hz, microvolts = microvoltsFor(chip, hz) ?? 0 }) =>
      mpuOnlyPower(chip, hz, microvoltsOf(vselOf(microvolts))),
    deepestSleepWatts: (board) => deepestSleepWatts(cStates(board.cpus[0]?.idleStates ?? [])),
    sharedLoads: () => [],
    createModel: (platform, board) => new Omap3Model(platform, chip, board.cpus[0]?.idleStates ?? []),
  };
}

export const OMAP3430 = omap3(CHIP_3430, 3430, ["ti,omap3430", "ti,omap34xx"]);
export const OMAP3630 = omap3(CHIP_3630, 3630, ["ti,omap3630", "ti,omap36xx"]);
