import { countWhile } from "../../common/search.js";
import type { ActivePolicy, Scheduling } from "../../workloads/scheduling.js";
import type { Jobs, TaskPlan } from "../../workloads/workload.js";
import { NEVER } from "../time.js";
import { type Affinity, onlyCpu } from "./cpu-sets.js";
import { CycleSum } from "./cycle-sum.js";
import { ResponseTimes } from "./response-times.js";
import { bucketUsOf, TimeHistogram } from "./time-histogram.js";
import { WakeCause } from "./wake-causes.js";
import { addWork, minWork, NO_WORK, subtractWork, type Work, type WorkTotals } from "./work.js";

/** A deadline is short if it is within this time of the release, or within this share of the run. */
const SHORT_DEADLINE_NS = 50e6;
const SHORT_DEADLINE_SHARE = 0.05;

/** A run starts with no load history, at the boot clock, and with no task placed. Governors settle within this time. */
export const START_UP_NS = 250e6;

export interface DeadlineTotals {
  /** The number of jobs that have finished, or that are unfinished and past their deadline. */
  readonly total: number;
  /** The same count, without the jobs that have no deadline. */
  readonly withDeadline: number;
  readonly missed: number;
  /** A job that is still unfinished counts as late up to now. */
  readonly worstLatenessNs: number;
  /** The deadline of the job with the worst lateness. */
  readonly worstDueNs: number;
  /** The late jobs that finished during start-up, and the worst lateness of all other jobs. */
  readonly startUpMissed: number;
  readonly worstLatenessAfterStartUpNs: number;
}

/** The description of a job at its release. */
export interface ReleasedJob {
  /** An index into the plan's tasks. */
  readonly task: number;
  /** The CPU that the job is pinned to, if any. */
  readonly cpu: number | undefined;
  readonly releaseNs: number;
  /** Infinite if the job has no deadline. */
  readonly deadlineNs: number;
  readonly cycles: number;
  readonly stallNs: number;
}

/** One job, from its release to its end. An unfinished job ends at the present time. */
export interface JobSpan {
  /** The task's ID and name. */
  readonly task: number;
  readonly name: string;
  /** The number of jobs that the task released before this one. */
  readonly index: number;
  readonly releaseNs: number;
  readonly dueNs: number;
  readonly endNs: number;
  readonly isFinished: boolean;
  readonly isMissed: boolean;
}

/** A task that runs its jobs in order. The backlog is `released - finished`, so it needs no memory. */
export class Task {
  readonly jobs: Jobs;
  /** A copy of the plan's, which is slower to read, because plans have many shapes. */
  readonly powerFactor: number | undefined;
  /** The task's present Linux policy, if it has one. */
  scheduling: Scheduling | undefined;
  /** A scripted task's priority may change. The firmware only sees the priority in the plan. */
  priority: number;
  /** Linux's policy for the task. Only a scripted task has one. */
  policy: ActivePolicy | undefined = undefined;
  /** The CPU that the task is on, or last ran on. */
  cpu: number;
  released = 0;
  finished = 0;
  nextReleaseNs = NEVER;
  // These fields describe the oldest unfinished job.
  releaseNs = NEVER;
  deadlineNs = NEVER;
  /** In cycles of the board's fastest core. Every `hz` in this class uses the same unit. */
  cyclesLeft = 0;
  stallLeftNs = 0;
  /** What the CPUs have used to run the task, in watt-nanoseconds. */
  energy = 0;
  readonly responses = new ResponseTimes();
  readonly wakeCause: WakeCause;
  /** Called at each release. */
  watcher: (() => void) | undefined = undefined;
  onJob: ((job: ReleasedJob) => void) | undefined = undefined;
  private jobCpus: Affinity;
  private willFinishInSlice = false;
  private readonly finishedLate = new TimeHistogram();
  private cyclesRunLate = 0;
  /** The cached cycle total of jobs `from` to `to`, so that a long backlog is not summed again on each query. */
  private readonly queued = { from: 0, to: 0, cycles: new CycleSum() };
  private worstLatenessNs = 0;
  private worstDueNs = 0;
  private startUpMissed = 0;
  private worstLatenessAfterStartUpNs = 0;
  /** The finished job that was latest or, while none was late, the slowest. It is updated in place. */
  private readonly worstFinished = { index: -1, releaseNs: 0, dueNs: 0, endNs: 0 };
  // These change at every job, so they are plain numbers, which need no allocation.
  private releasedCycles = 0;
  private releasedStallNs = 0;
  private doneCycles = 0;
  private doneStallNs = 0;
  private lastFinishNs = 0;
  private newestReleaseNs = NEVER;
  private newestCycles = 0;
  private newestStallNs = 0;

