/** Linux's unit of capacity and utilization: the biggest CPU, always busy at its top speed. */
export const FULL_CAPACITY = 1024;

const UNIT_NS = 1024;
const UNITS_PER_PERIOD = 1024;
const HALF_LIFE_PERIODS = 32;
/** The weight of an endless run of whole periods, as Linux's integer arithmetic computes it. */
const ENDLESS_WEIGHT = 47_742;
/** A sum this large shows no idle time, so the real demand is unknown. */
export const SATURATED_UTIL_SUM = (ENDLESS_WEIGHT - UNITS_PER_PERIOD) * FULL_CAPACITY - ENDLESS_WEIGHT;

/** By the number of periods. After the last of them, nothing is left of any sum. */
const DECAY = Float64Array.from(
  { length: 63 * HALF_LIFE_PERIODS },
  (_, periods) => 2 ** (-periods / HALF_LIFE_PERIODS),
);

/** The three averages of a task or a CPU. */
export interface Averages {
  /** The time spent queued, times the weight. */
  load: number;
  /** The time spent running or waiting for the CPU, out of 1024 for each task. */
  runnable: number;
  /** The time spent running, out of 1024. */
  util: number;
}

/**
 * Per-entity load tracking (PELT): averages in which time counts half as much after each 32 periods of about 1 ms.
 * As in Linux, they change only when an update crosses the end of a period.
 */
export class Pelt implements Averages {
  load = 0;
  runnable = 0;
  util = 0;
  utilSum = 0;
  /** The time of the last update, on a CPU's PELT clock. */
  updatedNs = 0;
  private loadSum = 0;
  private runnableSum = 0;
  private unitsIntoPeriod = 0;

  /** Counts the time since the last update as spent in the given state. Returns true if the averages were updated. */
  update(nowNs: number, weight: number, runnableTasks: number, isRunning: boolean): boolean {
    const units = Math.floor((nowNs - this.updatedNs) / UNIT_NS);
    if (units <= 0) return false;
    const unitsBefore = this.unitsIntoPeriod;
    const periods = Math.floor((unitsBefore + units) / UNITS_PER_PERIOD);
    this.updatedNs += units * UNIT_NS;
    this.unitsIntoPeriod = unitsBefore + units - periods * UNITS_PER_PERIOD;

    const decay = periods < DECAY.length ? (DECAY[periods] as number) : 0;
    // A signal that had always been on would have the full weight before and after, so the new time is the difference.
    const added = this.fullWeight - decay * (ENDLESS_WEIGHT - UNITS_PER_PERIOD + unitsBefore);
    this.loadSum = this.loadSum * decay + weight * added;
    this.runnableSum = this.runnableSum * decay + runnableTasks * FULL_CAPACITY * added;
    this.utilSum = this.utilSum * decay + (isRunning ? FULL_CAPACITY * added : 0);
    if (periods === 0) return false;

    const { fullWeight } = this;
    this.load = Math.floor(this.loadSum / fullWeight);
    this.runnable = Math.floor(this.runnableSum / fullWeight);
    this.util = Math.floor(this.utilSum / fullWeight);
    return true;
  }

  /** Adds a task's averages to a CPU's, or subtracts them if `sign` is -1. */
  add({ load, runnable, util }: Averages, sign: 1 | -1): void {
    const scale = sign * this.fullWeight;
    this.load = Math.max(0, this.load + sign * load);
    this.runnable = Math.max(0, this.runnable + sign * runnable);
    this.util = Math.max(0, this.util + sign * util);
    this.loadSum = Math.max(0, this.loadSum + scale * load);
    this.runnableSum = Math.max(0, this.runnableSum + scale * runnable);
    this.utilSum = Math.max(0, this.utilSum + scale * util);
  }

  /** Sets the averages of a new task. `alignWith` must follow. */
  startAt({ load, runnable, util }: Averages): void {
    this.load = load;
    this.runnable = runnable;
    this.util = util;
  }

  /** Continues a task's averages on the clock of another CPU, whose own averages are `cpu`. */
  alignWith(cpu: Pelt): void {
    this.updatedNs = cpu.updatedNs;
    this.unitsIntoPeriod = cpu.unitsIntoPeriod;
    this.loadSum = this.load * this.fullWeight;
    this.runnableSum = this.runnable * this.fullWeight;
    this.utilSum = this.util * this.fullWeight;
  }

  /** The sum of a signal that has always been 1. */
  private get fullWeight(): number {
    return ENDLESS_WEIGHT - UNITS_PER_PERIOD + this.unitsIntoPeriod;
  }
}
