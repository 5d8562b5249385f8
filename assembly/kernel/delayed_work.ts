import { NS_PER_MS } from "./clock";
import { Timer } from "./timer";
import { Work } from "./workqueue";

/** The delay before retrying a failed hardware operation that the governor's periodic sampling would not retry. */
export const RETRY_NS: u64 = 100 * NS_PER_MS;

/** Work that runs after a delay, so that a long wait blocks neither the CPU nor the workqueue. */
export abstract class DelayedWork extends Work {
  private readonly timer: SubmitTimer = new SubmitTimer();

  /** Submits the work after `delayNs`. Replaces any earlier delay. */
  submitAfter(delayNs: u64): void {
    this.timer.work = this;
    this.timer.startOnce(delayNs);
  }

  /** Cancels a pending delay. Work that is already queued still runs. */
  cancelDelay(): void {
    this.timer.stop();
  }
}

export class SubmitTimer extends Timer {
  work: Work | null = null;

  expire(_nowNs: u64): void {
    this.work!.submit();
  }
}
