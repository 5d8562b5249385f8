import { Reason, Sample, Task, TaskList } from "../../../index";
import { PlanParams, TaskModel } from "./task_model";
import { khzFor } from "./units";

/** Planning time is quadratic in this number. When the list is full, a new task evicts the longest sleeper. */
const MAX_TASKS: i32 = 16;
/** A thread with this priority, or a more urgent one, is cooperative in Zephyr. */
const LAST_COOPERATIVE_PRIORITY: i32 = -1;

/** A task's model, plus an estimate of how the task is scheduled on its CPU. */
class Entry extends TaskModel {
  /** The job that is probably running on this task's CPU. This is a guess: no hook reports context switches. */
  runningJob: Entry | null = null;
  /** The part of `doneCycles` that is based only on that guess. */
  guessedCycles: i64 = 0;
  isInTaskList: bool = false;
  /** The number of the task's wake-up, since several can have the same time. */
  arrival: i64 = 0;
  /** True once a cooperative thread has started its job. */
  holdsCpu: bool = false;

  /** Zephyr's order: a cooperative thread that has started, then the smallest priority, then the first to wake. */
  runsBefore(other: Entry): bool {
    if (this.holdsCpu !== other.holdsCpu) return this.holdsCpu;
    return this.priority !== other.priority ? this.priority < other.priority : this.arrival < other.arrival;
  }
}

/** The jobs of one domain's tasks, and the speed that they need. */
export class Planner {
  // The results of `plan`.
  isIdle: bool = true;
  neededKhz: i64 = 0;
  /** The remaining cycles of all current jobs. */
  totalPlannedCycles: i64 = 0;
  /** Within this time, the speed only has to reach `neededKhz` on average. */
  slackUs: i64 = 0;
  /**
   * The minimum speed while a task with no known period runs: its CPU's mean speed plus 25%, as in schedutil.
   * With less headroom, the task's jobs would merge, which would hide its period or show a multiple of it.
   */
  minKhz: i64 = 0;

  private readonly entries: StaticArray<Entry> = new StaticArray<Entry>(MAX_TASKS);
  private length: i32 = 0;
  private arrivals: i64 = 0;
  /** The earliest wake-up of a task that did not fit in `entries`. */
  private untrackedWakeUs: i64 = i64.MAX_VALUE;

  constructor() {
    for (let index = 0; index < MAX_TASKS; index++) this.entries[index] = new Entry();
  }

  reset(sample: Sample): void {
    this.length = 0;
    this.isIdle = true;
    this.untrackedWakeUs = i64.MAX_VALUE;
    this.syncTasks(sample.tasks, sample.nowUs);
  }

  /** Updates the models with the events since the last sample. Each busy CPU has run `cycles` in that time. */
  update(sample: Sample, cycles: i64): void {
    this.accountCycles(cycles);
    const task = sample.task;
    if (task === null) this.syncTasks(sample.tasks, sample.nowUs);
    else if (sample.reason === Reason.TaskWoke) this.wake(task, sample.nowUs);
    else this.sleep(task, sample.nowUs);
  }

  /** Discounts the cycles for which a transition may stop the CPUs. They would otherwise count as progress. */
  stall(cycles: i64): void {
    for (let index = 0; index < this.length; index++) this.at(index).cyclesSinceWake -= cycles;
  }

  plan(nowUs: i64, params: PlanParams): void {
    this.isIdle = true;
    this.neededKhz = this.minKhz = this.totalPlannedCycles = 0;
    this.slackUs = i64(u32.MAX_VALUE);
    let lastDueUs: i64 = i64.MIN_VALUE;
    for (let index = 0; index < this.length; index++) {
      const job = this.at(index);
      if (!job.isAwake) continue;
      job.plan(nowUs, params);
      lastDueUs = max(lastDueUs, job.dueUs);
      this.isIdle = false;
      this.totalPlannedCycles += job.plannedCycles;
    }
    for (let index = 0; index < this.length; index++) {
      const job = this.at(index);
      if (!job.isAwake) {
        // A sleeping task matters if its next job may have to wait behind one of the current jobs.
        if (job.nextWakeUs >= lastDueUs || job.expiresUs <= nowUs) continue;
        job.planNextJob(nowUs, params);
      }
      this.raiseSpeedFor(job, nowUs);
    }
    this.neededKhz = min(max(this.neededKhz, this.minKhz), params.topKhz);
  }

