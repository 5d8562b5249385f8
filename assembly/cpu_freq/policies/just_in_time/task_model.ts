import { Task } from "../../../index";
import { Forecast } from "./forecast";
import { blend, cyclesIn, khzFor, usFor } from "./units";

/** Two gaps between wake-ups agree if they differ by less than this part of one. */
const JITTER: i64 = 8;
/** A task counts as periodic once this many more gaps have agreed than not. */
const ENOUGH_VOTES: i32 = 3;
const MAX_VOTES: i32 = 8;

/** What every job is planned by. */
export class Terms {
  topKhz: i64 = 0;
  maxLagUs: i64 = 0;
  headroomPercent: i64 = 0;
  /** How long a sleeping CPU keeps a task waiting, before the hook tells that it woke. */
  wakeUs: i64 = 0;

  withHeadroom(amount: i64): i64 {
    return amount + (amount * this.headroomPercent) / 100;
  }
}

/** What one task's wake-ups have shown, and the plan for its job: the work from a wake-up to the next sleep. */
export class TaskModel {
  task: Task | null = null;
  cpu: i32 = 0;
  priority: i32 = 0;
  isAwake: bool = false;
  wokeUs: i64 = 0;
  /** By then it has slept through a wake-up that was to be expected, and no more are. */
  lapsesUs: i64 = 0;
  /** The speed that its work takes in the long run; 0 until it has woken twice. */
  meanKhz: i64 = 0;

  // The job in hand.
  doneCycles: i64 = 0;
  /** What its CPU has run since, on it or on later jobs. At the top speed too, it might have waited for those. */
  passedCycles: i64 = 0;

  // The plan: so many more cycles by this time.
  claimCycles: i64 = 0;
  dueUs: i64 = 0;

  private nextWakeUs: i64 = 0;
  private readonly forecast: Forecast = new Forecast();
  private meanGapUs: i64 = 0;
  private periodUs: i64 = 0;
  private votes: i32 = 0;

  get isPeriodic(): bool {
    return this.votes >= ENOUGH_VOTES;
  }

  /** Forgets the task that it had. */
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
    this.lapsesUs = i64.MAX_VALUE;
    this.isAwake = true;
    this.wokeUs = nowUs;
    this.doneCycles = this.passedCycles = 0;
  }

  sleep(nowUs: i64): void {
    this.forecast.learn(this.doneCycles / this.jobsBy(nowUs));
    this.lapsesUs = this.wokeUs + 2 * this.usualGapUs;
    this.isAwake = false;
  }

  /** Sets the claim by the limit on lag or by the period, whichever takes more speed. */
  plan(nowUs: i64, terms: Terms): void {
    const jobs = this.jobsBy(nowUs);
    const usualCycles = terms.withHeadroom(jobs * this.forecast.cycles);
    this.claimCycles = this.leftOf(usualCycles);
    this.dueUs = this.wokeUs + usFor(this.passedCycles + this.claimCycles, terms.topKhz) + terms.maxLagUs;
    if (!this.isPeriodic) return;

    this.nextWakeUs = this.wokeUs + jobs * this.periodUs;
    const cycles = this.leftOf(usualCycles + this.forecast.errorCycles);
    const dueUs = this.nextWakeUs - terms.wakeUs;
    if (khzFor(cycles, dueUs - nowUs) < khzFor(this.claimCycles, this.dueUs - nowUs)) return;
    this.claimCycles = cycles;
    this.dueUs = dueUs;
  }

  /** Zephyr's order: the smallest priority, then the earliest deadline. */
  outranks(other: TaskModel): bool {
    const lead = other.priority - this.priority;
    return lead !== 0 ? lead > 0 : this.dueUs < other.dueUs;
  }

  /** What the jobs that it has yet to get will run before `job` is due. */
  cyclesAheadOf(job: TaskModel): i64 {
    const us = job.dueUs - this.nextWakeUs;
    if (us <= 0 || !this.isPeriodic) return 0;
    // With a higher priority, the last of them goes first even though it is due later.
    const isWhole = this.priority < job.priority;
    return cyclesIn(isWhole ? (1 + (us - 1) / this.periodUs) * this.periodUs : us, this.meanKhz);
  }

  private get usualGapUs(): i64 {
    return this.isPeriodic ? this.periodUs : this.meanGapUs;
  }

  /** A job that has outgrown what was expected is taken to need half as much again. */
  private leftOf(expectedCycles: i64): i64 {
    return expectedCycles > this.doneCycles ? expectedCycles - this.doneCycles : this.doneCycles / 2;
  }

  /** A periodic task that overruns gets its next job without a sleep between, so no hook tells of it. */
  private jobsBy(nowUs: i64): i64 {
    return this.isPeriodic ? 1 + (nowUs - this.wokeUs) / this.periodUs : 1;
  }

  /** By majority vote, so that one late or missing wake-up does not unseat a period. */
  private learnGap(gapUs: i64): void {
    this.meanGapUs = blend(this.meanGapUs, gapUs);
    if (abs(gapUs - this.periodUs) < this.periodUs / JITTER) {
      this.periodUs = blend(this.periodUs, gapUs);
      this.votes = min(this.votes + 1, MAX_VOTES);
    } else if (--this.votes <= 0) {
      this.periodUs = gapUs;
      this.votes = 1;
    }
  }
}
