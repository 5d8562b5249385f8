import { InputError } from "../common/diagnostic.js";
import type { Result } from "../machine/result.js";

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

const TOLERATED_SHORTFALL = 0.01;

/**
 * Whether a run did less than `reference`, in ways that miss no deadline: it left work without one unfinished, or its
 * tasks, each waiting for its own last job, came round less often. Energy so saved is no saving.
 */
export function didLessWork({ tasks, deadlines }: Result, reference: Result): boolean {
  const leftOver = (of: Result["tasks"]): number =>
    of.reduce((cycles, { missed, undoneCycles }) => cycles + (missed === 0 ? undoneCycles : 0), 0);
  const busyCycles = reference.domains.reduce(
    (cycles, { cpus, meanHz }) =>
      cycles + cpus.reduce((us, cpu) => us + (reference.cpus[cpu]?.busyUs ?? 0), 0) * (meanHz / 1e6),
    0,
  );
  // Each task's last job counts only if it finished early enough.
  const leastJobs = (1 - TOLERATED_SHORTFALL) * reference.deadlines.total - tasks.length;
  return deadlines.total < leastJobs || leftOver(tasks) > leftOver(reference.tasks) + TOLERATED_SHORTFALL * busyCycles;
}
