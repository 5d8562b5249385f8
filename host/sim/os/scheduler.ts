import type { Task } from "./task.js";

/** What a scheduler may know about a CPU. CPUs are identified by their index in the board. */
export interface SchedulerCpu {
  readonly index: number;
  /** Only an online CPU may be given tasks. */
  readonly state: "online" | "going-offline" | "offline";
  /** True if the CPU is in `isolcpus`. It runs the tasks that are pinned to it, and no task is balanced onto it. */
  readonly isIsolated: boolean;
  /** The tasks that are on this CPU, runnable or not, in the order of their arrival. */
  readonly tasks: readonly Task[];
}

export interface Migration {
  readonly task: Task;
  readonly cpu: number;
}

/**
 * Decides which task runs, where, and for how long. A scheduler only chooses: the rest of this folder runs the tasks,
 * moves them and tells the firmware. A task's current CPU is `task.cpu`.
 */
export interface Scheduler {
  // Run queues

  /** Called once for each task, before it first becomes runnable. */
  addTask(task: Task): void;
  /** The task has become runnable, or has been moved to its CPU while runnable. */
  enqueue(task: Task): void;
  /** The task has stopped being runnable, or is about to be moved off its CPU while runnable. */
  dequeue(task: Task): void;
  /** A script has changed the task's policy or priority. */
  onPolicyChange(task: Task): void;
  /** A scripted task gives up its place among the tasks of its priority. */
  yield(task: Task): void;
  /** A scripted task starts a job. It may do so without having slept. */
  onJobStart(task: Task): void;

  // Choosing the next task

  /** The task that the CPU should run now. This changes no state, and may be called at any time. */
  pickNext(cpu: number): Task | undefined;
  /** Whether more urgent tasks keep `task` off all of `cpus`. Undefined means every CPU. */
  isPreempted(task: Task, cpus: readonly number[] | undefined): boolean;

  // Time slices

  /** The task is about to run. Returns how long it may run before the scheduler must choose again, or NEVER. */
  startRunning(task: Task): number;
  /** The task has stopped running after `ranNs`. `wasInterrupted` is false if its slice or its work ran out. */
  stopRunning(task: Task, ranNs: number, wasInterrupted: boolean): void;

  // Placement

  /** Chooses the CPU for a task that is about to wake. */
  selectCpu(task: Task): number;
  /** Chooses an online CPU for a task whose CPU is going offline. */
  selectFallbackCpu(task: Task): number;
  /** Chooses a task to move to a CPU that has just come online. */
  selectTaskToPull(cpu: number): Task | undefined;
  /** Returns the next move that balances the CPUs. With several CPUs, each reschedule calls it until it returns none. */
  nextMigration(): Migration | undefined;
}

export type SchedulerFactory = (cpus: readonly SchedulerCpu[]) => Scheduler;

/** The online CPUs among `affinity`. A task that lists no CPU, or only offline ones, may use any that is not isolated. */
export function allowedCpus(
  affinity: readonly number[] | undefined,
  cpus: readonly SchedulerCpu[],
): readonly SchedulerCpu[] {
  const online = affinity?.map((index) => cpus[index] as SchedulerCpu).filter(({ state }) => state === "online");
  if (online?.length) return online;
  return cpus.some(({ isIsolated }) => isIsolated) ? cpus.filter(({ isIsolated }) => !isIsolated) : cpus;
}

/** Whether the task's affinity lets it stay on its current CPU. */
export function mayStay(task: Task, cpus: readonly SchedulerCpu[]): boolean {
  return allowedCpus(task.affinity, cpus).includes(cpus[task.cpu] as SchedulerCpu);
}
