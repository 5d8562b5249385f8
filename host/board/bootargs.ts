import type { Diagnostic, Origin } from "../common/diagnostic.js";
import { nearest } from "../common/suggest.js";
import type { Named } from "./board.js";

const RESUME_LATENCY = "pm_qos_resume_latency_us";
const IDLE_POLL = "idle=poll";
const MAX_US = 0x7fff_ffff;

export interface BootParameters {
  /** By CPU; undefined where there is no limit. */
  readonly resumeLatenciesUs: readonly (number | undefined)[];
  readonly notes: readonly Diagnostic[];
}

/** Reads a kernel command line. As in Linux, a bad entry is skipped with a warning. */
export function readBootargs(bootargs: Named | undefined, cpuCount: number): BootParameters {
  const latencies = new Array<number | undefined>(cpuCount).fill(undefined);
  const notes: Diagnostic[] = [];
  const warn = (text: string, message: string, remedy: string): void => {
    const { place, argument }: Origin = bootargs?.origin ?? {};
    notes.push({ severity: "warning", message, remedy, place, argument: argument && { ...argument, text } });
  };

  const words = bootargs?.name.match(/(?:"[^"]*"|\S)+/g)?.map((word) => word.replaceAll('"', "")) ?? [];
  // Linux takes - and _ in a parameter's name as the same.
  const nameOf = (word: string): string => word.replace(/=.*/s, "").replaceAll("-", "_");
  for (const word of words.filter((arg) => arg !== IDLE_POLL && nameOf(arg) !== RESUME_LATENCY)) {
    const isTypo = nearest(nameOf(word), [RESUME_LATENCY]) !== undefined;
    // A board's own command line is mostly for other subsystems.
    if (isTypo || !bootargs?.origin.place)
      warn(word, `the boot parameter ${word} is ignored`, `only ${RESUME_LATENCY} and ${IDLE_POLL} are read`);
  }
  const parameter = words.findLast((word) => nameOf(word) === RESUME_LATENCY);
  if (words.includes(IDLE_POLL)) {
    if (parameter)
      warn(parameter, `${RESUME_LATENCY} cannot be used with ${IDLE_POLL}, and is ignored`, "keep one of them");
    return { resumeLatenciesUs: latencies.fill(0), notes };
  }

  for (const entry of parameter?.replace(/^[^=]*=?/, "").split(",") ?? []) {
    const problem = applyEntry(entry, latencies);
    if (problem) warn(entry, `${RESUME_LATENCY}: "${entry}" ${problem}`, "write CPUS:MICROSECONDS, like 0:0,1-3:20");
  }
  return { resumeLatenciesUs: latencies, notes };
}

/** Applies one entry, and returns what is wrong with it, if anything. The first valid entry for a CPU wins. */
function applyEntry(entry: string, latencies: (number | undefined)[]): string | undefined {
  const [range = "", value, ...extra] = entry.split(":");
  if (value === undefined || extra.length > 0) return "is skipped: it is not a range and one value";
  const last = String(latencies.length - 1);
  const [, from, to = from] =
    /^(\d+)(?:-(\d+))?$/.exec(range === "all" ? `0-${last}` : range.replaceAll("N", last)) ?? [];
  if (from === undefined || Number(to) < Number(from)) return "is skipped: that is not a range of CPUs";
  // Parse the number as C does: 0x means hexadecimal, and a leading 0 means octal.
  const us = /^\+?(0x[\da-f]+|[1-9]\d*|0[0-7]*)$/i.test(value)
    ? Number(value.replace("+", "").replace(/^0(?=\d)/, "0o"))
    : Number.NaN;
  if (!(us <= MAX_US)) return "is skipped: the latency must be a whole number, 0 or more";

  const named = [...latencies.keys()].filter((cpu) => cpu >= Number(from) && cpu <= Number(to));
  const free = named.filter((cpu) => latencies[cpu] === undefined);
  for (const cpu of free) latencies[cpu] = us;
  if (Number(to) >= latencies.length)
    return `${named.length > 0 ? "goes" : "is skipped: it lies"} beyond CPU ${last}, the board's last`;
  return free.length === 0 ? "is skipped: an earlier entry covers it" : undefined;
}
