import type { ActivePolicy } from "./scheduling.js";

/** Starts a run of threads that synchronise with each other. Each run has its own state. */
export type Script = (host: ScriptScheduler) => ScriptRun;

export interface ScriptRun {
  /** Reports that the thread's job has finished. */
  finish(thread: number, nowNs: number): void;
  /** Runs every ready thread. Returns the time of the next timed wake-up, or infinity if there is none. */
  advanceTo(nowNs: number): number;
}

/** The scheduler operations that a script uses. A thread has one job at a time. */
export interface ScriptScheduler {
  work(thread: number, job: ScriptedJob): void;
  /** Marks the thread as having no work. `untilNs` is infinite unless a timeout will wake the thread. */
  sleep(thread: number, untilNs: number): void;
  /** Reports that the board's timing has deadlocked the thread. This counts as a missed deadline. */
  blockForever(thread: number, deadlineNs: number): void;
  setPolicy(thread: number, policy: ActivePolicy): void;
  /** Puts the thread behind the others of its priority. */
  yield(thread: number): void;
  /** Whether more urgent threads hold all of `cpus`. Undefined means every CPU. */
  isPreempted(thread: number, cpus: readonly number[] | undefined): boolean;
}

/** `run` is a fixed amount of work. `runtime` spins until that much wall time has passed, even while preempted. */
export interface Step {
  readonly kind: "run" | "runtime";
  readonly ns: number;
}

export interface ScriptedJob {
  /** Empty if the thread only waits for a CPU, to perform an event that takes no time. */
  readonly steps: readonly Step[];
  /** The cycles in one second of a `run` step. */
  readonly calibrationHz: number;
  /** The cycles that use up one second of a SCHED_DEADLINE budget. */
  readonly budgetHz: number;
  /** The sum of the `run` steps. */
  readonly cycles: number;
  /** The sum of the `runtime` steps. */
  readonly stallNs: number;
  readonly deadlineNs: number;
  /** The CPUs that may run the job. Undefined means any CPU. */
  readonly cpus: readonly number[] | undefined;
}
