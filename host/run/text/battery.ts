import { printable } from "../../common/diagnostic.js";
import { formatPercent } from "../../common/text.js";
import { formatAmps, formatLife, significant } from "../../common/units.js";
import { MAX_ASSUMED_SHARE } from "../../result/battery.js";
import type { BatteryResult, Reading, Result } from "../../result/result.js";

const MAX_SHOWN_READINGS = 6;
/** Measured figures will differ from the assumed ones, so the list goes on until well below the limit. */
const UNLISTED_SHARE = MAX_ASSUMED_SHARE / 2;
/** An assumption is shown if it moves the life by at least this share. */
const MIN_SHOWN_CHANGE = 0.01;

/** The summary's rows for the battery: its life and what that rests on, or else the readings to take. */
export function batteryRows({ battery }: Result): string[][] {
  if (!battery) return [];
  if (battery.hours === null) {
    return [
      ["battery", `no life is given, because ${battery.unknownBecause}`],
      ...readingRows("measure", readingsToTake(battery)),
    ];
  }
  return [
    ["battery", `${formatLife(battery.hours)} ${describeDraw(battery)}`],
    ...describeSensitivity(battery).map((line) => ["", line]),
    ...readingRows("assumed", battery.readings),
  ];
}

function readingRows(label: string, readings: readonly Reading[]): string[][] {
  const lines = readings
    .slice(0, MAX_SHOWN_READINGS)
    .map(({ what, share, property }) => `${formatPercent(share)} ${printable(what)}: ${describeProperty(property)}`);
  if (readings.length > lines.length) lines.push(`and ${readings.length - lines.length} more; --json lists them all`);
  return lines.map((line, row) => [row === 0 ? label : "", line]);
}

/** Like "227 days if the assumed figures are 10 times too low", for each assumption that matters. */
export function describeSensitivity({ hours, sensitivity }: BatteryResult): string[] {
  return sensitivity
    .filter((other) => hours !== null && Math.abs(other.hours / hours - 1) >= MIN_SHOWN_CHANGE)
    .map((other) => `${formatLife(other.hours)} if ${other.assumption}`);
}

/** Like "on 2000 mAh, at a mean of 1.2 mA". */
export function describeDraw({ ampHours, wattHours, meanAmps, assumedShare }: BatteryResult): string {
  const capacity =
    ampHours === null ? `${significant(wattHours ?? 0, 6)} Wh` : `${significant(1000 * ampHours, 6)} mAh`;
  const current = meanAmps === null ? "" : `, at a mean of ${formatAmps(meanAmps)}`;
  const assumed = assumedShare > 0 ? `; ${formatPercent(assumedShare)} of the energy is assumed` : "";
  return `on ${capacity}${current}${assumed}`;
}

/** The largest readings, which together would give a battery life. Empty if assumed figures are not what prevents it. */
export function readingsToTake({ readings, assumedShare }: BatteryResult): Reading[] {
  if (assumedShare <= MAX_ASSUMED_SHARE) return [];
  const wanted: Reading[] = [];
  let remainingShare = assumedShare;
  for (const reading of readings) {
    if (remainingShare <= UNLISTED_SHARE) break;
    wanted.push(reading);
    remainingShare -= reading.share;
  }
  return wanted;
}

export function describeProperty(property: string | null): string {
  return property ?? "the devicetree cannot state this figure";
}
