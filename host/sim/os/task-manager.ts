import { pinnedCpuOf, type TaskPlan } from "../../workloads/workload.js";
import { type Alarm, NEVER, type VirtualClock } from "../time.js";
import type { Core } from "./core.js";
import type { Scheduler } from "./scheduler.js";
import { ScriptedTask } from "./scripted-task.js";
import { Task } from "./task.js";
import { TaskEvents, type TaskHooks } from "./task-events.js";

/** Creates, wakes and moves tasks. It carries out the scheduler's choices, and keeps the firmware informed. */
export class TaskManager {
  /** Indexed by task ID. */
  readonly all: Task[];
  readonly events: TaskEvents;
  /** By task ID: the alarm that releases the task's next job. */
  private readonly releases: Alarm[] = [];

  constructor(
    readonly cores: readonly Core[],
    readonly scheduler: Scheduler,
    private readonly clock: VirtualClock,
    private readonly firmware: TaskHooks,
    plans: readonly TaskPlan[],
  ) {
    this.all = plans.map((plan, id) => (plan.script ? new ScriptedTask(id, plan) : new Task(id, plan)));
    this.events = new TaskEvents(firmware, cores.length);
  }

  /** Starts the workload's tasks. Call this after the firmware has booted. */
  start(): void {
    for (const task of this.all) this.startTask(task);
  }

  /**
   * Adds a task to a running board. The firmware must have room for it.
   * The task starts on CPU 0 if its own CPU is offline.
   */
  spawn(plan: TaskPlan): Task {
    const task = new Task(this.all.length, plan);
    if (this.coreOf(task).state !== "online") task.cpu = 0;
    this.all.push(task);
    this.startTask(task);
    return task;
  }

  /** Reschedules a task whose jobs have changed, and limits the rest of its current job to `maxCycles`. */
  updateJobs(task: Task, maxCycles: number): void {
    const core = this.coreOf(task);
    const release = this.releases[task.id] as Alarm;
    core.pause();
    task.cyclesLeft = Math.min(task.cyclesLeft, maxCycles);
    task.nextReleaseNs = task.released < task.jobs.count ? task.jobs.releaseNs(task.released) : NEVER;
    if (task.nextReleaseNs < NEVER) release.setAt(task.nextReleaseNs);
    else release.cancel();
    core.resume();
    core.cpu.wake();
  }

  coreOf(task: Task): Core {
    return this.cores[task.cpu] as Core;
  }

  /**
   * Moves a task that is about to wake to the CPU that the scheduler selects. Returns false, and leaves the task where
   * it is, if the firmware does not yet know that the task slept. Otherwise two CPUs could report out of order.
   */
  place(task: Task): boolean {
    if (this.events.hasUnreported(task)) return false;
    const cpu = this.scheduler.selectCpu(task);
    if (cpu !== task.cpu) this.setCpu(task, cpu);
    return true;
  }

  /** The task has become runnable. */
  wake(task: Task): void {
    const core = this.coreOf(task);
    this.scheduler.enqueue(task);
    this.events.record(task);
    core.resume();
    core.cpu.wake();
  }

  /** The task has stopped being runnable. */
  sleep(task: Task): void {
    this.scheduler.dequeue(task);
    this.events.record(task);
  }

  /** Makes the moves that the scheduler asks for. */
  balance(): void {
    for (;;) {
      const migration = this.scheduler.nextMigration();
      if (migration === undefined) return;
      this.migrate(migration.task, migration.cpu);
    }
  }

  /** Moves all tasks off a CPU that is going offline. */
  evacuate(cpu: number): void {
    for (const task of this.all) if (task.cpu === cpu) this.migrate(task, this.scheduler.selectFallbackCpu(task));
  }

  /** Gives a CPU that has come online its pinned tasks, and then any task that the scheduler selects. */
  repopulate(cpu: number): void {
    for (const task of this.all) if (pinnedCpuOf(task.plan) === cpu) this.migrate(task, cpu);
    const pulled = this.scheduler.selectTaskToPull(cpu);
    if (pulled) this.migrate(pulled, cpu);
  }

  private startTask(task: Task): void {
    this.coreOf(task).tasks.push(task);
    this.scheduler.addTask(task);
    this.events.addTask(task);
    this.firmware.taskCreate(task.cpu, task.id, task.priority);
    const release = this.clock.alarm(() => {
      this.releaseJob(task);
      if (task.nextReleaseNs < NEVER) release.setAt(task.nextReleaseNs);
    });
    if (task.nextReleaseNs < NEVER) release.setAt(task.nextReleaseNs);
    this.releases.push(release);
  }

  private releaseJob(task: Task): void {
    const wasRunnable = task.isRunnable;
    if (!wasRunnable && pinnedCpuOf(task.plan) === undefined) this.place(task);
    task.release();
    if (!wasRunnable) this.wake(task);
  }

  /**
   * Moves a task at once, even during a job. Wakes both CPUs, because each must choose again what to run and how long
   * it may sleep.
   */
  private migrate(task: Task, cpu: number): void {
    const source = this.coreOf(task);
    const target = this.cores[cpu] as Core;
    source.pause();
    this.events.move(task, cpu);
    if (task.isRunnable) this.scheduler.dequeue(task);
    this.setCpu(task, cpu);
    if (task.isRunnable) this.scheduler.enqueue(task);
    source.resume();
    target.resume();
    this.firmware.taskCreate(cpu, task.id, task.plan.priority);
    if (source.state === "online") source.cpu.wake();
    target.cpu.wake();
  }

  private setCpu(task: Task, cpu: number): void {
    const { tasks } = this.coreOf(task);
    tasks.splice(tasks.indexOf(task), 1);
    task.cpu = cpu;
    this.coreOf(task).tasks.push(task);
  }
}
