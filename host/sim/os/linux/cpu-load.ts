import type { Entity, SchedulingClass } from "./entity.js";
import { type Averages, FULL_CAPACITY, Pelt, SATURATED_UTIL_SUM } from "./pelt.js";

/**
 * The load tracking of one CPU. Its fair averages are the sums over the tasks that last ran on it, asleep or not.
 *
 * The PELT clock runs slower while the CPU works slower than the biggest CPU can, and catches up when the CPU idles.
 * The same work then gives the same utilization at any speed.
 */
export class CpuLoad {
  readonly fair = new Pelt();
  /** The class of the entity that has the CPU. Undefined in idle. */
  runningClass: SchedulingClass | undefined = undefined;
  /** The sum of the runnable fair tasks' estimates. */
  estimate = 0;
  /** The sum of the queued fair entities' weights. */
  weight = 0;
  runnableFairCount = 0;
  private readonly realTime = new Pelt();
  private readonly deadline = new Pelt();
  /** The averages of the sleeping tasks that have woken elsewhere. They count until the next update. */
  private readonly departed: Averages = { load: 0, runnable: 0, util: 0 };
  private hasDeparted = false;
  private clockNs = 0;
  private clockLagNs = 0;
  private realNs = 0;

  /** `capacity` is the CPU's at its top speed. */
  constructor(readonly capacity: number) {}

  /** The utilization of the real-time and deadline classes. */
  get rtDlUtil(): number {
    return this.realTime.util + this.deadline.util;
  }

  /** The fair tasks' utilization, or their estimate if that is higher. */
  get fairUtil(): number {
    return Math.min(this.capacity, Math.max(this.fair.util, this.estimate));
  }

  /** Whether any average has yet to decay to 0. */
  get hasLoad(): boolean {
    return this.fair.load > 0 || this.fair.util > 0 || this.rtDlUtil > 0;
  }

  /** Linux's guess for a task without a history: like the other tasks here, and at most half of the spare capacity. */
  guessForNewTask(weight: number): Averages {
    const { load, util: cpuUtil } = this.fair;
    const halfOfSpare = Math.max(0, this.capacity - cpuUtil) >> 1;
    const util = cpuUtil > 0 ? Math.min(halfOfSpare, Math.floor((cpuUtil * weight) / (load + 1))) : halfOfSpare;
    return { load: weight, runnable: util, util };
  }

  /** `speed` is the CPU's frequency as a part of its highest, out of 1024. */
  advanceClock(nowNs: number, speed: number): void {
    const elapsedNs = nowNs - this.realNs;
    const rate = this.runningClass === undefined ? 1 : (this.capacity * speed) / FULL_CAPACITY ** 2;
    const scaledNs = Math.floor(elapsedNs * rate);
    this.realNs = nowNs;
    this.clockNs += scaledNs;
    this.clockLagNs += elapsedNs - scaledNs;
  }

  /** Ends the running time of one class, and starts that of another. */
  switchClass(next: SchedulingClass | undefined): void {
    const previous = this.runningClass;
    if (next === previous) return;
    this.updateUrgent(previous);
    this.updateUrgent(next);
    this.runningClass = next;
    if (next !== undefined) return;
    // A saturated CPU would not have finished early at any speed.
    const isSaturated = this.fair.utilSum + this.realTime.utilSum + this.deadline.utilSum >= SATURATED_UTIL_SUM;
    if (!isSaturated) this.clockNs += this.clockLagNs;
    this.clockLagNs = 0;
  }

  /** Updates the average of the real-time or the deadline class. Returns true if it may have changed. */
  updateUrgent(schedulingClass: SchedulingClass | undefined): boolean {
    if (schedulingClass === undefined || schedulingClass === "fair") return false;
    const average = schedulingClass === "deadline" ? this.deadline : this.realTime;
    return average.update(this.clockNs, 0, 0, this.runningClass === schedulingClass);
  }

  /** Updates the fair averages. Returns true if they may have changed. */
  updateFair(): boolean {
    const { departed, hasDeparted } = this;
    if (hasDeparted) {
      this.fair.add(departed, -1);
      departed.load = departed.runnable = departed.util = 0;
      this.hasDeparted = false;
    }
    // Linux enqueues a task only once its CPU has left the idle state, so the time until then does not count.
    const isAwake = this.runningClass !== undefined;
    const isRunning = this.runningClass === "fair";
    const isUpdated = this.fair.update(
      this.clockNs,
      isAwake ? this.weight : 0,
      isAwake ? this.runnableFairCount : 0,
      isRunning,
    );
    return isUpdated || hasDeparted;
  }

  updateEntity(entity: Entity, isRunning: boolean): void {
    if (!entity.isAttached) return;
    const isQueued = entity.isQueued && this.runningClass !== undefined;
    const runnable = isQueued && !entity.isDelayed ? 1 : 0;
    if (entity.average.update(this.clockNs, isQueued ? entity.weight : 0, runnable, isRunning))
      entity.hasNewUtil = true;
  }

  /** Decays a sleeping task's averages as far as this CPU's have been. */
  decaySleeper(entity: Entity): void {
    if (entity.isAttached) entity.average.update(this.fair.updatedNs, 0, 0, false);
  }

  /** Call `updateFair` first. */
  attach(entity: Entity): void {
    entity.average.alignWith(this.fair);
    entity.isAttached = true;
    this.fair.add(entity.average, 1);
  }

  /** Call `updateEntity` and `updateFair` first. */
  detach(entity: Entity): void {
    entity.isAttached = false;
    entity.decayedUntilNs = this.realNs;
    this.fair.add(entity.average, -1);
  }

  /** Takes away a sleeping task that is about to wake on another CPU. Call `advanceClock` first if this CPU is idle. */
  detachSleeper(entity: Entity, nowNs: number): void {
    if (!entity.isAttached) return;
    const { average } = entity;
    this.decaySleeper(entity);
    this.departed.load += average.load;
    this.departed.runnable += average.runnable;
    this.departed.util += average.util;
    this.hasDeparted = true;
    if (this.runningClass === undefined) average.update(this.clockNs, 0, 0, false);
    entity.isAttached = false;
    entity.decayedUntilNs = nowNs;
  }
}
