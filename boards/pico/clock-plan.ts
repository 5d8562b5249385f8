// Finds the register values for each p-state, so that the firmware needs no search.

import type { PStateDescription } from "../../host/soc/index.js";
import { CRYSTAL_HZ, PLL_LIMITS } from "./chip.js";

export interface ClockSetting {
  readonly refdiv: number;
  /** 0 if clk_sys runs on the crystal, with the PLL off. */
  readonly fbdiv: number;
  readonly postdiv1: number;
  readonly postdiv2: number;
  /** The integer divider of clk_sys. A fractional divider would make some cycles shorter than the rate implies. */
  readonly divider: number;
}

interface Source extends Omit<ClockSetting, "divider"> {
  readonly hz: number;
}

const CRYSTAL: Source = { hz: CRYSTAL_HZ, refdiv: 0, fbdiv: 0, postdiv1: 0, postdiv2: 0 };

/** The PLL's slowest output is about 15 MHz, so a slow p-state divides an output of up to this rate. */
const MAX_DIVIDED_HZ = 133e6;

/** Lists every PLL setting. As in the SDK, the fastest VCO comes first, because it has the least jitter. */
function listPllSettings(): Source[] {
  const { minReferenceHz, minVcoHz, maxVcoHz, maxPostdiv } = PLL_LIMITS;
  const settings: Source[] = [];
  for (let refdiv = 1; CRYSTAL_HZ / refdiv >= minReferenceHz; refdiv++) {
    const referenceHz = CRYSTAL_HZ / refdiv;
    for (let fbdiv = Math.floor(maxVcoHz / referenceHz); fbdiv * referenceHz >= minVcoHz; fbdiv--) {
      for (let postdiv1 = maxPostdiv; postdiv1 >= 1; postdiv1--) {
        for (let postdiv2 = 1; postdiv2 <= postdiv1; postdiv2++) {
          const hz = (referenceHz * fbdiv) / (postdiv1 * postdiv2);
          if (hz % 1000 === 0) settings.push({ hz, refdiv, fbdiv, postdiv1, postdiv2 });
        }
      }
    }
  }
  return settings;
}

/**
 * Returns each p-state's setting, or undefined where the chip cannot produce the rate. Where it can, a p-state divides
 * the PLL output of a faster p-state, because a change between those two then needs no new lock.
 */
export function planClocks(pstates: readonly PStateDescription[]): (ClockSetting | undefined)[] {
  const pllSettings = listPllSettings();
  const shared: Source[] = [CRYSTAL];
  return pstates.map(({ hz }) => {
    const divides = (source: Source): boolean => source.hz % hz === 0 && source.hz <= MAX_DIVIDED_HZ;
    const source = shared.find(divides) ?? pllSettings.find((pll) => pll.hz === hz) ?? pllSettings.find(divides);
    if (!source || hz % 1000 !== 0) return undefined;
    // The slowest PLL output draws the least power, so the newest comes first, after the crystal.
    if (!shared.includes(source)) shared.splice(1, 0, source);
    const { refdiv, fbdiv, postdiv1, postdiv2 } = source;
    return { refdiv, fbdiv, postdiv1, postdiv2, divider: source.hz / hz };
  });
}

/** The rate nearest to `hz` that the crystal or the PLL gives with no further divider. */
export function nearestRate(hz: number): number {
  const rates = [CRYSTAL, ...listPllSettings()].map((source) => source.hz);
  return rates.reduce((best, rate) => (Math.abs(rate - hz) < Math.abs(best - hz) ? rate : best));
}
