/**
 * A clock that has ticked since time 0. Its edges form a pattern that repeats every whole number of nanoseconds.
 * The class counts whole repeats first, because the rounding in `ns × hz / 1e9` would miscount an edge within days.
 */
export class Oscillator {
  private readonly patternNs: number;
  private readonly patternTicks: number;
  // The cached result of `ticksAt`, and the interval in which it is valid. A slow clock is read many times per tick.
  private tick = 0;
  private tickFromNs = 0;
  private tickUntilNs = 0;

  constructor(readonly hz: number) {
    const common = greatestCommonDivisor(hz, 1e9);
    this.patternNs = 1e9 / common;
    this.patternTicks = hz / common;
  }

  ticksAt(ns: number): number {
    if (this.patternTicks === 1) return Math.floor(ns / this.patternNs);
    if (ns < this.tickFromNs || ns >= this.tickUntilNs) this.findTick(ns);
    return this.tick;
  }

  /** The first whole nanosecond at which `ticksAt` gives `tick`. */
  timeOf(tick: number): number {
    if (this.patternTicks === 1) return tick * this.patternNs;
    const repeats = Math.floor(tick / this.patternTicks);
    const restTicks = tick - repeats * this.patternTicks;
    return repeats * this.patternNs + Math.ceil((restTicks * this.patternNs) / this.patternTicks);
  }

  private findTick(ns: number): void {
    const { patternNs, patternTicks } = this;
    const repeats = Math.floor(ns / patternNs);
    const startNs = repeats * patternNs;
    const restTicks = Math.floor(((ns - startNs) * patternTicks) / patternNs);
    this.tick = repeats * patternTicks + restTicks;
    this.tickFromNs = ns;
    this.tickUntilNs = startNs + Math.ceil(((restTicks + 1) * patternNs) / patternTicks);
  }
}

function greatestCommonDivisor(a: number, b: number): number {
  return b === 0 ? a : greatestCommonDivisor(b, a % b);
}
