import { Oscillator } from "../../host/sim/oscillator.js";
import type { VirtualClock } from "../../host/sim/time.js";

/** Counts the cycles of a clock whose rate can change. */
export class Counter {
  /** Its low 32 bits at the latest change of rate. The cycle that was under way then is lost. */
  countAtChange = 0;
  /** Told how many cycles the rate that has just ended lasted. */
  onRateChange: ((cycles: number) => void) | undefined = undefined;
  private source: Oscillator;
  private changedNs = 0;

  constructor(
    private readonly clock: VirtualClock,
    hz: number,
  ) {
    this.source = new Oscillator(hz);
  }

  get hz(): number {
    return this.source.hz;
  }

  get cyclesSinceChange(): number {
    return this.source.ticksAt(this.clock.nowNs - this.changedNs);
  }

  get count(): number {
    return (this.countAtChange + this.cyclesSinceChange) >>> 0;
  }

  /** When `cyclesSinceChange` will reach `cycles`, if the rate stays. */
  timeOf(cycles: number): number {
    return this.changedNs + this.source.timeOf(cycles);
  }

  changeRate(hz: number): void {
    const cycles = this.cyclesSinceChange;
    this.countAtChange = this.count;
    this.changedNs = this.clock.nowNs;
    this.source = new Oscillator(hz);
    this.onRateChange?.(cycles);
  }
}
