import { PState } from "./pstate";
import { Task, TaskList } from "./task";

/** Why the governor is calling the policy. @abi */
export enum Reason {
  /** The interval has passed. */
  Tick = 0,
  /** The policy has just started, or a tunable or a limit has changed. Only for Cadence.OnChange. */
  Change = 1,
  /** TaskWoke and TaskSlept occur only with Cadence.Scheduler. */
  TaskWoke = 2,
  TaskSlept = 3,
}

/** @abi */
export enum PowerSource {
  Ac = 0,
  Battery = 1,
  Unknown = 2,
}

/** The temperature reported by a board without a sensor. The value is below every trip point. */
export const NO_TEMPERATURE: i32 = i32.MIN_VALUE;

/** The input to a policy's decision. The governor reuses one object, so copy any value that you want to keep. */
export class Sample {
  reason: Reason = Reason.Change;
  /** The time since boot. */
  nowUs: u64 = 0;
  /** The time since the last sample. This exceeds the interval if ticks were skipped in idle. */
  elapsedUs: u32 = 0;
  /** The busiest CPU's load since the last sample, in parts per million. Not scaled by frequency. */
  loadPpm: u32 = 0;
  /** Whether any CPU has idled since the last sample. */
  hasIdled: bool = false;
  /** The highest PELT utilization of any CPU. 1024 is the board's fastest core at top speed. See `usesUtilization`. */
  utilization: u32 = 0;
  /** The highest PM QoS CPU response frequency since the last sample. 0 unless a request was active throughout. */
  responseHz: u32 = 0;
  /** The current sampling interval. */
  intervalUs: u32 = 0;
  /** In thousandths of a degree Celsius. */
  temperature: i32 = NO_TEMPERATURE;
  powerSource: PowerSource = PowerSource.Ac;
  /** The task that woke or slept, if that is the reason. */
  task: Task | null = null;
  /** The slowest and the fastest p-state that the limits allow. The governor clamps the policy's choice to them. */
  floor: PState;
  ceiling: PState;

  constructor(
    /** The p-state that the domain is in. */
    public current: PState,
    readonly tasks: TaskList,
  ) {
    this.floor = current;
    this.ceiling = current;
  }

  /** 0 to 100, rounded down. */
  get loadPercent(): u32 {
    return this.loadPpm / 10_000;
  }
}
