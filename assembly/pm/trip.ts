import { NO_TEMPERATURE } from "../cpu_freq/sample";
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
  /** Steps as a passive trip does, but the zone is not polled any faster. */
  Active = 4,
}

/** Returns the change since the last reading. A first reading counts as a rise, so a trip acts on it, as in Linux. */
export function trendOf(lastMillicelsius: i32, millicelsius: i32): i32 {
  return lastMillicelsius === NO_TEMPERATURE ? 1 : millicelsius - lastMillicelsius;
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

  /** Whether the zone has to be polled at its faster rate. */
  get needsFastPolling(): bool {
    return this.isActive && this.record.kind !== TripKind.Active;
  }

  /** `trend` comes from `trendOf`. `domainCeiling` is the ceiling that all trips together now impose on the domain. */
  update(millicelsius: i32, trend: i32, domainCeiling: i32): void {
    const record = this.record;
    const kind = record.kind;
    this.isActive = millicelsius >= record.millicelsius || (this.isActive && millicelsius > record.releaseMillicelsius);
    if (!this.isActive) this.state = 0;
    else if (kind === TripKind.Passive || kind === TripKind.Active) this.step(trend, max(domainCeiling, this.state));
    else this.state = record.maxState + (kind === TripKind.Cores ? min(record.cores, this.spareCores) : 0);
  }

  /** Linux's step_wise. It steps from the domain's current cooling state, which another trip may have set. */
  private step(trend: i32, current: i32): void {
    if (trend === 0) return;
    const record = this.record;
    // While the die cools, the state stays above the map's minimum until the trip is released.
    const lowest = trend > 0 ? record.minState : min(record.minState + 1, record.maxState);
    this.state = min(max(trend > 0 ? current + 1 : current - 1, lowest), record.maxState + this.spareCores);
  }
}
