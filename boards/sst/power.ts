// Every figure is assumed.

import type { Power } from "../../host/sim/frequency-domain.js";
import { CpuPower } from "../common/power.js";
import { HZ_PER_RATIO, UNCORE_RATIOS } from "./part.js";

export const IDLE_MILLIWATTS = 100;

export function busyMilliwatts(ratio: number): number {
  return 500 + Math.floor((2 * ratio ** 3) / 5);
}

export function uncoreMilliwatts(ratio: number): number {
  return (10_000 * ratio) / UNCORE_RATIOS.most;
}

/** A core's power, from the same formula that the power budget uses. */
export class SstCpuPower extends CpuPower {
  override at(hz: number): Power {
    return { runningWatts: busyMilliwatts(hz / HZ_PER_RATIO) / 1000, idleWatts: IDLE_MILLIWATTS / 1000 };
  }
}
