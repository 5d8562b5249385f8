import type { Task } from "./task.js";

/** The firmware's entry points for tasks. */
export interface TaskHooks {
  /** Also tells the firmware that an existing task has moved to `cpu`. */
  taskCreate(cpu: number, task: number, priority: number): void;
  taskWake(cpu: number, task: number): void;
  taskSleep(cpu: number, task: number): void;
}

/** One task's events. Wake-ups and sleeps alternate, so a count and the last reported state are enough. */
interface Unreported {
  readonly id: number;
  count: number;
  isReportedRunnable: boolean;
}

/** Holds each wake-up and sleep of a task until the task's CPU enters the firmware, and then reports it. */
export class TaskEvents {
  private readonly byTask: Unreported[] = [];
  /** For each CPU, the tasks that have events, in the order of their first event. */
  private readonly byCpu: Unreported[][];

  constructor(
    private readonly firmware: TaskHooks,
    cpuCount: number,
  ) {
    this.byCpu = Array.from({ length: cpuCount }, () => []);
  }

  addTask({ id }: Task): void {
    this.byTask[id] = { id, count: 0, isReportedRunnable: false };
  }

  /** Records that the task has woken or slept. */
  record(task: Task): void {
    const events = this.byTask[task.id] as Unreported;
    if (events.count++ === 0) this.queueOf(task.cpu).push(events);
  }

  hasUnreported(task: Task): boolean {
    return (this.byTask[task.id] as Unreported).count > 0;
  }

  /** Hands the task's events to the CPU that it is about to move to. */
  move(task: Task, cpu: number): void {
    if (!this.hasUnreported(task)) return;
    const queue = this.queueOf(task.cpu);
    this.queueOf(cpu).push(...queue.splice(queue.indexOf(this.byTask[task.id] as Unreported), 1));
  }

  /** Reports a CPU's events, including those that occur during these calls. */
  report(cpu: number): void {
    const queue = this.queueOf(cpu);
    while (queue.length > 0) {
      const events = queue.shift() as Unreported;
      for (; events.count > 0; events.count--) {
        events.isReportedRunnable = !events.isReportedRunnable;
        if (events.isReportedRunnable) this.firmware.taskWake(cpu, events.id);
        else this.firmware.taskSleep(cpu, events.id);
      }
    }
  }

  private queueOf(cpu: number): Unreported[] {
    return this.byCpu[cpu] as Unreported[];
  }
}
