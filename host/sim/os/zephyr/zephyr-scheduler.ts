import { NEVER } from "../../time.js";
import type { Affinity } from "../cpu-sets.js";
import { PriorityQueues } from "../priority-queues.js";
import type { Scheduler, SchedulerHost } from "../scheduler.js";
import type { Task } from "../task.js";
import { TimeSlices } from "../time-slices.js";

/** The default of CONFIG_TIMESLICE_SIZE. */
const SLICE_NS = 20e6;

/** The thread that ran last on a CPU, and how much of its slice it has used. Each context switch starts a new slice. */
interface Turn {
  task: Task | undefined;
  usedNs: number;
}

/**
 * Zephyr's scheduler: the smallest priority runs, equals take turns in time slices, and a cooperative thread runs until
 * it sleeps. Zephyr's CPUs share one queue, so no CPU idles or runs a less urgent thread while a thread waits for it.
 */
export class ZephyrScheduler implements Scheduler {
  readonly keepsTimeoutOrder = true;
  private readonly queues: PriorityQueues;
  private readonly slices: TimeSlices;
  /** By CPU. */
  private readonly turns: Turn[];

  constructor(private readonly host: SchedulerHost) {
    this.queues = new PriorityQueues(host);
    this.slices = new TimeSlices(this.queues);
    this.turns = Array.from({ length: host.cpuCount }, () => ({ task: undefined, usedNs: 0 }));
  }

  addTask(task: Task): void {
    this.queues.addTask(task);
  }

  wake(task: Task): void {
    const { host, queues } = this;
    if (host.cpuCount > 1 && !isPinnedToItsCpu(task)) host.setCpu(task, queues.selectCpu(task));
    queues.enqueue(task);
    host.reschedule(task.cpu);
    if (queues.hasMovableTask) this.pushToIdleCpus();
  }

  sleep(task: Task): void {
    const turn = this.turnOn(task.cpu);
    if (turn.task === task) turn.task = undefined;
    this.queues.dequeue(task);
    if (this.queues.hasMovableTask) this.pullTo(task.cpu);
  }

  update(task: Task): void {
    if (!this.queues.has(task)) return;
    this.queues.update(task);
    if (this.queues.first(task.cpu) !== task) this.host.reschedule(task.cpu);
  }

  yield(task: Task): void {
    if (!this.queues.has(task)) return;
    this.queues.moveToBack(task);
  }

  moveToAllowedCpu(task: Task): void {
    this.move(task, this.queues.selectCpu(task));
  }

  pickNext(cpu: number): Task | undefined {
    return this.queues.first(cpu);
  }

  isPreempted(task: Task, affinity: Affinity): boolean {
    return this.queues.isPreempted(task, affinity);
  }

  /** A task that has a Linux policy keeps that policy's rules: it can be preempted, and may have a time slice. */
  startRunning(task: Task): number {
    if (task.scheduling !== undefined) return this.slices.start(task);
    const turn = this.turnOn(task.cpu);
    if (turn.task !== task) turn.usedNs = 0;
    turn.task = task;
    if (task.priority < 0) this.queues.holdCpu(task);
    // A thread with no equal would only follow itself. An equal that wakes makes the CPU choose again.
    return task.priority >= 0 && this.queues.hasPeer(task.cpu) ? SLICE_NS - turn.usedNs : NEVER;
  }

  stopRunning(task: Task, ranNs: number, wasInterrupted: boolean): void {
    if (task.scheduling !== undefined) {
      this.slices.stop(task, ranNs, wasInterrupted);
      return;
    }
    const turn = this.turnOn(task.cpu);
    const usedNs = turn.usedNs + ranNs;
    turn.usedNs = usedNs < SLICE_NS ? usedNs : usedNs % SLICE_NS;
    if (usedNs === SLICE_NS && task.priority >= 0 && this.queues.has(task)) this.queues.moveToBack(task);
  }

  onDispatch(): void {
    if (this.queues.hasMovableTask) this.pushWaitingThreads();
  }

  onFirmwareWork(): void {}

  /** A thread may have been preempted while this CPU was in the firmware. */
  runKernelWork(): boolean {
    return this.queues.hasMovableTask && this.queues.findPush() !== undefined;
  }

  reconfigure(): void {
    this.queues.onCpuStateChange();
  }

  private turnOn(cpu: number): Turn {
    return this.turns[cpu] as Turn;
  }

  private pushWaitingThreads(): void {
    for (let push = this.queues.findPush(); push !== undefined; push = this.queues.findPush()) {
      this.move(push.task, push.cpu);
    }
  }

  /** A thread that has just been displaced does not wait until its former CPU has left its idle state. */
  private pushToIdleCpus(): void {
    const { host, queues } = this;
    for (let push = queues.findPush(); push && queues.first(push.cpu) === undefined; push = queues.findPush()) {
      queues.move(push.task, push.cpu);
      host.wakeCpu(push.cpu);
    }
  }

  private pullTo(cpu: number): void {
    const task = this.queues.findPull(cpu);
    if (task !== undefined) this.move(task, cpu);
  }

  private move(task: Task, cpu: number): void {
    const source = task.cpu;
    if (this.queues.has(task)) this.queues.move(task, cpu);
    else this.host.setCpu(task, cpu);
    this.host.reschedule(source);
    this.host.reschedule(cpu);
  }
}

/** A task that is pinned to its current CPU needs no search for one. Its CPU is online, because hotplug also moves the tasks that sleep. */
function isPinnedToItsCpu({ affinity, cpu }: Task): boolean {
  return affinity !== undefined && affinity.length === 1 && affinity[0] === cpu;
}
