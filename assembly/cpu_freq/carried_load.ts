import { FULL_LOAD_PPM } from "./load";
import { Sample } from "./sample";

/** An idle time of more than this many intervals makes a CPU's load meaningless for the task that has just woken. */
const LONG_IDLE_INTERVALS: u64 = 2;

/** One CPU's load for Cadence.Deferrable, with the previous-load rule of Linux's dbs_update. */
export class CarriedLoad {
  private previousPercent: u32 = 0;
  private windowUs: u64 = 0;
  /** The sum of each sample's length times its load. */
  private weightedLoad: u64 = 0;

  reset(): void {
    this.previousPercent = 0;
    this.windowUs = 0;
    this.weightedLoad = 0;
  }

  add(loadPpm: u32, elapsedUs: u32): void {
    this.windowUs += elapsedUs;
    this.weightedLoad += u64(loadPpm) * elapsedUs;
  }

  /** Merges this CPU's window into the sample, and starts the next window. */
  addToSample(sample: Sample, intervalUs: u32): void {
    const windowUs = this.windowUs;
    const idleUs = windowUs - this.weightedLoad / FULL_LOAD_PPM;
    const wasIdleForLong = idleUs > LONG_IDLE_INTERVALS * intervalUs;
    let percent = this.previousPercent;
    if (wasIdleForLong && percent > 0) {
      // The previous load is used only once, so that a short burst cannot keep the clock high.
      this.previousPercent = 0;
    } else if (windowUs > 0) {
      percent = u32(this.weightedLoad / windowUs / (FULL_LOAD_PPM / 100));
      this.previousPercent = percent;
    }
    sample.carriedLoad = max(sample.carriedLoad, i32(percent));
    if (wasIdleForLong) {
      const intervals = u32(idleUs / intervalUs);
      sample.idleIntervals = sample.idleIntervals > 0 ? min(sample.idleIntervals, intervals) : intervals;
    }
    this.windowUs = 0;
    this.weightedLoad = 0;
  }
}
