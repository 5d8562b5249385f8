// The boot parameters that limit how deeply the CPUs idle.

import { parseCpuRange, parseInteger, type Warn, type Word } from "./words.js";

export const RESUME_LATENCY = "pm_qos_resume_latency_us";
const MAX_US = 0x7fff_ffff;

/** Whether an int parameter such as `cpuidle.off` is set. The last valid value counts. */
export function isSwitchedOn(words: readonly Word[], name: string, warn: Warn): boolean {
  let isOn = false;
  for (const { text, value } of words.filter((word) => word.name === name)) {
    const number = parseInteger(value);
    if (number === undefined) warn(text, `Linux ignores ${name}, as its value is not a number`, `write ${name}=1`);
    else isOn = number !== 0;
  }
  return isOn;
}

/** Returns the word that makes idle CPUs spin, if there is one. A later `hlt` cancels `nohlt`. */
export function findPolling(words: readonly Word[]): Word | undefined {
  const halt = words.findLast(({ name }) => name === "nohlt" || name === "hlt");
  return words.find(({ text }) => text === "idle=poll") ?? (halt?.name === "nohlt" ? halt : undefined);
}

/** Returns each CPU's limit, or undefined where there is none. `overriding` is a parameter that makes them void. */
export function readResumeLatencies(
  words: readonly Word[],
  cpuCount: number,
  overriding: string | undefined,
  warn: Warn,
): (number | undefined)[] {
  const latencies = new Array<number | undefined>(cpuCount).fill(undefined);
  const parameter = words.findLast(({ name }) => name === RESUME_LATENCY);
  if (!parameter) return latencies;
  if (overriding) {
    warn(parameter.text, `${RESUME_LATENCY} cannot be used with ${overriding}, and is ignored`, "keep one of them");
    return latencies;
  }
  for (const entry of (parameter.value ?? "").split(",")) {
    const problem = applyEntry(entry, latencies);
    if (problem) warn(entry, `${RESUME_LATENCY}: "${entry}" ${problem}`, "write CPUS:MICROSECONDS, like 0:0,1-3:20");
  }
  return latencies;
}

/** Applies one entry, and returns what is wrong with it, if anything. The first valid entry for a CPU wins. */
function applyEntry(entry: string, latencies: (number | undefined)[]): string | undefined {
  const [range = "", value, ...extra] = entry.split(":");
  if (value === undefined || extra.length > 0) return "is skipped: it is not a range and one value";
  const [from, to] = parseCpuRange(range, latencies.length) ?? [];
  if (from === undefined || to === undefined) return "is skipped: that is not a range of CPUs";
  const us = value.startsWith("-") ? undefined : parseInteger(value);
  if (us === undefined || us > MAX_US) return "is skipped: the latency must be a whole number, 0 or more";

  const named = [...latencies.keys()].filter((cpu) => cpu >= from && cpu <= to);
  const free = named.filter((cpu) => latencies[cpu] === undefined);
  for (const cpu of free) latencies[cpu] = us;
  if (to >= latencies.length)
    return `${named.length > 0 ? "goes" : "is skipped: it lies"} beyond CPU ${latencies.length - 1}, the board's last`;
  return free.length === 0 ? "is skipped: an earlier entry covers it" : undefined;
}
