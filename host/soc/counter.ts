import type { Clock } from "../sim/hardware.js";
import { Oscillator } from "../sim/oscillator.js";

/** Counts the cycles of a clock whose rate can change. */
export class Counter {
  /** The low 32 bits of the count at the last rate change. The partial cycle at that moment is lost. */
  countAtChange = 0;
  private readonly listeners: ((cycles: number) => void)[] = [];
  private source: Oscillator;
  private changedNs = 0;

  constructor(
    private readonly clock: Clock,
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
    for (const listener of this.listeners) listener(cycles);
  }

  /** Calls `listener` on each rate change, with the number of cycles counted at the previous rate. */
  onRateChange(listener: (cycles: number) => void): void {
    this.listeners.push(listener);
  }
}
