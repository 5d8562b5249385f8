// Battery life: the battery's capacity over the run's mean draw. Self-discharge, ageing and the cold are not modelled.

import type { BatteryDescription, Board } from "../board/board.js";
import { sum } from "../common/sum.js";
import { formatPercent } from "../common/text.js";
import { formatTime, significant } from "../common/units.js";
import type { Platform } from "../sim/platform.js";
import type { Cycle } from "../workloads/cycles.js";
import { assumedEnergy, extraEntryAndExitJoules } from "./assumed.js";
import type { AlternativeLife, BatteryResult, Result } from "./result.js";

/** If assumed figures make more of the energy than this, they would decide the battery life. */
export const MAX_ASSUMED_SHARE = 0.1;
/** The assumed power of a small CPU can be this many times too low. */
const ASSUMED_ERROR_FACTOR = 10;

type Energy = Pick<Result["energy"], "totalJoules" | "meanWatts">;

/** How much of a run's energy rests on assumed figures, and on which. */
export type Assumptions = Pick<BatteryResult, "readings" | "assumedShare">;

/** The platform must have split its energy by rate since boot. */
export function measureAssumptions(platform: Platform, board: Board, totalJoules: number): Assumptions {
  // The supply's loss is assumed as far as the load that causes it is.
  const loadJoules = totalJoules * platform.supply.efficiency;
  const readings = assumedEnergy(platform, board).map(({ joules, ...reading }) => ({
    ...reading,
    share: significant(joules / loadJoules, 6),
  }));
  const assumedShare = Math.min(
    1,
    significant(
      sum(readings, ({ share }) => share),
      6,
    ),
  );
  return { readings, assumedShare };
}

export function measureBattery(
  platform: Platform,
  board: Board,
  energy: Energy,
  cycle: Cycle | undefined,
): Pick<Result, "battery"> {
  const { battery } = board;
  if (!hasCapacity(battery)) return {};
  const { totalJoules, meanWatts } = energy;
  const { readings, assumedShare } = measureAssumptions(platform, board, totalJoules);
  const volts = wattsPerAmp(battery, board);
  const wattHours = battery.ampHours && volts ? battery.ampHours * volts : battery.wattHours;
  const tooShort = whyTooShort(platform.clock.nowNs, cycle);
  const unknownBecause = whyUnknown(board, assumedShare, wattHours, meanWatts) ?? tooShort;
  const hours = wattHours && !unknownBecause ? significant(wattHours / meanWatts, 9) : null;
  const entryAndExitShare = extraEntryAndExitJoules(platform) / (totalJoules * platform.supply.efficiency);
  return {
    battery: {
      ampHours: battery.ampHours ?? null,
      wattHours: wattHours ? significant(wattHours, 9) : null,
      hours,
      meanAmps: volts && assumedShare <= MAX_ASSUMED_SHARE && !tooShort ? significant(meanWatts / volts, 9) : null,
      assumedShare,
      unknownBecause,
      readings,
      sensitivity: hours === null ? [] : alternativeLives(hours, assumedShare, entryAndExitShare),
    },
  };
}

function alternativeLives(hours: number, assumedShare: number, entryAndExitShare: number): AlternativeLife[] {
  const addedShares: [assumption: string, addedShare: number][] = [
    [`the assumed figures are ${ASSUMED_ERROR_FACTOR} times too low`, (ASSUMED_ERROR_FACTOR - 1) * assumedShare],
    [`the assumed figures are ${ASSUMED_ERROR_FACTOR} times too high`, (1 / ASSUMED_ERROR_FACTOR - 1) * assumedShare],
    ["entering and leaving idle states takes running power", entryAndExitShare],
  ];
  return addedShares
    .filter(([, addedShare]) => addedShare !== 0)
    .map(([assumption, addedShare]) => ({ assumption, hours: significant(hours / (1 + addedShare), 6) }));
}

export function hasCapacity(battery: BatteryDescription | undefined): battery is BatteryDescription {
  return (battery?.ampHours ?? battery?.wattHours) !== undefined;
}

/** The voltage that turns the battery's current into the power that a result counts. Undefined if it is not known. */
function wattsPerAmp({ volts, maxVolts = volts }: BatteryDescription, board: Board): number | undefined {
  if (board.supplyEfficiency !== undefined || board.supplyMicrovolts === undefined) return volts;
  const supplyVolts = board.supplyMicrovolts / 1e6;
  // Without a converter, the battery gives the current that the loads draw. It cannot do so above its own voltage.
  return maxVolts !== undefined && maxVolts < supplyVolts ? (volts ?? maxVolts) : supplyVolts;
}

function whyUnknown(
  { supplyEfficiency }: Board,
  assumedShare: number,
  wattHours: number | undefined,
  meanWatts: number,
): BatteryResult["unknownBecause"] {
  if (assumedShare > MAX_ASSUMED_SHARE) return `assumed figures make ${formatPercent(assumedShare)} of the energy`;
  if (wattHours === undefined) {
    const reason = supplyEfficiency === undefined ? "the board's figures are powers" : "the supply converts power";
    return `${reason}, so the battery's voltage is needed; state it as in --battery 2000mAh@3.7V`;
  }
  return meanWatts > 0 ? null : "the board has used no energy";
}

function whyTooShort(runNs: number, cycle: Cycle | undefined): string | null {
  if (cycle === undefined || runNs >= cycle.minRunNs) return null;
  const duration = `${Math.ceil(cycle.minRunNs / 1e6) / 1000}s`;
  return `a run of ${formatTime(runNs)} does not contain a whole cycle of ${cycle.what}; use --duration ${duration}`;
}
