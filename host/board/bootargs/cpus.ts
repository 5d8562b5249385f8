// The boot parameters that decide which CPUs run, and which of them take unpinned tasks.

import { parseCpuRange, parseLeadingInteger, type Warn, type Word } from "./words.js";

export interface CpuParameters {
  /** How many CPUs are online at boot, counted from CPU 0. */
  readonly onlineCpus: number;
  /** How many CPUs can ever be online. */
  readonly possibleCpus: number;
  /** The CPUs that run only the tasks that are pinned to them. */
  readonly isolatedCpus: readonly number[];
}

const ISOLATION_FLAGS = ["nohz", "domain", "managed_irq"];

export function readCpuParameters(words: readonly Word[], cpuCount: number, warn: Warn): CpuParameters {
  let maxCpus = cpuCount;
  let possibleCpus = cpuCount;
  let isolated: number[] = [];
  for (const word of words) {
    const { text, name, value = "" } = word;
    const number = parseLeadingInteger(value)?.value;
    if (name === "nosmp") maxCpus = 0;
    else if (name === "maxcpus") {
      if (number === undefined) warn(text, "maxcpus is not a number, so Linux starts one CPU", "write maxcpus=2");
      maxCpus = number !== undefined && number < 0 ? cpuCount : (number ?? 0);
    } else if (name === "nr_cpus") {
      if (number !== undefined && number > 0) possibleCpus = Math.min(possibleCpus, number);
      else warn(text, "Linux ignores nr_cpus, as it is not a number above 0", "write nr_cpus=2");
    } else if (name === "isolcpus" && isolated.length === 0) isolated = readIsolated(word, cpuCount, warn);
  }
  // With maxcpus=0, as with nosmp, the other CPUs cannot be started later either.
  if (maxCpus === 0) possibleCpus = 1;
  const onlineCpus = Math.max(1, Math.min(maxCpus, possibleCpus));
  // Linux keeps the boot CPU for ordinary tasks if no other CPU that it starts is left for them.
  const areAllIsolated = isolated.filter((cpu) => cpu < onlineCpus).length === onlineCpus;
  return { onlineCpus, possibleCpus, isolatedCpus: areAllIsolated ? isolated.slice(1) : isolated };
}

/** Returns the CPUs that `isolcpus` takes out of load balancing, in ascending order. */
function readIsolated({ text, value = "" }: Word, cpuCount: number, warn: Warn): number[] {
  const parts = value.split(",").filter((part) => part !== "");
  const flags = parts.filter((part) => ISOLATION_FLAGS.includes(part));
  const lists = parts.filter((part) => !flags.includes(part)).map((part) => parseCpuGroups(part, cpuCount));
  if (lists.length === 0 || lists.includes(undefined)) {
    const message = `Linux ignores isolcpus, as it is not a list of CPUs from 0 to ${cpuCount - 1}`;
    warn(text, message, "write it like isolcpus=1,3-5");
    return [];
  }
  if (flags.length > 0 && !flags.includes("domain")) return [];
  return [...new Set(lists.flatMap((list) => list ?? []))].sort((a, b) => a - b);
}

/** Parses a range. "0-7:1/4" takes the first CPU of each group of four. */
function parseCpuGroups(text: string, cpuCount: number): number[] | undefined {
  const [, range = text, used = "1", size = "1"] = /^(.*):(\d+)\/(\d+)$/.exec(text) ?? [];
  const [first, last] = parseCpuRange(range, cpuCount) ?? [];
  if (first === undefined || last === undefined || last >= cpuCount) return undefined;
  if (Number(size) === 0 || Number(used) > Number(size)) return undefined;
  const offsets = [...new Array(last - first + 1).keys()];
  return offsets.filter((offset) => offset % Number(size) < Number(used)).map((offset) => first + offset);
}
