import type { TaskPlan } from "../../workloads/workload.js";
import { NEVER, type VirtualClock } from "../time.js";
import type { Core } from "./core.js";
import { type Affinity, type CpuSet, CpuSets } from "./cpu-sets.js";
import { Holder, type HolderHost, type Resource } from "./holder.js";
import { PendingRelease, ReleaseQueue } from "./releases.js";
import type { Scheduler, SchedulerFactory, SchedulerHost } from "./scheduler.js";
import { ScriptedTask } from "./scripted-task.js";
import { Task } from "./task.js";
import { TaskEvents, type TaskHooks } from "./task-events.js";
import type { WakeCauses } from "./wake-causes.js";

/** Creates, wakes and moves tasks. It carries out the scheduler's choices, and keeps the firmware informed. */
export class TaskManager implements SchedulerHost, HolderHost {
  /** Indexed by task ID. */
  readonly all: Task[];
  readonly events: TaskEvents;
  readonly scheduler: Scheduler;
  readonly cpuCount: number;
  private readonly cpuSets: CpuSets;
  /** By CPU. */
  private readonly releaseQueues: readonly ReleaseQueue[];
  /** By task ID. */
  private readonly releases: PendingRelease[] = [];
  /** Those of the tasks that hold resources. */
  private readonly holders = new Map<Task, Holder>();
  /** By CPU: the holders that wait to call the firmware there. */
  private readonly holdersToCall: readonly Holder[][];

  /** The task that is being woken. Any CPU that leaves idle meanwhile does so for that task. */
  private waking: Task | undefined = undefined;

  constructor(
    private readonly cores: readonly Core[],
    readonly clock: VirtualClock,
    firmware: TaskHooks,
    plans: readonly TaskPlan[],
    createScheduler: SchedulerFactory,
    private readonly causes: WakeCauses,
  ) {
    this.all = plans.map((plan, id) => (plan.script ? new ScriptedTask(id, plan) : new Task(id, plan)));
    this.cpuCount = cores.length;
    this.events = new TaskEvents(firmware, cores.length);
    this.cpuSets = new CpuSets(cores);
    this.releaseQueues = cores.map(() => new ReleaseQueue(clock, (release) => this.releaseJob(release)));
    this.holdersToCall = cores.map(() => []);
    this.scheduler = createScheduler(this);
  }

  /** Makes a task hold resources. Call this before `start`. */
  addHolder(task: Task, resources: readonly Resource[]): void {
    this.holders.set(task, new Holder(task, resources, this));
  }

  /** Starts the workload's tasks. Call this after the firmware has booted. */
  start(): void {
    this.reconfigure();
    for (const task of this.all) this.startTask(task);
    for (const holder of this.holders.values()) holder.update();
  }

  /** Adds a task to a running board. The firmware must have room for it. */
  spawn(plan: TaskPlan): Task {
    const task = new Task(this.all.length, plan);
    this.all.push(task);
    this.startTask(task);
    return task;
  }

  /** Reschedules a task whose jobs have changed, and limits the rest of its current job to `maxCycles`. */
  updateJobs(task: Task, maxCycles: number): void {
    this.coreOf(task).pause();
    task.cyclesLeft = Math.min(task.cyclesLeft, maxCycles);
    this.setNextRelease(task, task.released < task.jobs.count ? task.jobs.releaseNs(task.released) : NEVER);
    this.reschedule(task.cpu);
  }

  setNextRelease(task: Task, atNs: number): void {
    task.nextReleaseNs = atNs;
    this.releaseQueueOf(task).update(this.releases[task.id] as PendingRelease);
  }

  nextTimedReleaseNs(cpu: number): number {
    const releaseNs = (this.releaseQueues[cpu] as ReleaseQueue).nextTimedNs;
    return this.holders.size === 0 ? releaseNs : Math.min(releaseNs, this.nextHolderTimerNs(cpu));
  }

  coreOf(task: Task): Core {
    return this.cores[task.cpu] as Core;
  }

