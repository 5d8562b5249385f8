/** Fractions of a cycle are rounded down to this many steps, a power of two, so that adding them is exact. */
const STEPS_PER_CYCLE = 2 ** 20;

/**
 * A sum of cycles whose value does not depend on the order of additions and subtractions.
 * With a plain floating-point sum, a result would depend on when the run was paused for measurement.
 */
export class CycleSum {
  private whole = 0;
  private steps = 0;

  get value(): number {
    return this.whole + this.steps / STEPS_PER_CYCLE;
  }

  add(cycles: number): void {
    this.change(cycles, 1);
  }

  /** Undoes an earlier `add` of the same amount. */
  remove(cycles: number): void {
    this.change(cycles, -1);
  }

  private change(cycles: number, sign: 1 | -1): void {
    const whole = Math.floor(cycles);
    this.whole += sign * whole;
    this.steps += sign * Math.floor((cycles - whole) * STEPS_PER_CYCLE);
  }
}
