import { countWhile } from "../common/search.js";
import type { Jobs, TaskPlan } from "../workloads/workload.js";
import { NEVER } from "./time.js";

export interface DeadlineTotals {
  /** Jobs that finished or fell due. */
  readonly total: number;
  readonly missed: number;
  /** A job that is still unfinished counts as late up to now. */
  readonly worstLatenessNs: number;
  /** The deadline that was missed by the most. */
  readonly worstDueNs: number;
}

/** A thread, which serves its jobs in order. Its backlog is the gap between two counters, and so takes no memory. */
export class Task {
  readonly jobs: Jobs;
  readonly priority: number;
  released = 0;
  finished = 0;
  nextReleaseNs = NEVER;
  // Of the oldest unfinished job.
  releaseNs = NEVER;
  deadlineNs = NEVER;
  /** In cycles of the board's fastest core, as is every `hz` here. */
  cyclesLeft = 0;
  stallLeftNs = 0;
  /** Called at each release. */
  watcher: (() => void) | undefined = undefined;
  private finishedLate = 0;
  private worstLatenessNs = 0;
  private worstDueNs = 0;

  constructor(
    readonly id: number,
    readonly plan: TaskPlan,
  ) {
    this.jobs = plan.jobs;
    this.priority = plan.priority;
    if (this.jobs.count > 0) this.nextReleaseNs = this.jobs.releaseNs(0);
  }

  get isRunnable(): boolean {
    return this.finished < this.released;
  }

  release(): void {
    if (!this.isRunnable) this.takeNextJob();
    this.released++;
    this.nextReleaseNs = this.released < this.jobs.count ? this.jobs.releaseNs(this.released) : NEVER;
    this.watcher?.();
  }

  /** Zephyr's order: the smallest priority, then the earliest deadline, then the longest wait. */
  outranks(other: Task): boolean {
    if (this.priority !== other.priority) return this.priority < other.priority;
    return this.deadlineNs !== other.deadlineNs ? this.deadlineNs < other.deadlineNs : this.releaseNs < other.releaseNs;
  }

  timeToFinishNs(hz: number): number {
    return this.stallLeftNs + Math.round((this.cyclesLeft * 1e9) / hz);
  }

  progress(ns: number, hz: number): void {
    const stalledNs = Math.min(ns, this.stallLeftNs);
    this.stallLeftNs -= stalledNs;
    this.cyclesLeft = Math.max(0, this.cyclesLeft - ((ns - stalledNs) * hz) / 1e9);
  }

  finishJob(nowNs: number): void {
    const latenessNs = nowNs - this.deadlineNs;
    if (latenessNs > 0) this.finishedLate++;
    if (latenessNs > this.worstLatenessNs) {
      this.worstLatenessNs = latenessNs;
      this.worstDueNs = this.deadlineNs;
    }
    this.finished++;
    if (this.isRunnable) this.takeNextJob();
  }

  totals(nowNs: number): DeadlineTotals {
    const isOverdue = (waiting: number): boolean => this.jobs.deadlineNs(this.finished + waiting) <= nowNs;
    const overdue = countWhile(this.released - this.finished, isOverdue);
    const isWorstUnfinished = overdue > 0 && nowNs - this.deadlineNs >= this.worstLatenessNs;
    return {
      total: this.finished + overdue,
      missed: this.finishedLate + overdue,
      worstLatenessNs: isWorstUnfinished ? nowNs - this.deadlineNs : this.worstLatenessNs,
      worstDueNs: isWorstUnfinished ? this.deadlineNs : this.worstDueNs,
    };
  }

  private takeNextJob(): void {
    this.releaseNs = this.jobs.releaseNs(this.finished);
    this.deadlineNs = this.jobs.deadlineNs(this.finished);
    this.cyclesLeft = this.jobs.cycles(this.finished);
    this.stallLeftNs = this.jobs.stallNs;
  }
}
