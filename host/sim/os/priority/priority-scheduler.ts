import { NEVER } from "../../time.js";
import { allowedCpus, type Migration, type Scheduler, type SchedulerCpu } from "../scheduler.js";
import { ScriptedTask } from "../scripted-task.js";
import type { Task } from "../task.js";
import { findRealTimeMigration } from "./real-time-balance.js";
import { RunQueues } from "./run-queues.js";
import { TimeSlice } from "./time-slice.js";

/**
 * Runs tasks by strict priority, and by earliest deadline among equals. A task wakes on the least loaded CPU.
 * Scripted tasks also get Linux's time slices and its balancing of real-time tasks.
 */
export class PriorityScheduler implements Scheduler {
  private readonly tasks: Task[] = [];
  private readonly queues: RunQueues;
  /** By task ID. */
  private readonly slices: (TimeSlice | undefined)[] = [];
  private hasScriptedTasks = false;
  /** Whether any task has had a nonzero priority. Until then, no task can keep another off a CPU. */
  private hasPriorities = false;

  constructor(private readonly cpus: readonly SchedulerCpu[]) {
    this.queues = new RunQueues(cpus);
  }

  addTask(task: Task): void {
    this.tasks.push(task);
    this.slices[task.id] = task instanceof ScriptedTask ? new TimeSlice(task) : undefined;
    this.hasScriptedTasks ||= task instanceof ScriptedTask;
    this.onPolicyChange(task);
  }

  enqueue(task: Task): void {
    this.queues.enqueue(task);
  }

  dequeue(task: Task): void {
    this.queues.dequeue(task);
  }

  onPolicyChange({ priority }: Task): void {
    this.hasPriorities ||= priority !== 0;
  }

  yield(task: Task): void {
    this.queues.clearPosition(task);
  }

  onJobStart(task: Task): void {
    this.queues.ensurePosition(task);
  }

  pickNext(cpu: number): Task | undefined {
    return this.queues.first(cpu);
  }

  isPreempted(task: Task, cpus: readonly number[] | undefined): boolean {
    if (!this.hasPriorities) return false;
    return allowedCpus(cpus, this.cpus).every(({ index, state }) => {
      if (state === "offline") return true;
      const occupant = this.queues.first(index);
      return occupant !== undefined && this.queues.mustWaitFor(task, occupant, index === task.cpu);
    });
  }

  startRunning(task: Task): number {
    return this.slices[task.id]?.resume((this.cpus[task.cpu] as SchedulerCpu).tasks) ?? NEVER;
  }

  stopRunning(task: Task, ranNs: number, wasInterrupted: boolean): void {
    const slice = this.slices[task.id];
    if (slice === undefined) return;
    slice.charge(ranNs);
    if (!wasInterrupted && slice.renewIfExpired()) this.queues.moveToBack(task);
  }

  /** Chooses the first allowed CPU with the fewest runnable tasks. The task's own CPU wins a tie. */
  selectCpu(task: Task): number {
    const { affinity, cpu } = task;
    if (affinity === undefined) {
      return (this.cpus[cpu] as SchedulerCpu).isIsolated ? this.selectFallbackCpu() : this.leastLoaded(this.cpus, cpu);
    }
    const allowed = allowedCpus(affinity, this.cpus);
    const preferred = allowed.find(({ index }) => index === cpu) ?? (allowed[0] as SchedulerCpu);
    return this.leastLoaded(allowed, preferred.index);
  }

  selectFallbackCpu(): number {
    // CPU 0 never goes offline, so it takes the task if every other CPU is offline or isolated.
    const first = this.cpus.find(({ state, isIsolated }) => state === "online" && !isIsolated);
    return this.leastLoaded(this.cpus, first?.index ?? 0);
  }

  /** A CPU with nothing to run takes one unpinned task that is waiting on another CPU. */
  selectTaskToPull(cpu: number): Task | undefined {
    if (this.queues.lengthOf(cpu) > 0 || this.cpus[cpu]?.isIsolated) return undefined;
    return this.tasks.find(
      (task) => task.plan.cpus === undefined && task.isRunnable && task !== this.queues.first(task.cpu),
    );
  }

  nextMigration(): Migration | undefined {
    if (!this.hasScriptedTasks || !this.hasPriorities) return undefined;
    return findRealTimeMigration(this.tasks, this.cpus, this.queues);
  }

  private leastLoaded(candidates: readonly SchedulerCpu[], preferred: number): number {
    const { queues } = this;
    let best = preferred;
    for (let at = 0; at < candidates.length && queues.lengthOf(best) > 0; at++) {
      const { index, state, isIsolated } = candidates[at] as SchedulerCpu;
      if (queues.lengthOf(index) < queues.lengthOf(best) && state === "online" && !isIsolated) best = index;
    }
    return best;
  }
}