  /**
   * Raises the needed speed so that `job` finishes on time, after all the work that may run before it on its CPU.
   *
   * That includes whole jobs of its own priority, whenever they wake. In Zephyr, a job that wakes later makes the task's
   * next job wait, so the work must be done anyway. In Linux, it may take the CPU from `job` for a tick or more.
   * The same holds for cooperative threads of any priority.
   */
  private raiseSpeedFor(job: Entry, nowUs: i64): void {
    const cpu = job.cpu;
    const dueUs = job.dueUs;
    const lastPriority = max(job.priority, LAST_COOPERATIVE_PRIORITY);
    let currentCycles: i64 = 0;
    let futureCycles = job.isAwake ? 0 : job.plannedCycles;
    let firstWakeUs = min(job.nextWakeUs, dueUs);
    let meanKhz: i64 = 0;
    let runningJob: Entry | null = null;
    for (let index = 0; index < this.length; index++) {
      const other = this.at(index);
      if (other.cpu !== cpu || other.expiresUs <= nowUs) continue;
      meanKhz += other.meanKhz;
      if (other.priority > lastPriority) continue;
      if (other.isAwake) {
        currentCycles += other.plannedCycles;
        if (runningJob === null || other.runsBefore(runningJob)) runningJob = other;
      }
      if (other.nextWakeUs >= dueUs || other === job) continue;
      futureCycles += other.futureCycles(dueUs);
      firstWakeUs = min(firstWakeUs, other.nextWakeUs);
    }
    if (runningJob === null) return;
    job.runningJob = runningJob;
    if (!job.isPeriodic) this.minKhz = max(this.minKhz, meanKhz + meanKhz / 4);

    // The future jobs do not matter yet if the current ones end before the first of them wakes.
    const togetherKhz = khzFor(currentCycles + futureCycles, dueUs - nowUs);
    const aloneKhz = khzFor(currentCycles, firstWakeUs - nowUs);
    this.neededKhz = max(this.neededKhz, min(togetherKhz, aloneKhz));
    this.slackUs = min(this.slackUs, (aloneKhz < togetherKhz ? firstWakeUs : dueUs) - nowUs);
  }

  private accountCycles(cycles: i64): void {
    for (let index = 0; index < this.length; index++) {
      const job = this.at(index);
      const runningJob = job.runningJob;
      if (!job.isAwake || runningJob === null) continue;
      if (runningJob.wokeUs >= job.wokeUs) job.cyclesSinceWake += cycles;
      if (runningJob !== job) continue;
      job.holdsCpu = job.priority <= LAST_COOPERATIVE_PRIORITY && job.doneCycles + cycles > 0;
      job.doneCycles += cycles;
      job.guessedCycles += cycles;
    }
  }

  /**
   * The task may preempt another, so the cycles guessed so far on its CPU become final.
   * Returns null if there is no room for the task.
   */
  private wake(task: Task, nowUs: i64): Entry | null {
    const entry = this.find(task) || this.allocateEntry(task);
    if (entry === null) {
      this.untrackedWakeUs = min(this.untrackedWakeUs, nowUs);
      return null;
    }
    entry.runningJob = null;
    entry.holdsCpu = false;
    entry.arrival = this.arrivals++;
    entry.wake(nowUs);
    for (let index = 0; index < this.length; index++) {
      const other = this.at(index);
      if (other.cpu === task.cpu) other.guessedCycles = 0;
    }
    return entry;
  }

  /** Only the running task can go to sleep, so the guessed cycles on its CPU are reassigned to it. */
  private sleep(task: Task, nowUs: i64): void {
    const entry = this.find(task);
    if (entry === null || !entry.isAwake) return;
    for (let index = 0; index < this.length; index++) {
      const other = this.at(index);
      if (other.cpu !== entry.cpu) continue;
      other.doneCycles -= other.guessedCycles;
      entry.doneCycles += other.guessedCycles;
      other.guessedCycles = 0;
    }
    entry.sleep(nowUs);
  }

  /** Finds the tasks that no hook reported: awake before the policy started, moved, or not yet tracked. */
  private syncTasks(tasks: TaskList, nowUs: i64): void {
    const wokeUs = min(this.untrackedWakeUs, nowUs);
    this.untrackedWakeUs = i64.MAX_VALUE;
    for (let index = 0; index < tasks.length; index++) {
      const task = tasks.at(index);
      if (!task.isRunnable) continue;
      let entry = this.find(task);
      if (entry === null || !entry.isAwake) entry = this.wake(task, wokeUs);
      if (entry === null) continue;
      entry.isInTaskList = true;
      // A task that the scheduler has moved goes on with the same job.
      if (entry.cpu !== task.cpu) entry.guessedCycles = 0;
      entry.cpu = task.cpu;
    }
    for (let index = 0; index < this.length; index++) {
      const entry = this.at(index);
      if (entry.isAwake && !entry.isInTaskList) entry.sleep(nowUs);
      entry.isInTaskList = false;
    }
  }

  private find(task: Task): Entry | null {
    for (let index = 0; index < this.length; index++) if (this.at(index).task === task) return this.at(index);
    return null;
  }

  /** Assigns an entry to the task. Returns null if every entry holds a task that is awake. */
  private allocateEntry(task: Task): Entry | null {
    let entryToUse: Entry | null = null;
    if (this.length < MAX_TASKS) entryToUse = this.at(this.length++);
    else {
      for (let index = 0; index < MAX_TASKS; index++) {
        const entry = this.at(index);
        if (!entry.isAwake && (entryToUse === null || entry.wokeUs < entryToUse.wokeUs)) entryToUse = entry;
      }
    }
    if (entryToUse !== null) entryToUse.assignTo(task);
    return entryToUse;
  }

  private at(index: i32): Entry {
    return unchecked(this.entries[index]);
  }
}
