/** An RTOS thread, as reported by the wake and sleep hooks. */
export class Task {
  /** Smaller is more urgent, as in Zephyr. */
  priority: i32 = 0;
  /** Ready or running. */
  isRunnable: bool = false;
  /** The CPU that the task last ran on, as an index within its domain: 0 to `table.cpuCount` − 1. */
  cpu: i32 = 0;
  /** @internal The task's position in its list. */
  position: i32 = 0;

  constructor(readonly id: i32) {}

  /** @internal */
  get isRunnableRealTime(): bool {
    return this.priority < 0 && this.isRunnable;
  }
}

/** The tasks that last ran in one frequency domain, in no particular order. */
export class TaskList {
  length: i32 = 0;
  /** @internal The number of runnable tasks with a negative priority. */
  realTimeCount: i32 = 0;
  private readonly tasks: StaticArray<Task | null>;

  constructor(capacity: i32) {
    this.tasks = new StaticArray<Task | null>(capacity);
  }

  at(index: i32): Task {
    assert(index < this.length, "no task has that index");
    return this.tasks[index]!;
  }

  /** @internal */
  add(task: Task): void {
    task.position = this.length;
    this.tasks[this.length++] = task;
    this.realTimeCount += i32(task.isRunnableRealTime);
  }

  /** @internal */
  remove(task: Task): void {
    const last = this.tasks[--this.length]!;
    last.position = task.position;
    this.tasks[task.position] = last;
    this.realTimeCount -= i32(task.isRunnableRealTime);
  }

  /** @internal */
  clear(): void {
    this.length = 0;
    this.realTimeCount = 0;
  }

  /** @internal Changes a task that is in this list. */
  update(task: Task, priority: i32, isRunnable: bool): void {
    this.realTimeCount -= i32(task.isRunnableRealTime);
    task.priority = priority;
    task.isRunnable = isRunnable;
    this.realTimeCount += i32(task.isRunnableRealTime);
  }
}
