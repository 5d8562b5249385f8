// Formats the figures that the tables of `compare` and `tune` share.

import { formatPercent } from "../common/text.js";
import { formatLife, formatTime } from "../common/units.js";
import { MAX_ASSUMED_SHARE } from "../result/battery.js";
import type { Result } from "../result/result.js";

export function hasBatteryLife(runs: readonly Result[]): boolean {
  return runs.some(({ battery }) => typeof battery?.hours === "number");
}

export function formatBatteryLife({ battery }: Result): string {
  return formatHours(battery?.hours);
}

export function formatHours(hours: number | null | undefined): string {
  return typeof hours === "number" ? formatLife(hours) : "unknown";
}

/** Says why runs of a board that has a battery give no life. */
export function batteryNotes(runs: readonly Result[]): string[] {
  const battery = runs.find((run) => run.violations.length === 0 && run.battery?.hours === null)?.battery;
  if (!battery) return [];
  const lead = hasBatteryLife(runs)
    ? "Some runs give no battery life: in the first,"
    : "There is no battery life, because";
  const remedy = battery.assumedShare > MAX_ASSUMED_SHARE ? " `downclock run` lists the readings to take." : "";
  return [`${lead} ${battery.unknownBecause}.${remedy}`];
}

export function formatLateness(us: number): string {
  return us === 0 ? "0" : formatTime(us * 1000);
}

/** Exact, as a rounded limit would allow other states. */
export function formatLatencyLimit(us: number): string {
  return us === 0 ? "0 µs (idle CPUs poll)" : `${us} µs`;
}

/** Formats a relative change, such as "+12%". */
export function formatChange(joules: number, from: number): string {
  if (from <= 0) return "-";
  return `${joules < from ? "-" : "+"}${formatPercent(Math.abs(joules / from - 1))}`;
}
