// A task set is a text file with one periodic task on each line. guest/load.c runs it under Linux.

import { readFileSync } from "node:fs";
import { InputError } from "../../host/common/diagnostic.js";
import { decodeText, Source } from "../../host/common/source.js";

export interface PeriodicTask {
  readonly name: string;
  readonly isFifo: boolean;
  /** The CPU that the task is pinned to, or ANY_CPU. */
  readonly cpu: number;
  readonly periodUs: number;
  /** The work of one job, in thousands of the biggest core's cycles. */
  readonly kilocycles: number;
  readonly startUs: number;
  readonly stopUs: number;
  /** How far each job's work may be from `kilocycles`. */
  readonly jitterPercent: number;
}

export interface TaskSet {
  readonly name: string;
  readonly tasks: readonly PeriodicTask[];
}

export const ANY_CPU = -1;

// guest/load.c has the same two limits.
export const RUN_US = 4_000_000;
const MAX_TASKS = 32;

const LINE_FORMAT = "write each task as NAME FIFO CPU PERIOD_US KILOCYCLES START_US STOP_US JITTER_PERCENT";

function readTask(source: Source, line: RegExpExecArray, cpuCount: number): PeriodicTask {
  const words = [...line[0].matchAll(/\S+/g)];
  const reject = (column: number, cause: string, remedy: string): InputError => {
    const word = words[column];
    return new InputError(cause, remedy, { place: source.placeAt(line.index + (word?.index ?? 0), word?.[0].length) });
  };
  const number = (column: number, title: string, min: number, max: number): number => {
    const text = words[column]?.[0] ?? "";
    if (/^-?\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    throw reject(column, `${title} cannot be "${text}"`, `use a whole number from ${min} to ${max}`);
  };

  if (words.length !== 8) throw reject(0, `a task has 8 columns, but this line has ${words.length}`, LINE_FORMAT);
  const name = words[0]?.[0] ?? "";
  if (!/^[\w-]{1,15}$/.test(name)) {
    throw reject(0, `a thread cannot be named "${name}"`, "use at most 15 letters, digits, hyphens and underscores");
  }
  const startUs = number(5, "START_US", 0, RUN_US - 1);
  return {
    name,
    isFifo: number(1, "FIFO", 0, 1) === 1,
    cpu: number(2, "CPU", ANY_CPU, cpuCount - 1),
    periodUs: number(3, "PERIOD_US", 100, RUN_US),
    kilocycles: number(4, "KILOCYCLES", 1, 10_000_000),
    startUs,
    stopUs: number(6, "STOP_US", startUs + 1, RUN_US),
    jitterPercent: number(7, "JITTER_PERCENT", 0, 100),
  };
}

/** Blank lines, and comments that start with #, are skipped. */
export function readTasks(path: string, cpuCount: number): PeriodicTask[] {
  const source = new Source(path, decodeText(readFileSync(path)));
  const tasks: PeriodicTask[] = [];
  for (const line of source.text.matchAll(/^[^#\r\n]+/gm)) {
    if (line[0].trim() === "") continue;
    const task = readTask(source, line, cpuCount);
    if (tasks.some(({ name }) => name === task.name)) {
      const place = source.placeAt(line.index, line[0].length);
      throw new InputError(`two tasks are named "${task.name}"`, "rename one of them", { place });
    }
    tasks.push(task);
  }
  if (tasks.length === 0) throw new InputError(`${path} has no tasks`, LINE_FORMAT);
  if (tasks.length > MAX_TASKS) throw new InputError(`${path} has ${tasks.length} tasks`, `use at most ${MAX_TASKS}`);
  return tasks;
}

export function formatTasks(tasks: readonly PeriodicTask[]): string {
  const lines = tasks.map(({ name, isFifo, cpu, periodUs, kilocycles, startUs, stopUs, jitterPercent }) =>
    [name, Number(isFifo), cpu, periodUs, kilocycles, startUs, stopUs, jitterPercent].join(" "),
  );
  return `${lines.join("\n")}\n`;
}

/** Returns the tasks as a Downclock workload, or undefined if their work has jitter, which a workload cannot repeat. */
export function workloadOf(tasks: readonly PeriodicTask[]): Record<string, unknown> | undefined {
  if (tasks.some(({ jitterPercent }) => jitterPercent !== 0)) return undefined;
  return {
    format: 1,
    duration: `${RUN_US}us`,
    tasks: tasks.map(({ name, isFifo, cpu, periodUs, kilocycles, startUs, stopUs }) => ({
      name,
      priority: isFifo ? -1 : 0,
      ...(cpu !== ANY_CPU && { cpu }),
      period: `${periodUs}us`,
      work: `${kilocycles / 1000}Mcycles`,
      start: `${startUs}us`,
      stop: `${stopUs}us`,
    })),
  };
}
