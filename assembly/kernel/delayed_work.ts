import { NS_PER_MS } from "./clock";
import { Timer } from "./timer";
import { Work } from "./workqueue";

/** How long hardware that has failed is left alone, where no tick would try it again. */
export const RETRY_NS: u64 = 100 * NS_PER_MS;

/** Work that can be put off, so that a long wait keeps neither the CPU nor the workqueue. */
export abstract class DelayedWork extends Work {
  private readonly timer: SubmitTimer = new SubmitTimer();

  /** Replaces any earlier delay. */
  submitAfter(delayNs: u64): void {
    this.timer.work = this;
    this.timer.startOnce(delayNs);
  }

  /** Work whose delay is over, and that is queued already, still runs. */
  cancelDelay(): void {
    this.timer.stop();
  }
}

class SubmitTimer extends Timer {
  work: Work | null = null;

  expire(_nowNs: u64): void {
    this.work!.submit();
  }
}
