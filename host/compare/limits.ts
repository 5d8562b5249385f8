import { InputError } from "../common/diagnostic.js";
import type { Result } from "../result/result.js";
import { type WorkFigures, workFiguresOf } from "../result/same-work.js";
import { withoutStartUp } from "./start-up.js";

/** Limits on missed deadlines and lateness. An omitted field means no limit. */
export interface Limits {
  /** A number of jobs, or a percentage of them. */
  readonly missed?: { readonly amount: number; readonly isPercent: boolean } | undefined;
  /** The maximum lateness of any job. */
  readonly latenessUs?: number | undefined;
}

export function parseMissed(text: string | number): NonNullable<Limits["missed"]> {
  const [, count, percent] = /^\s*(?:(\d{1,15})|(\d*\.?\d+)\s*%)\s*$/.exec(String(text)) ?? [];
  if (count !== undefined) return { amount: Number(count), isPercent: false };
  if (Number(percent) <= 100) return { amount: Number(percent), isPercent: true };
  throw new InputError(
    `"${text}" is not a valid limit on missed deadlines`,
    "give a whole number, or a share like 0.5%",
  );
}

/** How many of `total` jobs may be missed. */
export function allowedMisses({ missed }: Limits, total: number): number {
  if (!missed) return Number.POSITIVE_INFINITY;
  return missed.isPercent ? Math.floor((missed.amount * total) / 100 + 1e-9) : missed.amount;
}

/** The figures by which a run is ranked. */
export interface Figures extends WorkFigures {
  /** Only the jobs that have a deadline. */
  readonly jobs: number;
  readonly missed: number;
  readonly worstLatenessUs: number;
  /** The same two figures, without the jobs that finished during start-up. */
  readonly afterStartUp: { readonly missed: number; readonly worstLatenessUs: number };
  readonly undoneCycles: number;
  /** Present if the board has a battery. Null if its life is not known. */
  readonly batteryHours?: number | null;
}

export function figuresOf(result: Result): Figures {
  const { missed, worstLatenessUs } = result.deadlines;
  const later = withoutStartUp(result, () => true);
  return {
    ...workFiguresOf(result),
    jobs: result.deadlines.total,
    missed,
    worstLatenessUs,
    afterStartUp: { missed: later.missed, worstLatenessUs: later.worstLatenessUs.reduce((a, b) => Math.max(a, b), 0) },
    undoneCycles: result.work.undoneCycles,
    ...(result.battery && { batteryHours: result.battery.hours }),
  };
}
