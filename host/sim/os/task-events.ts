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

/** The tasks that have events on one CPU, in the order of their first event. */
interface Queue {
  /** Only the first `length` items are in use. Emptying an array would free its memory, which is slow. */
  readonly items: Unreported[];
  length: number;
}

/** Holds each wake-up and sleep of a task until the task's CPU enters the firmware, and then reports it. */
export class TaskEvents {
  private readonly byTask: Unreported[] = [];
  private readonly byCpu: Queue[];

  constructor(
    private readonly firmware: TaskHooks,
    cpuCount: number,
  ) {
    this.byCpu = Array.from({ length: cpuCount }, () => ({ items: [], length: 0 }));
  }

  addTask({ id }: Task): void {
    this.byTask[id] = { id, count: 0, isReportedRunnable: false };
  }

  /** Records that the task has woken or slept. */
  record(task: Task): void {
    const events = this.byTask[task.id] as Unreported;
    if (events.count++ === 0) this.append(task.cpu, events);
  }

  hasUnreported(task: Task): boolean {
    return (this.byTask[task.id] as Unreported).count > 0;
  }

  /** Hands the task's events to the CPU that it is about to move to. */
  move(task: Task, cpu: number): void {
    if (!this.hasUnreported(task)) return;
    const events = this.byTask[task.id] as Unreported;
    const queue = this.byCpu[task.cpu] as Queue;
    queue.items.splice(queue.items.indexOf(events), 1);
    queue.length--;
    this.append(cpu, events);
  }

  /** Reports a CPU's events, including those that occur during these calls. */
  report(cpu: number): void {
    const queue = this.byCpu[cpu] as Queue;
    for (let index = 0; index < queue.length; index++) {
      const events = queue.items[index] as Unreported;
      for (; events.count > 0; events.count--) {
        events.isReportedRunnable = !events.isReportedRunnable;
        if (events.isReportedRunnable) this.firmware.taskWake(cpu, events.id);
        else this.firmware.taskSleep(cpu, events.id);
      }
    }
    queue.length = 0;
  }

  private append(cpu: number, events: Unreported): void {
    const queue = this.byCpu[cpu] as Queue;
    queue.items[queue.length++] = events;
  }
}
