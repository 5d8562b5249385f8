import { InputError } from "../common/diagnostic.js";
import { sum } from "../machine/measure.js";
import type { Result } from "../machine/result.js";
import type { ReleasedJob } from "../sim/task.js";

/** How late a run may be. What is left out is not limited. */
export interface Limits {
  /** A number of jobs, or a percentage of them. */
  readonly missed?: { readonly amount: number; readonly isPercent: boolean } | undefined;
  /** Of the worst job. */
  readonly latenessUs?: number | undefined;
}

export function parseMissed(text: string | number): NonNullable<Limits["missed"]> {
  const [, count, percent] = /^\s*(?:(\d{1,15})|(\d*\.?\d+)\s*%)\s*$/.exec(String(text)) ?? [];
  if (count !== undefined) return { amount: Number(count), isPercent: false };
  if (Number(percent) <= 100) return { amount: Number(percent), isPercent: true };
  throw new InputError(`"${text}" is no limit on missed deadlines`, "give a whole number, or a share like 0.5%");
}

/** How many of `total` jobs may be missed. */
export function allowedMisses({ missed }: Limits, total: number): number {
  if (!missed) return Number.POSITIVE_INFINITY;
  return missed.isPercent ? Math.floor((missed.amount * total) / 100 + 1e-9) : missed.amount;
}

/** All of a run that it is judged by. */
export interface Figures {
  readonly joules: number;
  readonly jobs: number;
  readonly missed: number;
  readonly worstLatenessUs: number;
  /** What its tasks were given, less what those that missed nothing left unfinished. */
  readonly work: number;
}

/** In cycles, with a nanosecond of stall for one. */
export function workOf({ cycles, stallNs }: ReleasedJob): number {
  return cycles + stallNs;
}

export function figuresOf({ energy, deadlines, tasks }: Result, releasedWork: number): Figures {
  const leftOver = sum(tasks, ({ missed, undoneCycles }) => (missed === 0 ? undoneCycles : 0));
  const { total: jobs, missed, worstLatenessUs } = deadlines;
  return { joules: energy.totalJoules, jobs, missed, worstLatenessUs, work: Math.round(releasedWork - leftOver) };
}

const LEAST_WORK_SHARE = 0.99;

/**
 * Whether a run did less than `reference`, in ways that miss no deadline: it left work without one unfinished, or its
 * threads, each waiting for its own last job, came round less often. Energy so saved is no saving.
 */
export function didLessWork(run: Figures, reference: Figures): boolean {
  return run.work < LEAST_WORK_SHARE * reference.work;
}
