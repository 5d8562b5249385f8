// Reads one task of a scenario, which is a workload file in Downclock's own YAML or JSON format.

import { InputError, type Origin, withOrigin } from "../common/diagnostic.js";
import { CYCLES, FREQUENCY, formatTime, parseQuantity, parseTime } from "../common/units.js";
import type { YamlPath } from "../common/yaml.js";
import { type Arrivals, ArrivingJobs, Bursts, seedOfTask } from "./arrivals.js";
import { DEFAULT_SEED } from "./faults.js";
import { PeriodicJobs } from "./jobs.js";
import { MIN_PERIOD_NS } from "./limits.js";
import type { TaskEntry } from "./scenario-schema.js";
import type { Hold, Jobs, TaskPlan } from "./workload.js";

const MAX_CYCLES = 1e18;
/** Real programs lie well within this range, so a factor outside it is a percentage or a power. */
const MIN_POWER_FACTOR = 0.1;
const MAX_POWER_FACTOR = 10;

type QuantityKey = "period" | "work" | "stall" | "start" | "stop" | "deadline" | "jitter" | "power-factor";

export interface ScenarioTask extends TaskPlan {
  /** The time between two jobs, within a burst if the task has bursts. */
  readonly periodNs: number | undefined;
  /** The same over a long time, with the pauses between bursts. */
  readonly meanPeriodNs: number | undefined;
  /** `jobs` are those of the default seed. */
  readonly jobsFor: (seed: number) => Jobs;
  readonly originOf: (key: keyof TaskEntry, ...path: YamlPath) => Origin;
}

