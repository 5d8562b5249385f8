import type { VirtualClock } from "../time.js";
import type { Affinity, CpuSet } from "./cpu-sets.js";
import type { Task } from "./task.js";

/** What the rest of the operating system does for a scheduler. */
export interface SchedulerHost {
  readonly clock: VirtualClock;
  readonly cpuCount: number;
  allowedBy(affinity: Affinity): CpuSet;
  /** The time of the CPU's next release that an operating system would know in advance, as it does for a timeout. */
  nextTimedReleaseNs(cpu: number): number;
  /** Sets `task.cpu`. A running task stops, and the firmware is told of the move. */
  setCpu(task: Task, cpu: number): void;
  /** Makes the CPU switch to the task that `pickNext` gives, and wakes it for a dispatch. */
  reschedule(cpu: number): void;
  /** Wakes the CPU for a dispatch, unless it is offline. */
  wakeCpu(cpu: number): void;
}

/** Decides which task runs, where, and for how long. The rest of this folder runs the tasks and tells the firmware. */
export interface Scheduler {
  /** True if timeouts that end together expire in the order in which they were set, not in the order of the tasks. */
  readonly keepsTimeoutOrder?: boolean;

  // Tasks

  /** Called once for each task, before it first becomes runnable. */
  addTask(task: Task): void;
  /** The task has become runnable. The scheduler chooses its CPU. */
  wake(task: Task): void;
  /** The task has stopped being runnable. */
  sleep(task: Task): void;
  /** The task's policy, priority or affinity may have changed, or its job or time slice has ended. */
  update(task: Task): void;
  /** A runnable task gives up its place among the tasks of its priority. */
  yield(task: Task): void;
  /** Moves a task, runnable or not, to a CPU that its affinity allows. */
  moveToAllowedCpu(task: Task): void;

  // Choosing the next task

  /** The task that the CPU should run now. This changes no state, and may be called at any time. */
  pickNext(cpu: number): Task | undefined;
  /** Whether more urgent tasks keep `task` off every CPU of `affinity`. */
  isPreempted(task: Task, affinity: Affinity): boolean;
  /** The task is about to run. Returns how long it may run before the scheduler must choose again, or NEVER. */
  startRunning(task: Task): number;
  /** The task has stopped running after `ranNs`. `wasInterrupted` is false if its slice or its work ran out. */
  stopRunning(task: Task, ranNs: number, wasInterrupted: boolean): void;

  // CPUs

  /** The CPU has taken its interrupts, and is about to choose what to do. The scheduler may call the firmware here. */
  onDispatch(cpu: number): void;
  /** The CPU is about to run an item of the firmware's workqueue. */
  onFirmwareWork(cpu: number): void;
  /** Does the scheduler's own work on a CPU that has no firmware work. Returns true if the CPU must dispatch again. */
  runKernelWork(cpu: number): boolean;
  /** A CPU has come online or is going offline, or the firmware's settings may have changed. */
  reconfigure(): void;
}

export type SchedulerFactory = (host: SchedulerHost) => Scheduler;
