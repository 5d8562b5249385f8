import { NEVER } from "../../time.js";

const PERIOD_NS = 1e9;
const RUNTIME_NS = 50e6;

/**
 * Linux's fair server, which keeps real-time tasks from starving a CPU's normal tasks. Those are owed 50 ms in each
 * second. The server puts them first only when the rest of the second is just enough for what they are still owed.
 */
export class FairServer {
  /** Whether normal tasks now come before real-time tasks. */
  isServing = false;
  /** The end of the period. NEVER from a period's end without normal tasks until one is queued. */
  deadlineNs = NEVER;
  private owedNs = RUNTIME_NS;
  private countedUntilNs = 0;

  /** Counts the time since the last call. `wasAvailable` is true if the CPU idled or ran a normal task. */
  count(nowNs: number, wasAvailable: boolean): void {
    if (wasAvailable) this.owedNs -= nowNs - this.countedUntilNs;
    this.countedUntilNs = nowNs;
    if (this.owedNs <= 0) this.startPeriod(nowNs);
  }

  /** Call `count` first. Returns true if `isServing` has changed. */
  onTick(nowNs: number, hasNormalTasks: boolean): boolean {
    const wasServing = this.isServing;
    if (hasNormalTasks && this.deadlineNs === NEVER) this.startPeriod(nowNs);
    const isDue = nowNs + this.owedNs >= this.deadlineNs;
    if (isDue && !hasNormalTasks) this.deadlineNs = NEVER;
    this.isServing = isDue && hasNormalTasks;
    return this.isServing !== wasServing;
  }

  private startPeriod(nowNs: number): void {
    this.deadlineNs = nowNs + PERIOD_NS;
    this.owedNs = RUNTIME_NS;
  }
}
