import { LoadMeter } from "./load";
import { Sample } from "./sample";
import { Utilization } from "./utilization";

/** All that is measured of one CPU. */
export class CpuMetrics {
  readonly load: LoadMeter = new LoadMeter();
  /** A core that is down has no load, but says nothing of whether the others have time to spare. */
  isOffline: bool = false;
  private readonly utilization: Utilization;
  /** It costs more than all the rest, so it runs only for a policy that asks. */
  private tracksUtilization: bool = false;
  private isSpeedMeasured: bool = false;
  private hasIdled: bool = false;

  constructor(capacity: u32) {
    this.utilization = new Utilization(capacity);
  }

  restart(nowNs: u64, tracksUtilization: bool): void {
    this.tracksUtilization = tracksUtilization;
    this.isSpeedMeasured = false;
    this.utilization.reset(nowNs);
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

  /** `speed` is the new rate over the fastest, out of 1024. */
  changeSpeed(nowNs: u64, speed: u32): void {
    if (!this.isSpeedMeasured) this.setSpeed(nowNs, speed);
  }

  /** What the hardware has delivered counts from now on, and not what is asked of it. */
  measureSpeed(nowNs: u64, speed: u32): void {
    this.isSpeedMeasured = true;
    this.setSpeed(nowNs, speed);
  }

  private setSpeed(nowNs: u64, speed: u32): void {
    if (this.tracksUtilization) this.utilization.advance(nowNs, !this.load.isIdle);
    this.utilization.setSpeed(speed);
  }

  /** Raises the sample's figures to this CPU's, and starts the next window. */
  contribute(sample: Sample, nowNs: u64): void {
    const isIdle = this.load.isIdle;
    sample.loadPpm = max(sample.loadPpm, this.load.take(nowNs));
    if (this.tracksUtilization) sample.utilization = max(sample.utilization, this.utilization.read(nowNs, !isIdle));
    if (this.hasIdled) sample.hasIdled = true;
    this.hasIdled = isIdle && !this.isOffline;
  }
}
