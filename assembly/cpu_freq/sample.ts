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

/** All that a policy knows when it chooses. One object is reused: copy out what you want to keep. */
export class Sample {
  reason: Reason = Reason.Change;
  /** Since boot. */
  nowUs: u64 = 0;
  /** Since the last sample. It exceeds the interval after ticks were skipped in idle. */
  elapsedUs: u32 = 0;
  /** The busiest CPU's share of that time, in parts per million, at whatever clock it had. */
  loadPpm: u32 = 0;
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
