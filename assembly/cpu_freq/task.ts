/** An RTOS thread, as reported by the wake and sleep hooks. */
export class Task {
  /** Smaller is more urgent, as in Zephyr. */
  priority: i32 = 0;
  /** Ready or running. */
  isRunnable: bool = false;
  /** The CPU that the task last ran on, as an index within its domain: 0 to `table.cpuCount` − 1. */
  cpu: i32 = 0;

  constructor(readonly id: i32) {}
}

/** The tasks that last ran in one frequency domain, in no particular order. */
export class TaskList {
  length: i32 = 0;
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
    this.tasks[this.length++] = task;
  }

  /** @internal */
  remove(task: Task): void {
    this.tasks[this.tasks.indexOf(task)] = this.tasks[--this.length];
  }
}
