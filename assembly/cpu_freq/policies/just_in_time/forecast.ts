// biome-ignore-all lint/suspicious/noAssignInExpressions: it is the only way to write an unchecked store.

import { movingAverage } from "./units";

/** The longest pattern that the forecast can detect, in jobs. */
const HISTORY_LENGTH: i32 = 16;

/**
 * Predicts the cycles of a task's next job. Work often follows a pattern, such as one key frame in twelve or a slow
 * loop within a fast one. The mean and each recent job are all tried as predictors, and the one with the lowest recent
 * error is used.
 */
export class Forecast {
  cycles: i64 = 0;
  /** The average error of the chosen predictor. */
  errorCycles: i64 = 0;
  meanCycles: i64 = 0;
  private meanError: i64 = 0;
  /** The cycles of recent jobs, newest first. */
  private readonly past: StaticArray<i32> = new StaticArray<i32>(HISTORY_LENGTH);
  private readonly errors: StaticArray<i32> = new StaticArray<i32>(HISTORY_LENGTH);

  reset(): void {
    this.cycles = this.errorCycles = this.meanCycles = this.meanError = 0;
  }

  learn(jobCycles: i64): void {
    const latest = i32(min<i64>(jobCycles, i32.MAX_VALUE));
    if (this.meanCycles === 0) {
      this.cycles = this.meanCycles = latest;
      this.past.fill(latest);
      this.errors.fill(0);
      return;
    }
    this.meanError += (abs(latest - this.meanCycles) - this.meanError) / 8;
    this.meanCycles = movingAverage(this.meanCycles, latest);

    const past = this.past;
    const errors = this.errors;
    let best = this.meanCycles;
    let minError = this.meanError;
    // Update each slot's error from the job that it held, then shift the next newer job into the slot.
    for (let age = 0, newer = latest; age < HISTORY_LENGTH; age++) {
      const held = unchecked(past[age]);
      let error = unchecked(errors[age]);
      error += (abs(latest - held) - error) / 8;
      unchecked((errors[age] = error));
      unchecked((past[age] = newer));
      if (error < minError) {
        best = newer;
        minError = error;
      }
      newer = held;
    }
    this.cycles = best;
    this.errorCycles = minError;
  }
}
