// What `tune --json` prints. It is a stored format: add to it, but never rename, remove or reinterpret.

import type { NoWinner } from "../compare/no-winner.js";
import type { Result } from "../machine/result.js";
import type { Lapse, Totals } from "./objective.js";
import type { Value } from "./space.js";

export interface Settings {
  readonly policy: string;
  /** Those that were searched or given, each in its own unit. */
  readonly tunables: Readonly<Record<string, Value>>;
  /** Of each domain whose thresholds were searched, fastest p-state first. */
  readonly thresholds: readonly { readonly cpus: readonly number[]; readonly loadThresholds: readonly number[] }[];
}

/** Settings, and their figures over the whole of every workload. */
export interface Candidate extends Totals {
  readonly settings: Settings;
}

export interface HoldOut {
  /** The share of each workload, at its end, that the search did not see. */
  readonly share: number;
  /** On that part alone, for the same work: the board as it stands, and the search's winner. */
  readonly baseline: Pick<Totals, "joules" | "missed">;
  readonly winner: Pick<Totals, "joules" | "missed">;
  /** The winner took more energy there, or was later than the limits allow. */
  readonly didWorse: boolean;
  /** On which workloads, and in what. */
  readonly lapses: readonly Lapse[];
  /** It broke the limits over the whole, so `best` is another, chosen with that part in view. */
  readonly isWinnerReplaced: boolean;
}

export interface Tuning {
  readonly format: 1;
  readonly seed: number;
  readonly budget: number;
  readonly trials: number;
  readonly isInterrupted: boolean;
  /** For each workload; null is no limit. */
  readonly limits: readonly { readonly missed: number | null; readonly latenessUs: number | null }[];
  /** The board as it stands. `runs` has one for each workload. */
  readonly baseline: Candidate & { readonly runs: readonly Result[] };
  /** The answer. If nothing did better, it is the baseline again. */
  readonly best: Candidate & { readonly runs: readonly Result[] };
  readonly isImproved: boolean;
  /** If not, nothing was, and `best` came nearest; or there is a `noWinner`. */
  readonly isWithinLimits: boolean;
  /** Present if the workloads cannot show which settings are best. `best` is then the baseline. */
  readonly noWinner?: NoWinner;
  /** Null if no trial beat the board on the part that the search saw. */
  readonly holdOut: HoldOut | null;
  /** What less punctuality would buy, the most punctual first. */
  readonly front: readonly Candidate[];
}
