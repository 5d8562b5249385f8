import { TripRecord } from "../kernel/records";

/** Zephyr's CONFIG_CPU_FREQ_THERMAL_CAP_SENSOR_FAILURE_LIMIT. */
export const SENSOR_FAILURE_LIMIT: u32 = 3;

/** @abi */
export enum TripKind {
  /** Linux's step_wise: moves by one cooling state at each reading. */
  Passive = 0,
  /** A fixed ceiling, as Zephyr's thermal cap has. */
  Cap = 1,
  /** Stops the highest-numbered CPUs. */
  Cores = 2,
  Critical = 3,
}

/** The cooling state that one trip point imposes on one frequency domain. */
export class Trip {
  isActive: bool = false;
  /** Cooling state k forbids the k fastest p-states. Each state above `record.maxState` stops one more core. */
  private state: i32 = 0;

  constructor(
    readonly record: TripRecord,
    /** How many cores the trip may stop if the slowest p-state is not enough. */
    private readonly spareCores: i32,
  ) {}

  /** The index of the fastest p-state that the trip allows. */
  get ceiling(): i32 {
    return min(this.state, this.record.maxState);
  }

  get stoppedCores(): i32 {
    return this.state - this.ceiling;
  }

  /** `trend` is the change since the last reading. */
  update(millicelsius: i32, trend: i32): void {
    const record = this.record;
    const isAbove = millicelsius >= record.millicelsius;
    this.isActive = isAbove || (this.isActive && millicelsius > record.releaseMillicelsius);
    if (!this.isActive) this.state = 0;
    else if (record.kind === TripKind.Passive) this.step(isAbove, trend);
    else this.state = record.maxState + (record.kind === TripKind.Cores ? min(record.cores, this.spareCores) : 0);
  }

  /** Unlike Linux, this never reduces cooling above the trip point, because the temperature would then creep up. */
  private step(isAbove: bool, trend: i32): void {
    let state = this.state;
    if (isAbove ? trend >= 0 : trend > 0) state++;
    else if (!isAbove && trend < 0) state--;
    this.state = min(max(state, max(this.record.minState, 1)), this.record.maxState + this.spareCores);
  }
}
