// What `tune --json` prints. It is a stored format: add fields, but never rename, remove or reinterpret one.

import type { NoWinner } from "../compare/no-winner.js";
import type { Sensitivity } from "../compare/sensitivity.js";
import type { Result } from "../result/result.js";
import type { Regression, Totals } from "./objective.js";
import type { IdleSettings, Value } from "./space.js";

/** How `sensitivity` names `best`, and its rivals. */
export const BEST_TRIAL = "the best trial";
export const OTHER_TRIAL = "another trial";

export interface Settings {
  readonly policy: string;
  /**
   * The tunables that were searched or given, each in its own unit. They have the same form as `tunables` in a run's
   * result.
   */
  readonly tunables: Readonly<Record<string, Value>>;
  /** Present if a tunable is set for single clusters. Holds the keys and values that the tuned settings set. */
  readonly set?: Readonly<Record<string, Value>>;
  /** One entry for each domain whose thresholds were searched, with the fastest p-state first. */
  readonly thresholds: readonly { readonly cpus: readonly number[]; readonly loadThresholds: readonly number[] }[];
  /** Present if the idle states or the latency limit were searched. */
  readonly idle?: IdleSettings;
}

/** One set of settings, with its figures over the full duration of every workload. */
export interface Candidate extends Totals {
  readonly settings: Settings;
  /** Present if the board has a battery: its shortest life on any workload. Null if that is not known. */
  readonly batteryHours?: number | null;
}

export interface HoldOut {
  /** The share of each workload that was held out from the search. It is the workload's last part. */
  readonly share: number;
  /** The baseline's figures for the held-out part alone. They and `winner` are adjusted to the same work. */
  readonly baseline: Pick<Totals, "joules" | "missed">;
  readonly winner: Pick<Totals, "joules" | "missed">;
  /** True if, in the held-out part, the winner used more energy or was later than the limits allow. */
  readonly didWorse: boolean;
  /** The workloads on which the winner did worse, each with the figure that was worse. */
  readonly lapses: readonly Regression[];
  /** True if the winner broke the limits over the whole run. `best` was then chosen using the held-out part too. */
  readonly isWinnerReplaced: boolean;
}

export interface Tuning {
  readonly format: 1;
  readonly seed: number;
  readonly budget: number;
  readonly trials: number;
  readonly isInterrupted: boolean;
  /** The limits for each workload. Null means no limit. */
  readonly limits: readonly { readonly missed: number | null; readonly latenessUs: number | null }[];
  /** The board's current settings. `runs` has one result for each workload. */
  readonly baseline: Candidate & { readonly runs: readonly Result[] };
  /** The best settings. If no trial did better, these are the baseline's. */
  readonly best: Candidate & { readonly runs: readonly Result[] };
  readonly isImproved: boolean;
  /** False if no trial was within the limits, in which case `best` came closest. Also false if there was no search. */
  readonly isWithinLimits: boolean;
  /** Present if the workloads cannot show which settings are best. `best` is then the baseline, unless the cause is "sensitivity". */
  readonly noWinner?: NoWinner;
  /** Whether `best` still wins when an assumption is changed. Empty if there was nothing to test. */
  readonly sensitivity: readonly Sensitivity[];
  /** Present if `best` is an improvement that never changes the frequency. Holds the frequency of each domain. */
  readonly fixedClockHz?: readonly number[];
  /** The CPUs of the clusters that ran no task. The search leaves those clusters alone. */
  readonly idleCpus: readonly number[];
  /**
   * The test of the winner on the held-out part of each workload. Null if no trial beat the board's own settings in the
   * search.
   */
  readonly holdOut: HoldOut | null;
  /** The Pareto front of energy and missed deadlines, with the fewest misses first. */
  readonly front: readonly Candidate[];
}
