// What `run --json --explain` adds to the result. It is a stored format: add to it, but never rename or remove.

import type { Decision } from "../firmware/decisions.js";

/** What a task was doing, or waiting for. docs/reference/explain.md describes each kind. */
export type PartKind =
  | "running"
  | "stall"
  | "backlog"
  | "task"
  | "wakeup"
  | "transition"
  | "firmware"
  | "device"
  | "throttled"
  | "blocked"
  | "scheduler"
  | "boot";

export interface Activity {
  readonly kind: PartKind;
  /** The other task, for "task", or the idle state, for "wakeup". */
  readonly name?: string;
  readonly cpu?: number;
  /** The CPU's frequency, for "running" and "backlog". */
  readonly hz?: number;
}

export interface Part extends Activity {
  readonly us: number;
}

/** A decision without its lists of tasks, which can be long. */
export type SeenDecision = Omit<Decision, "tasks" | "runnable" | "taskCpus">;

/** Where the time of one job went. */
export interface Explanation {
  readonly task: string;
  readonly releaseUs: number;
  /** Null if the job has no deadline. */
  readonly dueUs: number | null;
  /** From the release to the job's end, or to the end of the run if the job is unfinished. */
  readonly responseUs: number;
  /** 0 if the job was on time. */
  readonly lateUs: number;
  readonly isFinished: boolean;
  /** Longest first. They add up to `responseUs`. */
  readonly parts: readonly Part[];
  /** How long the "running" and "stall" parts would have taken at the top frequency of the same CPUs. */
  readonly atTopFrequencyUs: number;
  /** What an rt-app thread did before the release, since it began to work towards the same deadline. */
  readonly beforeRelease: readonly Part[];
  /** The decision in force at the release, and those that followed it. Only a few of many are kept. */
  readonly decisions: readonly SeenDecision[];
  readonly omittedDecisions: number;
}

export interface ExplanationReport {
  /** Worst first. */
  readonly explanations: readonly Explanation[];
}
