import { Task } from "../../../index";
import { Forecast } from "./forecast";
import { khzFor, movingAverage, usFor } from "./units";

/** A gap between wake-ups matches the period if it differs by less than 1/JITTER_DIVISOR of the period. */
const JITTER_DIVISOR: i64 = 8;
/** A task counts as periodic once its matching gaps outnumber the others by this many. */
const MIN_PERIODIC_VOTES: i32 = 3;
const MAX_VOTES: i32 = 8;

const NEVER: i64 = i64.MAX_VALUE;

/** The planning parameters that all jobs share. */
export class PlanParams {
  topKhz: i64 = 0;
  maxLagUs: i64 = 0;
  headroomPercent: i64 = 0;
  /** The CPU's wake-up latency, which passes before the hook reports that a task woke. */
  wakeUs: i64 = 0;

  withHeadroom(amount: i64): i64 {
    return amount + (amount * this.headroomPercent) / 100;
  }
}

/** What is known of one task from its wake-ups, and the plan for its job. A job is the work from wake-up to sleep. */
export class TaskModel {
  task: Task | null = null;
  cpu: i32 = 0;
  priority: i32 = 0;
  isAwake: bool = false;
  wokeUs: i64 = 0;
  /** If the task still sleeps at this time, it has missed an expected wake-up and no more are expected. */
  expiresUs: i64 = 0;
  /** The average speed that the task's work needs. 0 until the task has woken twice. */
  meanKhz: i64 = 0;
  /** When a periodic task is expected to wake next. NEVER for any other task. */
  nextWakeUs: i64 = NEVER;

  // The current job.
  doneCycles: i64 = 0;
  /**
   * The cycles that the CPU has run since the wake-up, on this job or on jobs that woke later.
   * The job might have had to wait for those even at the top speed.
   */
  cyclesSinceWake: i64 = 0;

  // The plan for the current job, or for the next while the task sleeps: run `plannedCycles` more cycles by `dueUs`.
  plannedCycles: i64 = 0;
  dueUs: i64 = 0;

  private readonly forecast: Forecast = new Forecast();
  private meanGapUs: i64 = 0;
  private periodUs: i64 = 0;
  private votes: i32 = 0;
  private sleptUs: i64 = 0;

  get isPeriodic(): bool {
    return this.votes >= MIN_PERIODIC_VOTES;
  }

  /** Resets the model for a new task. */
  assignTo(task: Task): void {
    this.task = task;
    this.isAwake = false;
    this.wokeUs = -1;
    this.forecast.reset();
    this.meanGapUs = this.periodUs = 0;
    this.votes = 0;
  }

  wake(nowUs: i64): void {
    if (this.wokeUs >= 0) this.learnGap(nowUs - this.wokeUs);
    const gapUs = this.usualGapUs;
    this.meanKhz = gapUs > 0 ? khzFor(this.forecast.meanCycles, gapUs) : 0;
    this.cpu = this.task!.cpu;
    this.priority = this.task!.priority;
    this.expiresUs = this.nextWakeUs = NEVER;
    this.isAwake = true;
    this.wokeUs = nowUs;
    this.doneCycles = this.cyclesSinceWake = 0;
  }

  sleep(nowUs: i64): void {
    const jobs = this.jobsBy(nowUs);
    this.forecast.learn(this.doneCycles / jobs);
    if (this.isPeriodic) this.nextWakeUs = this.wokeUs + jobs * this.periodUs;
    this.expiresUs = this.wokeUs + (jobs + 1) * this.usualGapUs;
    this.isAwake = false;
    this.sleptUs = nowUs;
  }

  /** Sets `plannedCycles` and `dueUs` from the lag limit or from the period, whichever needs more speed. */
  plan(nowUs: i64, params: PlanParams): void {
    const jobs = this.jobsBy(nowUs);
    const usualCycles = params.withHeadroom(jobs * this.forecast.cycles);
    this.plannedCycles = this.remainingCycles(usualCycles);
    this.dueUs = this.wokeUs + usFor(this.cyclesSinceWake + this.plannedCycles, params.topKhz) + params.maxLagUs;
    if (!this.isPeriodic) return;

    this.nextWakeUs = this.wokeUs + jobs * this.periodUs;
    const cycles = this.remainingCycles(usualCycles + this.forecast.errorCycles);
    const dueUs = this.nextWakeUs - params.wakeUs;
    if (khzFor(cycles, dueUs - nowUs) < khzFor(this.plannedCycles, this.dueUs - nowUs)) return;
    this.plannedCycles = cycles;
    this.dueUs = dueUs;
  }

  /** Sets `plannedCycles` and `dueUs` for the next job of a periodic task that sleeps. */
  planNextJob(nowUs: i64, params: PlanParams): void {
    this.plannedCycles = params.withHeadroom(this.forecast.cycles) + this.forecast.errorCycles;
    this.dueUs = max(this.nextWakeUs, nowUs) + this.periodUs - params.wakeUs;
  }

  /** The cycles of the jobs for which this task will wake before `endUs`, which must be after `nextWakeUs`. */
  futureCycles(endUs: i64): i64 {
    return (1 + (endUs - this.nextWakeUs - 1) / this.periodUs) * this.forecast.meanCycles;
  }

  private get usualGapUs(): i64 {
    return this.isPeriodic ? this.periodUs : this.meanGapUs;
  }

  /** The job's remaining cycles. A job that has exceeded the estimate is assumed to need another 50%. */
  private remainingCycles(expectedCycles: i64): i64 {
    return expectedCycles > this.doneCycles ? expectedCycles - this.doneCycles : this.doneCycles / 2;
  }

  /**
   * Counts the jobs since the wake-up. A periodic task that overruns starts its next job with no sleep or wake hook.
   */
  private jobsBy(nowUs: i64): i64 {
    return this.isPeriodic ? 1 + (nowUs - this.wokeUs) / this.periodUs : 1;
  }

  /** Updates the period by majority vote, so that one late or missing wake-up does not discard it. */
  private learnGap(gapUs: i64): void {
    this.meanGapUs = movingAverage(this.meanGapUs, gapUs);
    const periods = this.periodsIn(gapUs);
    if (abs(gapUs - periods * this.periodUs) < this.periodUs / JITTER_DIVISOR) {
      this.periodUs = movingAverage(this.periodUs, gapUs / periods);
      this.votes = min(this.votes + 1, MAX_VOTES);
    } else if (--this.votes <= 0) {
      this.periodUs = gapUs;
      this.votes = 1;
    }
  }

  /** A task that was still awake when its next job came has had no wake-up for it, so that gap spans several periods. */
  private periodsIn(gapUs: i64): i64 {
    const periodUs = this.periodUs;
    const awakeUs = this.sleptUs - this.wokeUs;
    if (periodUs === 0 || awakeUs < periodUs) return 1;
    return 1 + min(awakeUs / periodUs, max<i64>(gapUs - periodUs / 2, 0) / periodUs);
  }
}