export function readTask(entry: TaskEntry, originOf: ScenarioTask["originOf"]): ScenarioTask {
  const read = (key: QuantityKey, parse: (text: string | number) => number): number | undefined => {
    const text = entry[key];
    return text === undefined ? undefined : withOrigin(originOf(key), () => parse(text));
  };
  const name = String(entry.name);
  const statedPeriodNs = read("period", parsePeriod);
  const cycles = read("work", parseWork) ?? 0;
  const stallNs = read("stall", parseTime) ?? 0;
  const startNs = read("start", parseTime) ?? 0;
  const stopNs = read("stop", parseTime) ?? Number.POSITIVE_INFINITY;
  const jitterNs = read("jitter", parseTime) ?? 0;
  const isRandom = entry.arrivals === "random";
  const bursts = entry.burst && readBursts(entry.burst, startNs, stopNs, originOf);
  const periodNs = statedPeriodNs ?? bursts?.everyNs;
  const deadlineNs = read("deadline", parseTime) ?? periodNs ?? Number.POSITIVE_INFINITY;

  if (entry.work === undefined && entry.stall === undefined) {
    throw new InputError(`the task ${name} has no work`, "add work, like work: 2ms@600MHz", originOf("name"));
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
  checkRandomness({ jitterNs, isRandom }, periodNs, originOf);

  const jobsFor = (seed: number): Jobs => {
    if (!bursts && !isRandom && jitterNs === 0) {
      const count = periodNs === undefined ? 1 : Math.ceil((stopNs - startNs) / periodNs);
      return new PeriodicJobs({ startNs, periodNs: periodNs ?? 0, count, deadlineNs, stallNs }, () => cycles);
    }
    // A task that runs once has a single period, which is as long as its jitter.
    const active = bursts ?? new Bursts(startNs, stopNs, periodNs === undefined ? jitterNs : undefined);
    return new ArrivingJobs(
      { bursts: active, periodNs: periodNs ?? jitterNs, jitterNs, isRandom, deadlineNs, stallNs, cycles },
      seedOfTask(seed, name),
    );
  };
  return {
    name,
    cpus: entry.cpu === undefined ? undefined : [...new Set([entry.cpu].flat())].sort((a, b) => a - b),
    priority: entry.priority ?? 0,
    isTimed: entry.wake === undefined ? !isRandom : entry.wake === "timer",
    jobs: jobsFor(DEFAULT_SEED),
    powerFactor: read("power-factor", parsePowerFactor),
    bursts,
    repeats:
      periodNs === undefined || Number.isFinite(stopNs) ? undefined : { startNs, everyNs: bursts?.everyNs ?? periodNs },
    holds: readHolds(entry.holds, originOf),
    periodNs,
    meanPeriodNs: bursts && periodNs ? bursts.everyNs / Math.ceil(bursts.lengthNs / periodNs) : periodNs,
    jobsFor,
    originOf,
  };
}

function readBursts(
  burst: NonNullable<TaskEntry["burst"]>,
  startNs: number,
  stopNs: number,
  originOf: ScenarioTask["originOf"],
): Bursts {
  const lengthNs = withOrigin(originOf("burst", "for"), () => parseTime(burst.for));
  const everyNs = withOrigin(originOf("burst", "every"), () => parseTime(burst.every));
  if (everyNs < MIN_PERIOD_NS) {
    const remedy = `use ${formatTime(MIN_PERIOD_NS)} or more`;
    throw new InputError(`a burst cannot start every ${formatTime(everyNs)}`, remedy, originOf("burst", "every"));
  }
  if (lengthNs === 0) {
    throw new InputError("a burst that lasts 0 s has no jobs", "make it longer", originOf("burst", "for"));
  }
  if (lengthNs > everyNs) {
    throw new InputError(
      `the burst lasts ${formatTime(lengthNs, 10)}, which is longer than its interval of ${formatTime(everyNs, 10)}`,
      '"every" counts from the start of one burst to the start of the next: raise it, or shorten "for"',
      originOf("burst", "for"),
    );
  }
  return new Bursts(startNs, stopNs, lengthNs, everyNs);
}

function checkRandomness(
  { jitterNs, isRandom }: Pick<Arrivals, "jitterNs" | "isRandom">,
  periodNs: number | undefined,
  originOf: ScenarioTask["originOf"],
): void {
  if (isRandom && periodNs === undefined) {
    const remedy = "add the mean time between two jobs, like period: 100ms";
    throw new InputError("random arrivals need a period", remedy, originOf("arrivals"));
  }
  if (isRandom && jitterNs > 0) {
    throw new InputError("jitter has no effect on random arrivals", "remove one of the two", originOf("jitter"));
  }
  if (periodNs !== undefined && jitterNs > periodNs) {
    throw new InputError(
      `a jitter of ${formatTime(jitterNs, 10)} would release jobs out of order`,
      `use at most the period of ${formatTime(periodNs, 10)}, or write arrivals: random in its place`,
      originOf("jitter"),
    );
  }
}

/** The targets, values and devices are checked at boot, because they depend on the board. */
function readHolds(holds: TaskEntry["holds"], originOf: ScenarioTask["originOf"]): Hold[] {
  const texts = typeof holds === "string" ? [holds] : (holds ?? []);
  return texts.map((text, index) => {
    const origin = typeof holds === "string" ? originOf("holds") : originOf("holds", index);
    const [first = "", ...rest] = text.trim().split(/\s+/);
    const keyword = first.toLowerCase();
    if (keyword === "device" && rest.length === 1) return { device: rest[0] as string, origin };
    if (keyword !== "device" && keyword !== "qos" && rest.length > 0)
      return { target: first, value: rest.join(" "), origin };
    const remedy = 'write a QoS target and its value, like "cpu-latency 300us", or one device, like "device radio"';
    throw new InputError(`a task cannot hold "${text}"`, remedy, origin);
  });
}

function parsePeriod(text: string | number): number {
  const ns = parseTime(text);
  if (ns >= MIN_PERIOD_NS) return ns;
  const remedy = `use ${formatTime(MIN_PERIOD_NS)} or more; leave it out for a task that runs once`;
  throw new InputError(`a period of ${formatTime(ns)} is too short`, remedy);
}

function parsePowerFactor(text: string | number): number {
  const factor = Number(text);
  if (factor >= MIN_POWER_FACTOR && factor <= MAX_POWER_FACTOR) return factor;
  const remedy = `use ${MIN_POWER_FACTOR} to ${MAX_POWER_FACTOR}; 1.2 is 20% more than the p-state's running power`;
  throw new InputError(`the power factor cannot be ${text}`, remedy);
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
