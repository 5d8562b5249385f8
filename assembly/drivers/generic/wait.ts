import { uptimeNs } from "../../driver";

const MIN_PAUSE_NS: u64 = 2000;
// A wait times out after this many times the expected time, plus the margin.
const TIMEOUT_FACTOR: u64 = 4;
const MARGIN_NS: u64 = 1_000_000;

/** A polling schedule: poll after the expected time, then with a growing backoff until a timeout. */
export class Wait {
  private dueNs: u64 = 0;
  private timeoutNs: u64 = 0;
  private isLastPoll: bool = false;

  begin(expectedNs: u64): void {
    const nowNs = uptimeNs();
    this.isLastPoll = false;
    this.dueNs = nowNs + expectedNs;
    this.timeoutNs = nowNs + TIMEOUT_FACTOR * expectedNs + MARGIN_NS;
  }

  /** The delay until the next poll, or 0 if the wait has timed out. */
  nextPauseNs(): u64 {
    const nowNs = uptimeNs();
    if (this.isLastPoll) return 0;
    // An interrupt may have run since the caller polled, so only a poll that starts after the timeout can fail.
    this.isLastPoll = nowNs >= this.timeoutNs;
    if (this.isLastPoll) return MIN_PAUSE_NS;
    if (nowNs < this.dueNs) return this.dueNs - nowNs;
    return min(max(nowNs - this.dueNs, MIN_PAUSE_NS), this.timeoutNs - nowNs);
  }
}
