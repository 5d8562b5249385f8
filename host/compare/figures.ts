// Formats the figures that the tables of `compare` and `tune` share.

import { formatPercent } from "../common/text.js";
import { formatLife, formatTime } from "../common/units.js";
import { MAX_ASSUMED_SHARE } from "../result/battery.js";
import type { Result } from "../result/result.js";
import { describeSensitivity } from "../run/text/battery.js";

export function hasBatteryLife(runs: readonly Result[]): boolean {
  return runs.some(({ battery }) => typeof battery?.hours === "number");
}

export function formatBatteryLife({ battery }: Result): string {
  return formatHours(battery?.hours);
}

export function formatHours(hours: number | null | undefined): string {
  return typeof hours === "number" ? formatLife(hours) : "unknown";
}

/** Says how far the runs' battery lives can be off, and why any run gives none. */
export function batteryNotes(runs: readonly Result[]): string[] {
  return [...sensitivityNotes(runs), ...unknownLifeNotes(runs)];
}

/** Describes the run whose life an assumption shortens the most. */
function sensitivityNotes(runs: readonly Result[]): string[] {
  const [worst] = runs
    .flatMap(({ policy, battery, violations }) => {
      if (typeof battery?.hours !== "number" || violations.length > 0) return [];
      const { hours, sensitivity } = battery;
      return { policy, battery, keptShare: Math.min(1, ...sensitivity.map((other) => other.hours / hours)) };
    })
    .sort((a, b) => a.keptShare - b.keptShare);
  if (!worst) return [];
  const { policy, battery } = worst;
  const others = describeSensitivity(battery);
  if (others.length === 0) return [];
  const remedy = battery.assumedShare > 0 ? " `downclock run` lists the assumed figures." : "";
  return [`The life of ${formatHours(battery.hours)} under ${policy} becomes ${others.join(", or ")}.${remedy}`];
}

function unknownLifeNotes(runs: readonly Result[]): string[] {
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