  holderOf(task: Task): Holder | undefined {
    return this.holders.size === 0 ? undefined : this.holders.get(task);
  }

  allowedBy(affinity: Affinity): CpuSet {
    return this.cpuSets.allowedBy(affinity);
  }

  /** Whether the task's affinity lets it stay on its current CPU. */
  mayStay(task: Task): boolean {
    return this.allowedBy(task.affinity).has(task.cpu);
  }

  /** The task has become runnable. */
  wake(task: Task): void {
    this.events.record(task);
    this.waking = task;
    this.scheduler.wake(task);
    this.waking = undefined;
    this.countWakeUpLatency(task);
  }

  countWakeUpLatency(task: Task): void {
    const { cpu } = this.coreOf(task);
    if (cpu.idleState === undefined || cpu.staysAsleep) return;
    task.responses.addWakeUp(cpu.awakeAtNs - this.clock.nowNs, cpu.idleState);
  }

  requestCall(holder: Holder): void {
    const { task } = holder;
    this.holdersToCall[task.cpu]?.push(holder);
    this.coreOf(task).wake(task.wakeCause);
  }

  /** Removes and returns the next holder that waits to call the firmware on `cpu`. */
  takeHolderToCall(cpu: number): Holder | undefined {
    return this.holders.size === 0 ? undefined : this.holdersToCall[cpu]?.shift();
  }

  /** The task's job, step or time slice has ended. */
  afterRun(task: Task): void {
    if (!task.isRunnable) {
      this.events.record(task);
      this.scheduler.sleep(task);
      this.holderOf(task)?.update();
      return;
    }
    this.scheduler.update(task);
    if (!this.mayStay(task)) this.scheduler.moveToAllowedCpu(task);
  }

  setCpu(task: Task, cpu: number): void {
    if (cpu === task.cpu) return;
    const release = this.releases[task.id] as PendingRelease;
    this.coreOf(task).stop(task);
    this.releaseQueueOf(task).remove(release);
    task.cpu = cpu;
    this.releaseQueueOf(task).add(release);
    this.events.recordMove(task);
  }

  reschedule(cpu: number): void {
    (this.cores[cpu] as Core).resume();
    this.wakeCpu(cpu);
  }

  wakeCpu(cpu: number): void {
    const core = this.cores[cpu] as Core;
    if (core.state !== "offline") core.wake(this.waking?.wakeCause ?? this.causes.scheduler);
  }

  /** Call this when a CPU's state has changed. Moves every task that may no longer stay on its CPU. */
  onCpuStateChange(): void {
    this.reconfigure();
    for (const task of this.all) if (!this.mayStay(task)) this.scheduler.moveToAllowedCpu(task);
  }

  private reconfigure(): void {
    this.cpuSets.invalidate();
    this.scheduler.reconfigure();
  }

  private startTask(task: Task): void {
    const release = new PendingRelease(task);
    if (!this.mayStay(task)) task.cpu = this.allowedBy(task.affinity).first;
    this.releases[task.id] = release;
    this.scheduler.addTask(task);
    this.events.addTask(task);
    this.releaseQueueOf(task).add(release);
  }

  private releaseJob(release: PendingRelease): void {
    const { task } = release;
    const wasRunnable = task.isRunnable;
    task.release();
    if (!wasRunnable) {
      const holder = this.holderOf(task);
      if (holder === undefined) this.wake(task);
      else holder.onRunnable();
    }
    if (this.scheduler.keepsTimeoutOrder) release.setNs = this.clock.nowNs;
    this.releaseQueueOf(task).update(release);
  }

  private nextHolderTimerNs(cpu: number): number {
    let nextNs = NEVER;
    for (const { task, timerNs } of this.holders.values()) if (task.cpu === cpu) nextNs = Math.min(nextNs, timerNs);
    return nextNs;
  }

  private releaseQueueOf(task: Task): ReleaseQueue {
    return this.releaseQueues[task.cpu] as ReleaseQueue;
  }
}
