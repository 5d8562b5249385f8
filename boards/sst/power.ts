// Every figure is assumed.

import { CpuPower, FormulaPowerModel } from "../../host/soc/formula-power.js";
import type { Board, Power, SharedLoad } from "../../host/soc/index.js";
import { HZ_PER_RATIO, UNCORE_RATIOS } from "./part.js";

export const IDLE_MILLIWATTS = 100;

export function busyMilliwatts(ratio: number): number {
  return 500 + Math.floor((2 * ratio ** 3) / 5);
}

export function uncoreMilliwatts(ratio: number): number {
  return (10_000 * ratio) / UNCORE_RATIOS.max;
}

/** A core's power, from the same formula that the power budget uses. */
class SstCpuPower extends CpuPower {
  override at(hz: number): Power {
    return { runningWatts: busyMilliwatts(hz / HZ_PER_RATIO) / 1000, idleWatts: IDLE_MILLIWATTS / 1000 };
  }
}

/** The uncore's place among the shared loads: it follows the domains of the idle hierarchy. */
export function uncoreLoadOf({ idleHierarchy }: Board): number {
  return idleHierarchy?.domains.length ?? 0;
}

export class SstPowerModel extends FormulaPowerModel {
  constructor(board: Board) {
    super(board, SstCpuPower);
  }

  /** The uncore has a state for each ratio. Software may hold it at the lowest, even when the cores are busy. */
  override sharedLoads(): SharedLoad[] {
    const { min, max } = UNCORE_RATIOS;
    const watts = Array.from({ length: max - min + 1 }, (_, step) => uncoreMilliwatts(min + step) / 1000);
    return [...super.sharedLoads(), { name: "the uncore", cpus: [...this.board.cpus.keys()], watts }];
  }
}
