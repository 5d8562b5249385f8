import type { ActivePolicy, Reservation } from "../../workloads/scheduling.js";
import type { ScriptedJob, Step } from "../../workloads/script.js";
import type { Jobs, TaskPlan } from "../../workloads/workload.js";
import { NEVER } from "../time.js";
import type { Affinity } from "./cpu-sets.js";
import { type ReleasedJob, Task } from "./task.js";
import { subtractWork, type Work, type WorkTotals } from "./work.js";

/** A step may exceed its slice or budget by this much and still finish, because the excess is rounding error. */
const ROUNDING_NS = 10;

export const EMPTY_JOB: ScriptedJob = {
  steps: [],
  calibrationHz: 0,
  budgetHz: 0,
  cycles: 0,
  stallNs: 0,
  deadlineNs: NEVER,
  cpus: undefined,
};

/** A scripted thread has one job at a time, so these methods ignore the job index. */
class CurrentJob implements Jobs {
  readonly count = 0;
  job = EMPTY_JOB;
  sinceNs = 0;

  get stallNs(): number {
    return this.job.stallNs;
  }

  releaseNs(): number {
    return this.sinceNs;
  }

  deadlineNs(): number {
    return this.job.deadlineNs;
  }

  cycles(): number {
    return this.job.cycles;
  }
}

/** The callbacks from a task to the script that drives it. */
export interface TaskOwner {
  onFinish(): void;
  /** The task has used up its SCHED_DEADLINE budget, and is not runnable until `unthrottle`. */
  onThrottle(untilNs: number): void;
}

/** A task whose jobs are not known in advance. It is scheduled under one of Linux's policies. */
export class ScriptedTask extends Task {
  declare readonly jobs: CurrentJob;
  /** Set before the first job. */
  owner!: TaskOwner;
  /** The time at which the task blocked forever. That wait counts as a job that falls due but never runs. */
  blockedForeverNs = NEVER;
  /** The task needs a CPU for an event that takes no time. Such an event does not count as a job. */
  isAwaitingCpu = false;
  isThrottled = false;
  private stepIndex = 0;
  private cyclesAfterStep = 0;
  /** The time up to which the current `runtime` step has been counted. Undefined until that step has run. */
  private spinCountedNs: number | undefined = undefined;
  /** Wall time of `runtime` steps that passed without the CPU, and that `describe` has yet to deduct. */
  private preemptedSpinNs = 0;
  private willEndStep = false;

  constructor(id: number, plan: TaskPlan) {
    super(id, { ...plan, jobs: new CurrentJob() });
  }

  override get isRunnable(): boolean {
    return (
      (this.finished < this.released || this.isAwaitingCpu) && this.blockedForeverNs === NEVER && !this.isThrottled
    );
  }

  override get affinity(): Affinity {
    return this.jobs.job === EMPTY_JOB ? this.plan.cpus : this.jobs.job.cpus;
  }

  /** The current step of the job. Undefined if the task only waits for a CPU. */
  get step(): Step | undefined {
    return this.jobs.job.steps[this.stepIndex];
  }

  /** False if the task will give the CPU back at once, because it has no step or no budget. */
  get needsCpuTime(): boolean {
    return this.step !== undefined && !this.chargedReservation?.isExhausted;
  }

  setPolicy(policy: ActivePolicy): void {
    this.policy = policy;
    this.scheduling = policy.scheduling;
    this.priority = policy.priority;
  }

  /** Starts the job in `jobs`. */
  startJob(nowNs: number): void {
    if (this.jobs.job.steps.length > 0) this.releaseJob(nowNs);
    else {
      this.isAwaitingCpu = true;
      this.deadlineNs = this.jobs.job.deadlineNs;
    }
    this.cyclesAfterStep = this.jobs.job.cycles;
    this.enterStep(0);
  }

  /** Counts the job in `jobs`, even if it has no steps, so that it can miss its deadline. */
  releaseJob(nowNs: number): void {
    this.isAwaitingCpu = false;
    this.jobs.sinceNs = nowNs;
    this.release();
  }

  unthrottle(nowNs: number): void {
    this.isThrottled = false;
    this.chargedReservation?.replenish(nowNs);
  }

