/**
 * A clock that has ticked since time 0. It counts whole repeats of its pattern first,
 * as `ns × hz / 1e9` in one step lands on the wrong side of an edge within days.
 */
export class Oscillator {
  private readonly patternNs: number;
  private readonly patternTicks: number;

  constructor(readonly hz: number) {
    const common = greatestCommonDivisor(hz, 1e9);
    this.patternNs = 1e9 / common;
    this.patternTicks = hz / common;
  }

  ticksAt(ns: number): number {
    const repeats = Math.floor(ns / this.patternNs);
    const restNs = ns - repeats * this.patternNs;
    return repeats * this.patternTicks + Math.floor((restNs * this.patternTicks) / this.patternNs);
  }

  /** The first whole nanosecond at which `ticksAt` gives `tick`. */
  timeOf(tick: number): number {
    const repeats = Math.floor(tick / this.patternTicks);
    const restTicks = tick - repeats * this.patternTicks;
    return repeats * this.patternNs + Math.ceil((restTicks * this.patternNs) / this.patternTicks);
  }
}

function greatestCommonDivisor(one: number, other: number): number {
  return other === 0 ? one : greatestCommonDivisor(other, one % other);
}
