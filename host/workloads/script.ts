import type { ActivePolicy } from "./scheduling.js";

/** Begins a run of threads that wait for each other. Each run has a state of its own. */
export type Script = (stage: Stage) => ScriptRun;

export interface ScriptRun {
  /** The thread's job is done. */
  finish(thread: number, nowNs: number): void;
  /** Lets every thread that is ready go on. Returns when the next one wakes by itself, which may be never. */
  advanceTo(nowNs: number): number;
}

/** What a script asks of the scheduler. A thread has one job at a time. */
export interface Stage {
  work(thread: number, job: ScriptedJob): void;
  /** `untilNs` is infinite unless a timeout will wake it. */
  rest(thread: number, untilNs: number): void;
  /** It is in a deadlock that the board's timing brought about, which counts as a deadline missed. */
  strand(thread: number, deadlineNs: number): void;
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
  /** Undefined: any. */
  readonly cpus: readonly number[] | undefined;
}
