/** Linux's scheduling policies, with their parameters. */
export type Scheduling = NormalScheduling | RealTimeScheduling | DeadlineScheduling;

export interface NormalScheduling {
  readonly policy: "SCHED_OTHER" | "SCHED_BATCH" | "SCHED_IDLE";
  readonly nice: number;
  /** The time slice that the thread asks for, if it asks for one. */
  readonly sliceNs?: number;
}

export interface RealTimeScheduling {
  readonly policy: "SCHED_FIFO" | "SCHED_RR";
  /** From 1 to 99. As in Linux, a larger value is more urgent. */
  readonly priority: number;
}

export interface DeadlineScheduling {
  readonly policy: "SCHED_DEADLINE";
  readonly runtimeNs: number;
  readonly deadlineNs: number;
  readonly periodNs: number;
}

export const MAX_REAL_TIME_PRIORITY = 99;

/** Maps a policy to a task priority that preserves Linux's order. A smaller value is more urgent, as in Zephyr. */
export function priorityOf(scheduling: Scheduling): number {
  switch (scheduling.policy) {
    case "SCHED_DEADLINE":
      return -MAX_REAL_TIME_PRIORITY - 1;
    case "SCHED_FIFO":
    case "SCHED_RR":
      return -scheduling.priority;
    default:
      return scheduling.policy === "SCHED_IDLE" ? 1 : 0;
  }
}

/** How a thread is scheduled at present. */
export interface ActivePolicy {
  readonly scheduling: Scheduling;
  /** Equals `priorityOf(scheduling)`. */
  readonly priority: number;
  /** Present under SCHED_DEADLINE. */
  readonly reservation: Reservation | undefined;
  /** The policy belongs to a thread that waits for this thread's mutex, so no budget is charged. */
  readonly isInherited: boolean;
}

export function isMoreUrgent(policy: ActivePolicy, other: ActivePolicy): boolean {
  if (policy.priority !== other.priority) return policy.priority < other.priority;
  return (policy.reservation?.deadlineNs ?? 0) < (other.reservation?.deadlineNs ?? 0);
}

/** The budget and the deadline of a SCHED_DEADLINE thread: a constant bandwidth server. */
export class Reservation {
  deadlineNs = 0;
  /** The remaining budget, as time on the fastest CPU at top speed. Linux charges slower CPUs proportionally less. */
  budgetNs = 0;

  constructor(
    readonly limits: DeadlineScheduling,
    nowNs: number,
  ) {
    this.restart(nowNs);
  }

  /** Less than a nanosecond is a rounding error. */
  get isExhausted(): boolean {
    return this.budgetNs < 1;
  }

  /** An exhausted thread is throttled until this time. */
  get nextPeriodNs(): number {
    return this.deadlineNs - this.limits.deadlineNs + this.limits.periodNs;
  }

  replenish(nowNs: number): void {
    this.deadlineNs += this.limits.periodNs;
    this.budgetNs = this.limits.runtimeNs;
    if (this.deadlineNs < nowNs) this.restart(nowNs);
  }

  /** A thread that wakes keeps its budget and deadline only if they stay within its bandwidth. */
  wake(nowNs: number): void {
    const { runtimeNs, deadlineNs, periodNs } = this.limits;
    const allowedNs = (Math.max(0, this.deadlineNs - nowNs) * runtimeNs) / deadlineNs;
    if (nowNs >= this.nextPeriodNs) this.restart(nowNs);
    else if (deadlineNs < periodNs) this.budgetNs = Math.min(this.budgetNs, allowedNs);
    else if (this.budgetNs > allowedNs) this.restart(nowNs);
  }

  /** New limits apply from the next period, so that changing them gains no budget. */
  continueFrom(previous: Reservation): void {
    this.deadlineNs = previous.deadlineNs;
    this.budgetNs = previous.budgetNs;
  }

  private restart(nowNs: number): void {
    this.deadlineNs = nowNs + this.limits.deadlineNs;
    this.budgetNs = this.limits.runtimeNs;
  }
}
