import { Oscillator } from "../../host/sim/oscillator.js";
import type { VirtualClock } from "../../host/sim/time.js";

/** Counts the cycles of a clock whose rate can change. */
export class Counter {
  /** The low 32 bits of the count at the last rate change. The partial cycle at that moment is lost. */
  countAtChange = 0;
  /** Called on a rate change, with the number of cycles counted at the previous rate. */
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

  /** The time at which `cyclesSinceChange` will reach `cycles`, if the rate does not change. */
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