  /** The task runs until its step, its slice or its budget ends. */
  override startRunning(hz: number, sliceNs: number, nowNs: number): number {
    const { step, chargedReservation: reservation } = this;
    this.willEndStep = step === undefined;
    if (step === undefined || reservation?.isExhausted) return 0;

    if (step.kind === "runtime") this.resumeSpin(step, hz, nowNs);
    const cycles = Math.max(0, this.cyclesLeft - this.cyclesAfterStep);
    const stepNs = step.kind === "runtime" ? this.stallLeftNs : Math.round((cycles * 1e9) / hz);
    const budgetNs = reservation ? Math.ceil((reservation.budgetNs * this.jobs.job.budgetHz) / hz) : NEVER;
    const limitNs = Math.min(budgetNs, sliceNs);
    this.willEndStep = stepNs <= limitNs + ROUNDING_NS;
    return this.willEndStep ? stepNs : limitNs;
  }

  override progress(ns: number, hz: number, nowNs: number): void {
    if (ns === 0) return;
    super.progress(ns, hz, nowNs);
    if (this.step?.kind === "runtime") this.spinCountedNs = nowNs;
    this.chargeBudget(ns, hz);
  }

  override endRun(ranNs: number, hz: number, nowNs: number): void {
    const endsJob = this.willEndStep && this.stepIndex + 1 >= this.jobs.job.steps.length;
    if (endsJob) this.chargeBudget(ranNs, hz);
    else this.progress(ranNs, hz, nowNs);
    if (endsJob) {
      if (this.isAwaitingCpu) this.isAwaitingCpu = false;
      else this.finishJob(nowNs, hz);
      this.spinCountedNs = undefined;
      this.owner.onFinish();
      return;
    }
    if (this.willEndStep) this.enterStep(this.stepIndex + 1);
    const reservation = this.chargedReservation;
    if (!reservation?.isExhausted) return;
    if (reservation.nextPeriodNs <= nowNs) reservation.replenish(nowNs);
    else {
      this.isThrottled = true;
      this.owner.onThrottle(reservation.nextPeriodNs);
    }
  }

  override workTotals(nowNs: number, uncounted: Work): WorkTotals {
    const { spinCountedNs, stallLeftNs } = this;
    const stallNs = spinCountedNs === undefined ? uncounted.stallNs : Math.min(stallLeftNs, nowNs - spinCountedNs);
    const totals = super.workTotals(nowNs, { cycles: uncounted.cycles, stallNs });
    const { wholeWork } = this.plan;
    return wholeWork && nowNs >= wholeWork.endNs ? { ...totals, undone: subtractWork(wholeWork, totals.done) } : totals;
  }

  /**
   * A job's stall stands for CPU time, but a preempted `runtime` step uses less than its wall time. How much less is
   * known only afterwards, so it is deducted from the jobs that follow.
   */
  protected override describe(index: number): ReleasedJob {
    const job = super.describe(index);
    const deductedNs = Math.min(job.stallNs, this.preemptedSpinNs);
    this.preemptedSpinNs -= deductedNs;
    return { ...job, stallNs: job.stallNs - deductedNs };
  }

  private get chargedReservation(): Reservation | undefined {
    return this.policy?.isInherited ? undefined : this.policy?.reservation;
  }

  /** `stallLeftNs` holds only what is left of the current `runtime` step, so that steps run in order. */
  private enterStep(index: number): void {
    this.stepIndex = index;
    this.stallLeftNs = 0;
    this.spinCountedNs = undefined;
    const { step } = this;
    if (step?.kind === "run") this.cyclesAfterStep -= (step.ns * this.jobs.job.calibrationHz) / 1e9;
  }

  /** A `runtime` step starts its clock when it first runs. From then on the time passes with or without the CPU. */
  private resumeSpin(step: Step, hz: number, nowNs: number): void {
    if (this.spinCountedNs === undefined) {
      this.stallLeftNs = step.ns;
      return;
    }
    const passedNs = Math.min(nowNs - this.spinCountedNs, this.stallLeftNs);
    super.progress(passedNs, hz, nowNs);
    this.preemptedSpinNs += passedNs;
    this.spinCountedNs = nowNs;
  }

  private chargeBudget(ns: number, hz: number): void {
    const reservation = this.chargedReservation;
    if (reservation) reservation.budgetNs -= (ns * hz) / this.jobs.job.budgetHz;
  }
}