  constructor(
    readonly id: number,
    readonly plan: TaskPlan,
  ) {
    this.jobs = plan.jobs;
    this.powerFactor = plan.powerFactor;
    this.scheduling = plan.scheduling;
    this.priority = plan.priority;
    this.wakeCause = new WakeCause("task", plan.name);
    this.jobCpus = this.jobs.count > 0 ? this.cpusOfJob(0) : plan.cpus;
    this.cpu = this.jobCpus?.[0] ?? 0;
    if (this.jobs.count > 0) this.nextReleaseNs = this.jobs.releaseNs(0);
  }

  get isRunnable(): boolean {
    return this.finished < this.released;
  }

  /** The CPUs that may run the task's current or latest job. */
  get affinity(): Affinity {
    return this.jobCpus;
  }

  release(): void {
    if (!this.isRunnable) this.takeNextJob();
    this.countRelease();
    if (this.onJob !== undefined) this.onJob(this.describe(this.released));
    this.released++;
    this.nextReleaseNs = this.released < this.jobs.count ? this.jobs.releaseNs(this.released) : NEVER;
    this.watcher?.();
  }

  /** Called when the task gets a CPU for at most `sliceNs`. Returns the time after which to call `endRun`. */
  startRunning(hz: number, sliceNs: number, _nowNs: number): number {
    const neededNs = this.stallLeftNs + Math.round((this.cyclesLeft * 1e9) / hz);
    this.willFinishInSlice = neededNs <= sliceNs;
    return this.willFinishInSlice ? neededNs : sliceNs;
  }

  /** Called when the time that `startRunning` returned has passed. The job is not necessarily finished. */
  endRun(ranNs: number, hz: number, nowNs: number): void {
    if (this.willFinishInSlice) this.finishJob(nowNs, hz);
    else this.progress(ranNs, hz, nowNs);
  }

  /** Accounts for the work that the task did in the last `ns`. */
  progress(ns: number, hz: number, nowNs: number): void {
    const stalledNs = Math.min(ns, this.stallLeftNs);
    this.stallLeftNs -= stalledNs;
    if (nowNs > this.deadlineNs) this.ranLate(Math.min(ns - stalledNs, nowNs - this.deadlineNs), hz);
    const cycles = Math.min(this.cyclesLeft, ((ns - stalledNs) * hz) / 1e9);
    this.cyclesLeft -= cycles;
    this.doneCycles += cycles;
    this.doneStallNs += stalledNs;
  }

  finishJob(nowNs: number, hz: number): void {
    if (nowNs > this.deadlineNs) this.finishLate(nowNs - this.deadlineNs, hz);
    else if (nowNs - this.releaseNs > this.responses.worstNs && this.worstLatenessNs === 0) this.keepAsWorst(nowNs);
    this.responses.addJob(nowNs - this.releaseNs, this.deadlineNs - nowNs);
    this.doneCycles += this.cyclesLeft;
    this.doneStallNs += this.stallLeftNs;
    this.lastFinishNs = nowNs;
    this.finished++;
    if (this.isRunnable) this.takeNextJob();
  }

  totals(nowNs: number): DeadlineTotals {
    const overdue = this.countUnfinished((dueNs) => dueNs <= nowNs);
    const isWorstUnfinished = overdue > 0 && nowNs - this.deadlineNs >= this.worstLatenessNs;
    return {
      total: this.finished + overdue,
      withDeadline: this.finished - this.responses.finishedWithoutDeadline + overdue,
      missed: this.finishedLate.count + overdue,
      worstLatenessNs: isWorstUnfinished ? nowNs - this.deadlineNs : this.worstLatenessNs,
      worstDueNs: isWorstUnfinished ? this.deadlineNs : this.worstDueNs,
      startUpMissed: this.startUpMissed,
      worstLatenessAfterStartUpNs: Math.max(
        this.worstLatenessAfterStartUpNs,
        overdue > 0 ? nowNs - this.deadlineNs : 0,
      ),
    };
  }

