import { NEVER } from "../time.js";
import type { Affinity } from "./cpu-sets.js";
import { Heap } from "./heap.js";
import { QueuedTask, runsBefore } from "./queued-task.js";
import type { SchedulerHost } from "./scheduler.js";
import type { Task } from "./task.js";
import { WaitingTasks } from "./waiting-tasks.js";

export interface Migration {
  readonly task: Task;
  readonly cpu: number;
}

/**
 * Orders the runnable tasks of each CPU by priority, and first in, first out among equals. It also finds the moves that
 * give the CPUs to the most urgent tasks. All of Zephyr's threads are scheduled so, and Linux's real-time tasks.
 */
export class PriorityQueues {
  /** By CPU. */
  private readonly queues: readonly Heap<QueuedTask>[];
  /** By task ID. */
  private readonly entries: QueuedTask[] = [];
  /** Undefined on one CPU, where no task can move. */
  private readonly waiting: WaitingTasks | undefined;
  private arrivals = 0;

  constructor(private readonly host: SchedulerHost) {
    this.queues = Array.from({ length: host.cpuCount }, () => new Heap(runsBefore));
    this.waiting = host.cpuCount > 1 ? new WaitingTasks(host) : undefined;
  }

  /** Whether a task that waits may use another CPU. If not, `findPush` and `findPull` find nothing. */
  get hasMovableTask(): boolean {
    return this.waiting?.hasMovableTask === true;
  }

  addTask(task: Task): void {
    this.entries[task.id] = new QueuedTask(task);
  }

  has(task: Task): boolean {
    return this.entryOf(task).isQueued;
  }

  /** The CPU's most urgent task. */
  first(cpu: number): Task | undefined {
    return this.queueOf(cpu).first?.task;
  }

  /** Whether another task of the same priority waits behind a CPU's first task. */
  hasPeer(cpu: number): boolean {
    const queue = this.queueOf(cpu);
    return queue.length > 1 && queue.second?.rank === queue.first?.rank;
  }

  /** Puts the task behind the others of its priority on its CPU. */
  enqueue(task: Task): void {
    const entry = this.entryOf(task);
    entry.arrival = this.arrivals++;
    this.insert(entry);
  }

  dequeue(task: Task): void {
    const entry = this.entryOf(task);
    this.extract(entry);
    entry.arrival = NEVER;
    entry.holdsCpu = false;
  }

  /** Puts a queued task behind the others of its priority, as a yield or the end of a time slice does. */
  moveToBack(task: Task): void {
    this.dequeue(task);
    this.enqueue(task);
  }

  /** Reads a queued task's policy again. The task keeps its place among its equals. */
  update(task: Task): void {
    const entry = this.entryOf(task);
    this.extract(entry);
    this.insert(entry);
  }

  /** Moves a queued task to another CPU. It keeps its place among its equals. */
  move(task: Task, cpu: number): void {
    const entry = this.entryOf(task);
    this.extract(entry);
    entry.holdsCpu = false;
    this.host.setCpu(task, cpu);
    this.insert(entry);
  }

  onCpuStateChange(): void {
    this.waiting?.regroup();
  }

  /** Keeps a CPU's first task first until it is dequeued or moved. */
  holdCpu(task: Task): void {
    this.entryOf(task).holdsCpu = true;
  }

  /** Chooses a CPU where the task can run at once, if there is one. The task's own CPU wins a tie. */
  selectCpu(task: Task): number {
    const allowed = this.host.allowedBy(task.affinity);
    if (allowed.list.length === 1) return allowed.first;
    const entry = this.entryOf(task);
    if (!entry.isQueued) entry.readPolicy();
    return this.leastUrgentCpu(entry) ?? (allowed.has(task.cpu) ? task.cpu : allowed.first);
  }

  /** Finds a waiting task that could run at once on another CPU. */
  findPush(): Migration | undefined {
    if (this.waiting === undefined || !this.waiting.hasMovableTask) return undefined;
    const entry = this.waiting.findMostUrgent((waiter) => this.leastUrgentCpu(waiter) !== undefined);
    // A task whose job is ending stays in the queue until its script has had its turn.
    return entry?.task.isRunnable ? { task: entry.task, cpu: this.leastUrgentCpu(entry) as number } : undefined;
  }

  /** For a CPU that is about to start its next task: finds a task that has a better claim, and waits on another CPU. */
  findPull(cpu: number): Task | undefined {
    if (this.waiting === undefined || !this.waiting.hasMovableTask) return undefined;
    const next = this.queueOf(cpu).first;
    const hasClaim = (waiter: QueuedTask): boolean =>
      (next === undefined || runsBefore(waiter, next)) && this.host.allowedBy(waiter.task.affinity).has(cpu);
    return this.waiting.findMostUrgent(hasClaim)?.task;
  }

  /** Whether more urgent tasks keep `task` off every CPU of `affinity`. `task` need not be queued. */
  isPreempted(task: Task, affinity: Affinity): boolean {
    const candidate = new QueuedTask(task);
    candidate.readPolicy();
    candidate.arrival = this.entryOf(task).arrival;
    return this.host.allowedBy(affinity).list.every((cpu) => {
      const { first, second } = this.queueOf(cpu);
      // A task whose job is ending stays in the queue until its script has had its turn.
      const occupant = first?.task.isRunnable ? first : second;
      if (occupant === undefined || occupant.task === task) return false;
      // Normal threads of one priority share the CPU in time slices.
      if (occupant.rank === candidate.rank && candidate.rank >= 0) return false;
      return cpu === task.cpu ? runsBefore(occupant, candidate) : !candidate.preempts(occupant);
    });
  }

  /** An allowed CPU that is free, or else the one with the least urgent task that `entry` would preempt. */
  private leastUrgentCpu(entry: QueuedTask): number | undefined {
    const { task } = entry;
    const allowed = this.host.allowedBy(task.affinity);
    if (allowed.has(task.cpu) && this.queueOf(task.cpu).length === 0) return task.cpu;
    let victim: QueuedTask | undefined;
    for (const cpu of allowed.list) {
      const occupant = this.queueOf(cpu).first;
      if (occupant === undefined) return cpu;
      if (!entry.preempts(occupant)) continue;
      const isBetter = victim === undefined || victim.preempts(occupant);
      if (isBetter || (cpu === task.cpu && !occupant.preempts(victim as QueuedTask))) victim = occupant;
    }
    return victim?.task.cpu;
  }

  private insert(entry: QueuedTask): void {
    const queue = this.queueOf(entry.task.cpu);
    const former = queue.first;
    entry.readPolicy();
    queue.add(entry);
    if (former !== undefined) this.waiting?.add(queue.first === entry ? former : entry);
  }

  private extract(entry: QueuedTask): void {
    const queue = this.queueOf(entry.task.cpu);
    const wasFirst = queue.first === entry;
    queue.remove(entry);
    if (queue.first !== undefined) this.waiting?.remove(wasFirst ? queue.first : entry);
  }

  private entryOf({ id }: Task): QueuedTask {
    return this.entries[id] as QueuedTask;
  }

  private queueOf(cpu: number): Heap<QueuedTask> {
    return this.queues[cpu] as Heap<QueuedTask>;
  }
}
