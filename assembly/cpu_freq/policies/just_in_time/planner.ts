import { Reason, Sample, Task, TaskList } from "../../../index";
import { PlanParams, TaskModel } from "./task_model";
import { khzFor } from "./units";

/** Planning time is quadratic in this number. When the list is full, a new task evicts the longest sleeper. */
const MAX_TASKS: i32 = 16;

/** A task's model, plus an estimate of how the task is scheduled on its CPU. */
class Entry extends TaskModel {
  /** The job that is probably running on this task's CPU. This is a guess: no hook reports context switches. */
  runner: Entry | null = null;
  /** The part of `doneCycles` that is based only on that guess. */
  guessedCycles: i64 = 0;
  isListed: bool = false;
}

/** The jobs of one domain's tasks, and the speed that they need. */
export class Planner {
  // The results of `plan`.
  isIdle: bool = true;
  neededKhz: i64 = 0;
  /** The remaining cycles of all current jobs. */
  claimedCycles: i64 = 0;
  /** Within this time, the speed only has to reach `neededKhz` on average. */
  leewayUs: i64 = 0;
  /**
   * The minimum speed while a task with no known period runs: its CPU's mean speed plus 25%, as in schedutil.
   * With less headroom, the task's jobs would merge, which would hide its period or show a multiple of it.
   */
  leastKhz: i64 = 0;

  private readonly entries: StaticArray<Entry> = new StaticArray<Entry>(MAX_TASKS);
  private length: i32 = 0;
  /** The earliest wake-up of a task that did not fit in `entries`. */
  private crowdedUs: i64 = i64.MAX_VALUE;

  constructor() {
    for (let index = 0; index < MAX_TASKS; index++) this.entries[index] = new Entry();
  }

  reset(sample: Sample): void {
    this.length = 0;
    this.isIdle = true;
    this.crowdedUs = i64.MAX_VALUE;
    this.syncTasks(sample.tasks, sample.nowUs);
  }

  /** Updates the models with the events since the last sample. Each busy CPU has run `cycles` in that time. */
  update(sample: Sample, cycles: i64): void {
    this.credit(cycles);
    const task = sample.task;
    if (task === null) this.syncTasks(sample.tasks, sample.nowUs);
    else if (sample.reason === Reason.TaskWoke) this.wake(task, sample.nowUs);
    else this.sleep(task, sample.nowUs);
  }

  /** Discounts the cycles for which a transition may stop the CPUs. They would otherwise count as progress. */
  stall(cycles: i64): void {
    for (let index = 0; index < this.length; index++) this.at(index).passedCycles -= cycles;
  }

  plan(nowUs: i64, terms: PlanParams): void {
    this.isIdle = true;
    this.neededKhz = this.leastKhz = this.claimedCycles = 0;
    this.leewayUs = i64(u32.MAX_VALUE);
    for (let index = 0; index < this.length; index++) {
      const job = this.at(index);
      if (job.isAwake) job.plan(nowUs, terms);
    }
    for (let index = 0; index < this.length; index++) {
      const job = this.at(index);
      if (job.isAwake) this.provideFor(job, nowUs);
    }
    this.neededKhz = min(max(this.neededKhz, this.leastKhz), terms.topKhz);
  }

  /** Raises the needed speed so that `job` finishes on time, after all the work that runs before it on its CPU. */
  private provideFor(job: Entry, nowUs: i64): void {
    const cpu = job.cpu;
    let cycles: i64 = 0;
    let meanKhz: i64 = 0;
    let runner: Entry | null = null;
    for (let index = 0; index < this.length; index++) {
      const other = this.at(index);
      if (other.cpu !== cpu || other.lapsesUs <= nowUs) continue;
      meanKhz += other.meanKhz;
      if (other !== job) cycles += other.cyclesAheadOf(job);
      if (!other.isAwake) continue;
      if (!job.outranks(other)) cycles += other.claimCycles;
      if (runner === null || other.outranks(runner)) runner = other;
    }
    job.runner = runner;
    this.isIdle = false;
    this.neededKhz = max(this.neededKhz, khzFor(cycles, job.dueUs - nowUs));
    if (!job.isPeriodic) this.leastKhz = max(this.leastKhz, meanKhz + meanKhz / 4);
    this.claimedCycles += job.claimCycles;
    this.leewayUs = min(this.leewayUs, job.dueUs - nowUs);
  }

  private credit(cycles: i64): void {
    for (let index = 0; index < this.length; index++) {
      const job = this.at(index);
      const runner = job.runner;
      if (!job.isAwake || runner === null) continue;
      if (runner.wokeUs >= job.wokeUs) job.passedCycles += cycles;
      if (runner !== job) continue;
      job.doneCycles += cycles;
      job.guessedCycles += cycles;
    }
  }

  /**
   * The task may preempt another, so the cycles guessed so far on its CPU become final.
   * Returns null if there is no room for the task.
   */
  private wake(task: Task, nowUs: i64): Entry | null {
    const entry = this.find(task) || this.admit(task);
    if (entry === null) {
      this.crowdedUs = min(this.crowdedUs, nowUs);
      return null;
    }
    entry.runner = null;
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

  /** Finds the tasks that no hook reported: awake before the policy started, moved by hotplug, or not yet tracked. */
  private syncTasks(tasks: TaskList, nowUs: i64): void {
    const wokeUs = min(this.crowdedUs, nowUs);
    this.crowdedUs = i64.MAX_VALUE;
    for (let index = 0; index < tasks.length; index++) {
      const task = tasks.at(index);
      if (!task.isRunnable) continue;
      let entry = this.find(task);
      if (entry === null || !entry.isAwake || entry.cpu !== task.cpu) entry = this.wake(task, wokeUs);
      if (entry !== null) entry.isListed = true;
    }
    for (let index = 0; index < this.length; index++) {
      const entry = this.at(index);
      if (entry.isAwake && !entry.isListed) entry.sleep(nowUs);
      entry.isListed = false;
    }
  }

  private find(task: Task): Entry | null {
    for (let index = 0; index < this.length; index++) if (this.at(index).task === task) return this.at(index);
    return null;
  }

  /** Assigns an entry to the task. Returns null if every entry holds a task that is awake. */
  private admit(task: Task): Entry | null {
    let room: Entry | null = null;
    if (this.length < MAX_TASKS) room = this.at(this.length++);
    else {
      for (let index = 0; index < MAX_TASKS; index++) {
        const entry = this.at(index);
        if (!entry.isAwake && (room === null || entry.wokeUs < room.wokeUs)) room = entry;
      }
    }
    if (room !== null) room.assignTo(task);
    return room;
  }

  private at(index: i32): Entry {
    return unchecked(this.entries[index]);
  }
}