  /** The job that missed its deadline by the most or, if none has, the slowest job. Undefined before the first job. */
  worstJob(nowNs: number): JobSpan | undefined {
    const { id: task, plan, finished, releaseNs, deadlineNs, worstLatenessNs, worstFinished } = this;
    const isOverdue = deadlineNs <= nowNs;
    const isWorst = isOverdue
      ? nowNs - deadlineNs >= worstLatenessNs
      : worstLatenessNs === 0 && nowNs - releaseNs > this.responses.worstNs;
    if (finished < this.released && isWorst) {
      const times = { releaseNs, dueNs: deadlineNs, endNs: nowNs };
      return { task, name: plan.name, index: finished, ...times, isFinished: false, isMissed: isOverdue };
    }
    if (worstFinished.index < 0) return undefined;
    return { task, name: plan.name, ...worstFinished, isFinished: true, isMissed: worstLatenessNs > 0 };
  }

  /** The work that `progress` would count if the task had run for the last `ns`. */
  workIn(ns: number, hz: number): Work {
    const stallNs = Math.min(ns, this.stallLeftNs);
    return { cycles: Math.min(this.cyclesLeft, ((ns - stallNs) * hz) / 1e9), stallNs };
  }

  /**
   * Counts the work released before `nowNs`. A job released at that instant belongs to the time that follows.
   * `uncounted` is what the task has done since it last got a CPU.
   */
  workTotals(nowNs: number, uncounted: Work): WorkTotals {
    const isNewestLeftOut = this.newestReleaseNs === nowNs;
    const released = subtractWork(
      { cycles: this.releasedCycles, stallNs: this.releasedStallNs },
      isNewestLeftOut ? { cycles: this.newestCycles, stallNs: this.newestStallNs } : NO_WORK,
    );
    const done = addWork({ cycles: this.doneCycles, stallNs: this.doneStallNs }, uncounted);
    const jobCount = this.released - Number(isNewestLeftOut);
    const hasBacklog = this.finished < jobCount;
    const undone = hasBacklog || this.jobs.dropsBacklog ? subtractWork(released, done) : NO_WORK;
    if (!this.jobs.dropsBacklog) {
      return { done, undone, droppedCycles: 0, inProgress: minWork(undone, this.jobsInProgress(nowNs, jobCount)) };
    }
    // Only the current job and the newest job can still run.
    const waitingCycles = this.finished + 1 < jobCount ? this.jobs.cycles(jobCount - 1) : 0;
    const backlog = { cycles: hasBacklog ? this.cyclesLeft - uncounted.cycles + waitingCycles : 0, stallNs: 0 };
    // Only the part of the newest job that still fits into its period counts as in progress.
    const { demandCycles = 0, topCyclesPerNs = 0 } = this.jobs.load ?? {};
    const roomCycles = Math.max(0, this.jobs.releaseNs(jobCount) - nowNs) * topCyclesPerNs;
    const inProgress = { cycles: Math.min(undone.cycles, backlog.cycles, demandCycles, roomCycles), stallNs: 0 };
    return { done, undone, droppedCycles: subtractWork(undone, backlog).cycles, inProgress };
  }

  /** The lateness of every job that `totals` counts as missed. The caller must not add to the histogram. */
  lateness(nowNs: number): TimeHistogram {
    const histogram = new TimeHistogram();
    const overdue = this.countUnfinished((dueNs) => dueNs <= nowNs);
    for (let counted = 0; counted < overdue; ) {
      const bucketUs = bucketUsOf(nowNs - this.jobs.deadlineNs(this.finished + counted));
      const asLate = this.countUnfinished((dueNs) => dueNs <= nowNs && bucketUsOf(nowNs - dueNs) >= bucketUs);
      histogram.add(bucketUs, asLate - counted);
      counted = asLate;
    }
    return TimeHistogram.merge([this.finishedLate, histogram]);
  }

  /**
   * The cycles that had not run by their deadline. Work without a deadline is treated as due now.
   * A running job counts all the cycles that it had left when it last got the CPU: see
   * `Core.uncountedCyclesBeforeDeadline`.
   */
  undoneCycles(nowNs: number): number {
    const overdue = this.countUnfinished((dueNs) => this.isDueBy(nowNs, dueNs));
    if (overdue === 0) return this.cyclesRunLate;
    const { queued, jobs } = this;
    const next = this.finished + 1;
    if (jobs.dropsBacklog)
      return this.cyclesRunLate + this.cyclesLeft + (overdue > 1 ? jobs.cycles(this.released - 1) : 0);
    if (queued.to <= next) Object.assign(queued, { from: next, to: next, cycles: new CycleSum() });
    while (queued.from < next) queued.cycles.remove(jobs.cycles(queued.from++));
    while (queued.to < this.finished + overdue) queued.cycles.add(jobs.cycles(queued.to++));
    return this.cyclesRunLate + this.cyclesLeft + queued.cycles.value;
  }

