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
  readonly task: Task;
  count: number;
  isReportedRunnable: boolean;
  reportedCpu: number;
}

/** The tasks that have events on one CPU, in the order of their first event. A task may have left the CPU since. */
interface Queue {
  /** Only the first `length` items are in use. Emptying an array would free its memory, which is slow. */
  readonly items: Unreported[];
  length: number;
}

/** Holds each wake-up, sleep and move of a task until the task's CPU enters the firmware, and then reports it. */
export class TaskEvents {
  private readonly byTask: Unreported[] = [];
  private readonly byCpu: Queue[];

  constructor(
    private readonly firmware: TaskHooks,
    cpuCount: number,
  ) {
    this.byCpu = Array.from({ length: cpuCount }, () => ({ items: [], length: 0 }));
  }

  /** Tells the firmware of a new task at once. */
  addTask(task: Task): void {
    this.byTask[task.id] = { task, count: 0, isReportedRunnable: false, reportedCpu: task.cpu };
    this.firmware.taskCreate(task.cpu, task.id, task.plan.priority);
  }

  /** Records that the task has woken or slept. */
  record(task: Task): void {
    const events = this.byTask[task.id] as Unreported;
    if (events.count++ === 0) this.append(events);
  }

  /** Records that `task.cpu` has changed. The new CPU reports the task's remaining events too. */
  recordMove(task: Task): void {
    this.append(this.byTask[task.id] as Unreported);
  }

  /** Reports a CPU's events, including those that occur during these calls. */
  report(cpu: number): void {
    const queue = this.byCpu[cpu] as Queue;
    if (queue.length === 0) return;
    for (let index = 0; index < queue.length; index++) {
      const events = queue.items[index] as Unreported;
      const { task } = events;
      while (task.cpu === cpu && events.count > 0) {
        events.count--;
        events.reportedCpu = cpu;
        events.isReportedRunnable = !events.isReportedRunnable;
        if (events.isReportedRunnable) this.firmware.taskWake(cpu, task.id);
        else this.firmware.taskSleep(cpu, task.id);
      }
      if (task.cpu === cpu && events.reportedCpu !== cpu) {
        events.reportedCpu = cpu;
        this.firmware.taskCreate(cpu, task.id, task.plan.priority);
      }
    }
    queue.length = 0;
  }

  private append(events: Unreported): void {
    const queue = this.byCpu[events.task.cpu] as Queue;
    queue.items[queue.length++] = events;
  }
}
