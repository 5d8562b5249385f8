import { PState } from "./pstate";
import { Task, TaskList } from "./task";

/** Why a policy is being asked. */
export enum Reason {
  /** The interval has passed. */
  Tick = 0,
  /** It has just been started, or a tunable or a limit has changed. Only for Cadence.OnChange. */
  Change = 1,
  /** Only for Cadence.Scheduler, like the next. */
  TaskWoke = 2,
  TaskSlept = 3,
}

export enum PowerSource {
  Ac = 0,
  Battery = 1,
  Unknown = 2,
}

/** The temperature of a board without a sensor. It is below any trip. */
export const NO_TEMPERATURE: i32 = i32.MIN_VALUE;

/** All that a policy knows when it chooses. One object is reused: copy out what you want to keep. */
export class Sample {
  reason: Reason = Reason.Change;
  /** Since boot. */
  nowUs: u64 = 0;
  /** Since the last sample. It exceeds the interval after ticks were skipped in idle. */
  elapsedUs: u32 = 0;
  /** The busiest CPU's share of that time, in parts per million, at whatever clock it had. */
  loadPpm: u32 = 0;
  /** Whether any CPU has idled in that time. */
  hasIdled: bool = false;
  /** The highest among the CPUs, by PELT: 1024 is the board's fastest core at its top speed. See `usesUtilization`. */
  utilization: u32 = 0;
  /** The highest CPU response frequency that PM QoS asked for in that time, if a request held throughout; else 0. */
  responseHz: u32 = 0;
  /** The interval in force. */
  intervalUs: u32 = 0;
  /** In thousandths of a degree Celsius. */
  temperature: i32 = NO_TEMPERATURE;
  powerSource: PowerSource = PowerSource.Ac;
  /** The task that woke or slept, if that is the reason. */
  task: Task | null = null;
  /** The slowest and the fastest p-state that the limits allow. They are applied after the policy has chosen. */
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
