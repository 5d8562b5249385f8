import type { IdleState } from "../../board/power-model.js";
import { NEVER } from "../time.js";
import { bucketUsOf, TimeHistogram } from "./time-histogram.js";

/** How long one task's jobs took from release to finish, and how long they waited for a CPU to wake. */
export class ResponseTimes {
  readonly finished = new TimeHistogram();
  finishedWithoutDeadline = 0;
  worstNs = 0;
  /** The least time that was left until a deadline when its job finished. Negative if the job was late. */
  leastMarginNs = NEVER;
  worstWakeUpNs = 0;
  /** The idle state from which that wake-up came. */
  worstWakeUpState: IdleState | undefined = undefined;

  addJob(responseNs: number, marginNs: number): void {
    this.finished.add(bucketUsOf(responseNs), 1);
    if (responseNs > this.worstNs) this.worstNs = responseNs;
    if (marginNs === NEVER) this.finishedWithoutDeadline++;
    if (marginNs < this.leastMarginNs) this.leastMarginNs = marginNs;
  }

  addWakeUp(ns: number, state: IdleState): void {
    if (ns <= this.worstWakeUpNs) return;
    this.worstWakeUpNs = ns;
    this.worstWakeUpState = state;
  }
}
