import { InputError, type Origin, withOrigin } from "../common/diagnostic.js";
import { CYCLES, FREQUENCY, formatTime, parseQuantity, parseTime } from "../common/units.js";
import { PeriodicJobs } from "./jobs.js";
import { MIN_PERIOD_NS } from "./limits.js";
import type { TaskEntry } from "./scenario-schema.js";
import type { TaskPlan } from "./workload.js";

const MAX_CYCLES = 1e18;

export interface ScenarioTask extends TaskPlan {
  readonly periodNs: number | undefined;
  readonly originOf: (key: keyof TaskEntry) => Origin;
}

export function readTask(entry: TaskEntry, originOf: ScenarioTask["originOf"]): ScenarioTask {
  const read = (key: Exclude<keyof TaskEntry, "cpu">, parse: (text: string | number) => number): number | undefined => {
    const text = entry[key];
    return text === undefined ? undefined : withOrigin(originOf(key), () => parse(text));
  };
  const periodNs = read("period", parsePeriod);
  const cycles = read("work", parseWork) ?? 0;
  const stallNs = read("stall", parseTime) ?? 0;
  const startNs = read("start", parseTime) ?? 0;
  const stopNs = read("stop", parseTime) ?? Number.POSITIVE_INFINITY;
  const deadlineNs = read("deadline", parseTime) ?? periodNs ?? Number.POSITIVE_INFINITY;

  if (entry.work === undefined && entry.stall === undefined) {
    throw new InputError(`the task ${entry.name} has no work`, "add work, like work: 2ms@600MHz", originOf("name"));
  }
  if (deadlineNs === 0) {
    throw new InputError(
      "no job can meet a deadline of 0",
      "use a longer deadline: it counts from the job's release",
      originOf("deadline"),
    );
  }
  if (stopNs <= startNs) {
    const remedy = `stop is a time in the run: put it after ${formatTime(startNs)}`;
    throw new InputError("the task stops before it has started", remedy, originOf("stop"));
  }

  const count = periodNs === undefined ? 1 : Math.ceil((stopNs - startNs) / periodNs);
  return {
    name: String(entry.name),
    cpus: entry.cpu === undefined ? undefined : [...new Set([entry.cpu].flat())].sort((a, b) => a - b),
    priority: entry.priority ?? 0,
    isTimed: true,
    jobs: new PeriodicJobs({ startNs, periodNs: periodNs ?? 0, count, deadlineNs, stallNs }, () => cycles),
    periodNs,
    originOf,
  };
}

function parsePeriod(text: string | number): number {
  const ns = parseTime(text);
  if (ns >= MIN_PERIOD_NS) return ns;
  const remedy = `use ${formatTime(MIN_PERIOD_NS)} or more; leave it out for a task that runs once`;
  throw new InputError(`a period of ${formatTime(ns)} is too short`, remedy);
}

/** Returns the amount of work in cycles. */
function parseWork(text: string | number): number {
  const [time = "", rate, ...extra] = String(text).split("@");
  if (extra.length > 0 || (rate === undefined && !/cycles?\s*$/i.test(time))) {
    throw new InputError(`"${text}" is not an amount of work`, "write a time at a rate, 2ms@600MHz, or 1.2Mcycles");
  }
  const cycles =
    rate === undefined ? parseQuantity(time, CYCLES) : (parseTime(time) * parseQuantity(rate, FREQUENCY)) / 1e9;
  if (cycles >= 0 && cycles <= MAX_CYCLES) return cycles;
  throw new InputError(`a job cannot have ${cycles} cycles`, `use 0 to ${MAX_CYCLES.toExponential()} cycles`);
}
