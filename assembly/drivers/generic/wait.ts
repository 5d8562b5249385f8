import { uptimeNs } from "../../kernel/timer";

const MIN_PAUSE_NS: u64 = 2000;
// A part is given up on after this many times its rated time, and the margin on top.
const PATIENCE: u64 = 4;
const MARGIN_NS: u64 = 1_000_000;

/** When to look at something that takes time: once it should be done, then ever less often, until a timeout. */
export class Wait {
  private dueNs: u64 = 0;
  private timeoutNs: u64 = 0;
  private isLastLook: bool = false;

  begin(expectedNs: u64): void {
    const nowNs = uptimeNs();
    this.isLastLook = false;
    this.dueNs = nowNs + expectedNs;
    this.timeoutNs = nowNs + PATIENCE * expectedNs + MARGIN_NS;
  }

  /** The time until the next look, or 0 if it has timed out. */
  nextPauseNs(): u64 {
    const nowNs = uptimeNs();
    if (this.isLastLook) return 0;
    // An interrupt may have come since the caller looked, so only a look that begins after the timeout can fail.
    this.isLastLook = nowNs >= this.timeoutNs;
    if (this.isLastLook) return MIN_PAUSE_NS;
    if (nowNs < this.dueNs) return this.dueNs - nowNs;
    return min(max(nowNs - this.dueNs, MIN_PAUSE_NS), this.timeoutNs - nowNs);
  }
}
