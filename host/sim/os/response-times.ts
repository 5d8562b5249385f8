import type { IdleState } from "../../board/power-model.js";
import { NEVER } from "../time.js";
import { bucketUsOf, TimeHistogram } from "./time-histogram.js";

const BATCH_JOBS = 32;

/** How long one task's jobs took from release to finish, and how long they waited for a CPU to wake. */
export class ResponseTimes {
  finishedWithoutDeadline = 0;
  worstNs = 0;
  /** The least time that was left until a deadline when its job finished. Negative if the job was late. */
  leastMarginNs = NEVER;
  worstWakeUpNs = 0;
  /** The idle state from which that wake-up came. */
  worstWakeUpState: IdleState | undefined = undefined;

  private readonly histogram = new TimeHistogram();
  /** The response times that are not in the histogram yet. Adding them in batches causes fewer cache misses. */
  private readonly batchNs: number[] = [];
  private batchLength = 0;

  get finished(): TimeHistogram {
    this.addBatch();
    return this.histogram;
  }

  addJob(responseNs: number, marginNs: number): void {
    this.batchNs[this.batchLength++] = responseNs;
    if (this.batchLength === BATCH_JOBS) this.addBatch();
    if (responseNs > this.worstNs) this.worstNs = responseNs;
    if (marginNs === NEVER) this.finishedWithoutDeadline++;
    if (marginNs < this.leastMarginNs) this.leastMarginNs = marginNs;
  }

  addWakeUp(ns: number, state: IdleState): void {
    if (ns <= this.worstWakeUpNs) return;
    this.worstWakeUpNs = ns;
    this.worstWakeUpState = state;
  }

  private addBatch(): void {
    for (let job = 0; job < this.batchLength; job++) this.histogram.add(bucketUsOf(this.batchNs[job] as number), 1);
    this.batchLength = 0;
  }
}
