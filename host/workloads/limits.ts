import { InputError } from "../common/diagnostic.js";
import { formatTime, parseTime } from "../common/units.js";

export const DEFAULT_DURATION_NS = 10e9;
export const MIN_DURATION_NS = 1000;
/** Virtual time is exact up to 2^53 ns, which is 104 days. */
export const MAX_DURATION_NS = 100 * 86_400e9;
export const MIN_PERIOD_NS = 10_000;
/** An action wakes a CPU and calls the firmware, which takes simulated time. */
export const MIN_ACTION_INTERVAL_NS = 1e6;
export const MAX_TASKS = 4096;
export const MAX_JOBS_PER_SECOND = 1_000_000;
export const MAX_RECORDED_CPUS = 1024;
export const MAX_RECORDED_HZ = 100e9;

export function parseDuration(text: string | number): number {
  const ns = parseTime(text);
  if (ns < MIN_DURATION_NS || ns > MAX_DURATION_NS) {
    throw new InputError(`a run cannot last ${formatTime(ns)}`, "use 1us to 100d");
  }
  return ns;
}