  isDueBy(nowNs: number, dueNs = this.deadlineNs): boolean {
    return dueNs <= nowNs || dueNs === NEVER;
  }

  private countRelease(): void {
    const { jobs, released } = this;
    const isCurrentJob = !this.isRunnable;
    this.newestReleaseNs = isCurrentJob ? this.releaseNs : jobs.releaseNs(released);
    if (jobs.load !== undefined) this.newestCycles = jobs.load.demandCycles;
    else this.newestCycles = isCurrentJob ? this.cyclesLeft : jobs.cycles(released);
    this.newestStallNs = this.stallNsOf(released);
    this.releasedCycles += this.newestCycles;
    this.releasedStallNs += this.newestStallNs;
  }

  /**
   * The total work of the unfinished jobs, among the first `jobCount`, that do not indicate overload.
   * Such a job is not yet due. It also either found no backlog at its release, or has a deadline so short that a
   * growing backlog would already have caused misses.
   * No job qualifies until the task has finished a job, because until then nothing shows that the task can keep up.
   */
  private jobsInProgress(nowNs: number, jobCount: number): Work {
    const { jobs, finished } = this;
    const shortNs = Math.max(SHORT_DEADLINE_NS, SHORT_DEADLINE_SHARE * nowNs);
    let cycles = 0;
    let stallNs = 0;
    for (let index = jobCount - 1; index >= finished; index--) {
      const dueNs = jobs.deadlineNs(index);
      if (dueNs <= nowNs || dueNs === NEVER) break;
      const releaseNs = jobs.releaseNs(index);
      const foundNoBacklog = index === finished && this.lastFinishNs <= releaseNs;
      const mayBeBehind = finished === 0 || (!foundNoBacklog && dueNs - releaseNs > shortNs);
      if (mayBeBehind && !jobs.isPacedByDeadlines) break;
      cycles += jobs.cycles(index);
      stallNs += this.stallNsOf(index);
    }
    return { cycles, stallNs };
  }

  private countUnfinished(isDueEarly: (dueNs: number) => boolean): number {
    const { jobs, finished } = this;
    return countWhile(this.released - finished, (waiting) => isDueEarly(jobs.deadlineNs(finished + waiting)));
  }

  private ranLate(ns: number, hz: number): void {
    this.cyclesRunLate += Math.min(this.cyclesLeft, (ns * hz) / 1e9);
  }

  private finishLate(latenessNs: number, hz: number): void {
    this.finishedLate.add(bucketUsOf(latenessNs), 1);
    this.ranLate(latenessNs, hz);
    if (this.deadlineNs + latenessNs <= START_UP_NS) this.startUpMissed++;
    else this.worstLatenessAfterStartUpNs = Math.max(this.worstLatenessAfterStartUpNs, latenessNs);
    if (latenessNs <= this.worstLatenessNs) return;
    this.worstLatenessNs = latenessNs;
    this.worstDueNs = this.deadlineNs;
    this.keepAsWorst(this.deadlineNs + latenessNs);
  }

  private keepAsWorst(endNs: number): void {
    const { worstFinished } = this;
    worstFinished.index = this.finished;
    worstFinished.releaseNs = this.releaseNs;
    worstFinished.dueNs = this.deadlineNs;
    worstFinished.endNs = endNs;
  }

  protected describe(index: number): ReleasedJob {
    const { jobs } = this;
    const cpus = this.cpusOfJob(index);
    return {
      task: this.id,
      cpu: cpus?.length === 1 ? cpus[0] : undefined,
      releaseNs: jobs.releaseNs(index),
      deadlineNs: jobs.deadlineNs(index),
      cycles: jobs.cycles(index),
      stallNs: this.stallNsOf(index),
    };
  }

  private stallNsOf(index: number): number {
    return this.jobs.stallNsOf === undefined ? this.jobs.stallNs : this.jobs.stallNsOf(index);
  }

  private cpusOfJob(index: number): Affinity {
    return this.jobs.cpuOf === undefined ? this.plan.cpus : onlyCpu(this.jobs.cpuOf(index));
  }

  private takeNextJob(): void {
    if (this.jobs.cpuOf !== undefined) this.jobCpus = this.cpusOfJob(this.finished);
    this.releaseNs = this.jobs.releaseNs(this.finished);
    this.deadlineNs = this.jobs.deadlineNs(this.finished);
    this.cyclesLeft = this.jobs.cycles(this.finished);
    this.stallLeftNs = this.stallNsOf(this.finished);
  }
}
