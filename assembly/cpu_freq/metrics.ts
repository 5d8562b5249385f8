import { CONFIG_DEFERRABLE } from "../kernel/config";
import { CarriedLoad } from "./carried_load";
import { LoadMeter } from "./load";
import { Reason, Sample } from "./sample";
import { Utilization } from "./utilization";

/** The flags of `updateUtil`. @abi */
export enum UtilFlag {
  /** A real-time task is runnable on the CPU. */
  RealTime = 1,
  /** The figures changed at a moment when Linux calls no governor. The firmware only stores them. */
  StoreOnly = 2,
  /** The CPU has stopped its tick in idle since the last call. Only that counts as idling for schedutil. */
  TickStopped = 4,
}

/** The load and utilization measurements of one CPU. */
export class CpuMetrics {
  readonly load: LoadMeter = new LoadMeter();
  /** Null without CONFIG_DEFERRABLE. */
  readonly carried: CarriedLoad | null = CONFIG_DEFERRABLE ? new CarriedLoad() : null;
  /** The load in the last sample. */
  loadPpm: u32 = 0;
  /** An offline core has no load, but does not count as having idled: the other cores may still be fully busy. */
  isOffline: bool = false;
  readonly utilization: Utilization;
  /** Utilization costs more than all the other metrics together, so it is tracked only on request. */
  private tracksUtilization: bool = false;
  private isSpeedMeasured: bool = false;
  private hasIdled: bool = false;
  // The figures that Linux's scheduler last reported.
  private reportedUtilization: u32 = 0;
  private reportedRunnable: u32 = 0;
  private reportedReserved: u32 = 0;
  private hasRealTimeTask: bool = false;
  private hasStoppedTick: bool = false;

  constructor(capacity: u32) {
    this.utilization = new Utilization(capacity);
  }

  restart(nowNs: u64, tracksUtilization: bool): void {
    this.tracksUtilization = tracksUtilization;
    this.isSpeedMeasured = false;
    this.utilization.reset(nowNs);
    if (CONFIG_DEFERRABLE) this.carried!.reset();
  }

  report(utilization: u32, runnable: u32, reserved: u32, flags: u32): void {
    this.reportedUtilization = utilization;
    this.reportedRunnable = runnable;
    this.reportedReserved = reserved;
    this.hasRealTimeTask = (flags & UtilFlag.RealTime) !== 0;
    if (flags & UtilFlag.TickStopped) this.hasStoppedTick = true;
  }

  enterIdle(nowNs: u64): void {
    this.load.enterIdle(nowNs);
    this.hasIdled = true;
    if (this.tracksUtilization) this.utilization.enterIdle(nowNs);
  }

  exitIdle(nowNs: u64): void {
    this.load.exitIdle(nowNs);
    if (this.tracksUtilization) this.utilization.advance(nowNs, false);
  }

  /** `speed` is the new rate as a fraction of the fastest rate, out of 1024. */
  changeSpeed(nowNs: u64, speed: u32): void {
    if (!this.isSpeedMeasured) this.setSpeed(nowNs, speed);
  }

  /** Sets the speed that the hardware measured. From now on, requested speeds are ignored. */
  measureSpeed(nowNs: u64, speed: u32): void {
    this.isSpeedMeasured = true;
    this.setSpeed(nowNs, speed);
  }

  private setSpeed(nowNs: u64, speed: u32): void {
    if (!this.tracksUtilization) return;
    this.utilization.advance(nowNs, !this.load.isIdle);
    this.utilization.setSpeed(speed);
  }

  /** Merges this CPU's metrics into the sample, keeping the maximum of each, and starts the next window. */
  addToSample(sample: Sample, nowNs: u64): void {
    const isIdle = this.load.isIdle;
    this.loadPpm = this.load.take(nowNs);
    sample.loadPpm = max(sample.loadPpm, this.loadPpm);
    if (this.tracksUtilization) sample.utilization = max(sample.utilization, this.utilization.read(nowNs, !isIdle));
    if (this.hasIdled) sample.hasIdled = true;
    this.hasIdled = isIdle && !this.isOffline;
  }

  /** Merges the figures from Linux's scheduler into the sample. None can exceed the CPU's capacity. */
  addReportToSample(sample: Sample, capacity: u32): void {
    if (this.isOffline) return;
    sample.utilization = max(sample.utilization, min(this.reportedUtilization, capacity));
    sample.runnable = max(sample.runnable, min(this.reportedRunnable, capacity));
    sample.reservedUtilization = max(sample.reservedUtilization, min(this.reportedReserved, capacity));
    if (this.hasRealTimeTask) sample.hasRealTimeTask = true;
    if (sample.reason !== Reason.Update) return;
    if (this.hasStoppedTick) sample.hasIdled = true;
    this.hasStoppedTick = false;
  }
}
