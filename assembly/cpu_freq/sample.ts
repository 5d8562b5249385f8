import { PState } from "./pstate";
import { Task, TaskList } from "./task";

/** Why the governor is calling the policy. @abi */
export enum Reason {
  /** The interval has passed. */
  Tick = 0,
  /** The policy has just started, or a tunable, a limit or a metric has changed. Only for Cadence.OnChange. */
  Change = 1,
  /** TaskWoke and TaskSlept occur only with Cadence.Scheduler, and under Zephyr with Cadence.Utilization. */
  TaskWoke = 2,
  TaskSlept = 3,
  /** Linux's scheduler has updated a CPU's utilization. Only for Cadence.Utilization. */
  Update = 4,
}

/** @abi */
export enum PowerSource {
  Ac = 0,
  Battery = 1,
  Unknown = 2,
}

/** The fields of a sample that DecisionRecord lacks. Stored images depend on that record, so it cannot grow. @abi */
export enum SampleField {
  CarriedLoad = 0,
  IdleIntervals = 1,
  Runnable = 2,
  Reserved = 3,
  HasRealTimeTask = 4,
  Top = 5,
}

/** The value of `carriedLoad` in a sample that has none. */
export const NOT_CARRIED: i32 = -1;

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
  /** @internal */
  carriedLoad: i32 = NOT_CARRIED;
  /** With Cadence.Deferrable: the fewest intervals that a CPU idled, of the CPUs that idled for over two. Else 0. */
  idleIntervals: u32 = 0;
  /** Whether any CPU has idled since the last sample. With Reason.Update, it must also have stopped its tick. */
  hasIdled: bool = false;
  /** The highest PELT utilization of any CPU. 1024 is the board's fastest core at top speed. See `usesUtilization`. */
  utilization: u32 = 0;
  /** @internal */
  runnable: u32 = 0;
  /** The highest SCHED_DEADLINE bandwidth of any CPU, on the scale of `utilization`. */
  reservedUtilization: u32 = 0;
  /** Whether a real-time task is runnable on any CPU. Under Zephyr, that is a task with a negative priority. */
  hasRealTimeTask: bool = false;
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
  /** Whether `floor` or `ceiling` differs from the last sample's. */
  hasNewLimits: bool = false;
  /** The fastest p-state that the hardware offers, whatever the limits. It is a turbo p-state only with boost on. */
  top: PState;

  constructor(
    /** The p-state that the domain is in. */
    public current: PState,
    readonly tasks: TaskList,
  ) {
    this.floor = current;
    this.ceiling = current;
    this.top = current;
  }

  /** @internal */
  setLimits(floor: PState, ceiling: PState): void {
    this.hasNewLimits = floor !== this.floor || ceiling !== this.ceiling;
    this.floor = floor;
    this.ceiling = ceiling;
  }

  /** The p-state that the limits turn `state` into. */
  clamp(state: PState): PState {
    if (state.index < this.ceiling.index) return this.ceiling;
    return state.index > this.floor.index ? this.floor : state;
  }

  /** 0 to 100, rounded down. */
  get loadPercent(): u32 {
    return this.loadPpm / 10_000;
  }

  /**
   * With Cadence.Deferrable, a CPU that has idled for over two intervals counts once with its previous load, so that a
   * burst starts at the speed of the last one. With any other cadence this is `loadPercent`.
   */
  get carriedLoadPercent(): u32 {
    return this.carriedLoad === NOT_CARRIED ? this.loadPercent : u32(this.carriedLoad);
  }

  /** Like `utilization`, but under Linux a task also counts while it waits for its CPU. */
  get runnableUtilization(): u32 {
    return max(this.utilization, this.runnable);
  }
}
