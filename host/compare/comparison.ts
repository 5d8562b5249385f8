// What `compare --json` prints. It is a stored format: add fields, but never rename, remove or reinterpret one.

import { significant } from "../common/units.js";
import type { PolicyInfo } from "../firmware/catalog.js";
import type { Result } from "../result/result.js";
import { joulesForSameWork, type WorkFigures, workFiguresOf, workShortfall } from "../result/same-work.js";
import type { Tunables } from "../run/options.js";
import type { Bound } from "./bound.js";
import { type Exclusion, isTooLate, missesOf } from "./eligibility.js";
import { allowedMisses, type Limits } from "./limits.js";
import type { NoWinner } from "./no-winner.js";
import type { Sensitivity } from "./sensitivity.js";
import type { AfterStartUp } from "./start-up.js";

export const BASELINE_POLICY = "performance";
export const FIXED_CLOCK_POLICY = "userspace";

/** A policy at one set of tunable values. Each is a row of the comparison. */
export interface PolicyAndSettings {
  readonly policy: string;
  /**
   * Present if the policy runs at several settings. Holds this row's value of each tunable that varies, as it was
   * given.
   */
  readonly settings?: Tunables;
}

export interface Choice extends PolicyAndSettings {
  /** If false, no policy in this category was within the limits, and this policy came closest. */
  readonly isWithinLimits: boolean;
}

export interface PolicyScore extends PolicyAndSettings {
  /** The lower bound on energy. All runs share it, unless their jobs differ. */
  readonly lowerBoundJoules: number;
  /**
   * The run's energy, plus the energy needed to catch up with the run that did the most work. Runs are ranked by this.
   */
  readonly sameWorkJoules: number;
  /** Present if the run is ruled out for doing too little work: its work as a share of the most that any run did. */
  readonly workShare?: number;
  /** Present if the run missed deadlines during start-up, which do not count against the limits. */
  readonly startUpMissed?: number;
  /** Present if the run is never recommended, whatever energy it takes. The value says why. */
  readonly excludedAs?: Exclusion;
}

/** The reason that even `performance` misses deadlines, and the wake-up latency limit that was found to fix that. */
export interface WakeupCure {
  /** The workload of the `performance` run that had the late task. */
  readonly workload: string;
  readonly os: Result["os"];
  /** The late task that waited longest for a CPU to wake. */
  readonly task: string;
  /** The idle state that the CPU had to leave. */
  readonly state: string;
  /** How long the task waited. */
  readonly wakeupUs: number;
  readonly jobs: number;
  readonly before: { readonly missed: number; readonly joules: number };
  readonly after: { readonly missed: number; readonly joules: number };
  /** The loosest limit under which `performance` misses no more deadlines than with CPUs that never sleep. */
  readonly latencyLimitUs: number;
  /** The value of `--bootargs` that sets the limit. */
  readonly bootargs: string;
  /** The same comparison with those `bootargs`. */
  readonly comparison: Comparison;
}

export interface Comparison {
  readonly format: 1;
  /** The operating system of all of `runs`, and its tick rate. */
  readonly os: Result["os"];
  readonly tickHz: number;
  /** The lower bound on energy. No run that does the work and meets its deadlines can use less. */
  readonly lowerBoundJoules: number;
  /** False if no schedule can meet every deadline. `lowerBoundJoules` then covers the work that can be done on time. */
  readonly canMeetDeadlines: boolean;
  /** The limits that the recommendation used. Null means no limit. */
  readonly limits: { readonly missed: number | null; readonly latenessUs: number | null };
  /**
   * The recommended policies. Each is null if no policy of that kind can be recommended, or if `noWinner` is present.
   * The recommendation for the other operating system than `os` comes from `otherSystem`.
   */
  readonly recommendation: {
    readonly zephyr: Choice | null;
    readonly linux: Choice | null;
    readonly overall: Choice | null;
    readonly restsOnAssumedPower: boolean;
  };
  /** The fixed clock that takes the lowest energy within the limits, and that energy. Null if none meets the limits. */
  readonly fixedClock: { readonly hz: number; readonly joules: number } | null;
  /** Whether the overall winner still wins when an assumption is changed. Empty if there was nothing to test. */
  readonly sensitivity: readonly Sensitivity[];
  /**
   * Present if the overall winner is settled, but the recommendation for an operating system depends on an assumption.
   * That recommendation is then null.
   */
  readonly unsettled?: readonly { readonly os: Result["os"]; readonly message: string; readonly remedy: string }[];
  /** Present if the workload cannot show which policy is best. */
  readonly noWinner?: NoWinner;
  readonly runs: readonly Result[];
  /** The score of each of `runs`. */
  readonly standings: readonly PolicyScore[];
  /**
   * The runs under the other operating system, of that system's own policies and of `performance`. Absent if none of
   * the compared policies belongs to that system.
   */
  readonly otherSystem?: SystemRuns;
  /**
   * Present for several workloads: the comparison on each. `runs` and `standings` then hold those of each workload in
   * turn, `lowerBoundJoules` and `limits.missed` are sums, and the recommendation is for all the workloads together.
   */
  readonly workloads?: readonly Comparison[];
  readonly wakeupCure?: WakeupCure;
}

/** The runs under one operating system, and the criteria that rank them. */
export type SystemRuns = Pick<Comparison, "os" | "tickHz" | "limits" | "noWinner" | "runs" | "standings">;

/** Takes the advice for the system of `other` from that comparison. */
export function withOtherSystem(comparison: Comparison, other: Comparison): Comparison {
  const { os, tickHz, limits, noWinner, runs, standings, recommendation } = other;
  return {
    ...comparison,
    recommendation: { ...comparison.recommendation, [os]: comparison.noWinner ? null : recommendation[os] },
    otherSystem: { os, tickHz, limits, ...(noWinner && { noWinner }), runs, standings },
    ...(comparison.workloads && {
      workloads: comparison.workloads.map((part, index) => withOtherSystem(part, other.workloads?.[index] ?? other)),
    }),
  };
}

/** One policy's run, and the bound on the jobs that it was given. */
export interface PolicyRun {
  readonly result: Result;
  readonly upstream: PolicyInfo["upstream"];
  readonly bound: Bound;
  readonly settings?: Tunables | undefined;
  readonly isRandom: boolean;
  /** True for a fixed clock that is not the best one. */
  readonly isAtOtherClock?: boolean;
  readonly afterStartUp: AfterStartUp;
  /** One for each task. */
  readonly periodsUs: readonly number[];
}

export interface RankedRun {
  readonly policyRun: PolicyRun;
  /** By how much the run exceeds each limit, the most important limit first. */
  readonly shortfall: readonly number[];
  readonly joules: number;
}

/** Picks the best of `ranked`, and the best of those that `os` ships. */
export function recommend(
  ranked: readonly RankedRun[],
  os: Result["os"],
): Omit<Comparison["recommendation"], "restsOnAssumedPower"> {
  const bestFirst = ranked.toSorted((a, b) => compareRanks([...a.shortfall, a.joules], [...b.shortfall, b.joules]));
  const toChoice = (best: RankedRun | undefined): Choice | null =>
    best ? { ...rowOf(best.policyRun), isWithinLimits: best.shortfall.every((part) => part === 0) } : null;
  return {
    zephyr: null,
    linux: null,
    [os]: toChoice(bestFirst.find(({ policyRun }) => policyRun.upstream === os)),
    overall: toChoice(bestFirst[0]),
  };
}

function rowOf({ result, settings }: PolicyRun): PolicyAndSettings {
  return { policy: result.policy, ...(settings && { settings }) };
}

/** `baseline` is the `performance` run in `policyRuns`. Without `requested`, its missed deadlines are the limit. */
export function compareRuns(
  policyRuns: readonly PolicyRun[],
  baseline: PolicyRun,
  requested: Limits | undefined,
  noWinner: NoWinner | undefined,
): Comparison {
  const { os, tickHz } = baseline.result;
  const missed = requested ? allowedMisses(requested, baseline.result.deadlines.total) : missesOf(baseline);
  const latenessUs = requested?.latenessUs ?? Number.POSITIVE_INFINITY;
  const finished = policyRuns.filter(({ result }) => result.violations.length === 0);
  const figures = ({ result }: PolicyRun): WorkFigures => workFiguresOf(result);
  // `performance` usually does the most work, but thermal throttling can slow it down.
  const [mostWork = figures(baseline)] = finished.map(figures).sort((a, b) => b.workDone - a.workDone);
  const didTooLittle = (policyRun: PolicyRun): boolean => workShortfall(figures(policyRun), mostWork) > 0;

  const shortfall = (policyRun: PolicyRun): number[] => [
    workShortfall(figures(policyRun), mostWork),
    Math.max(0, missesOf(policyRun) - missed),
    Math.max(0, policyRun.result.deadlines.worstLatenessUs - latenessUs),
  ];
  const exclusionOf = (policyRun: PolicyRun): Exclusion | undefined => {
    if (policyRun.isRandom) return "random";
    if (requested?.latenessUs === undefined && finished.includes(baseline) && isTooLate(policyRun, baseline))
      return "too-late";
    return policyRun.isAtOtherClock ? "other-clock" : undefined;
  };
  const ranked = finished
    .filter((policyRun) => !exclusionOf(policyRun))
    .map((policyRun) => ({
      policyRun,
      shortfall: shortfall(policyRun),
      joules: joulesForSameWork(figures(policyRun), mostWork),
    }));

  const bound = commonBound(
    finished.length > 0 ? finished.filter((policyRun) => !didTooLittle(policyRun)) : policyRuns,
  );
  const haveSameJobs = new Set(finished.map(({ result }) => significant(releasedWork(result), 3))).size <= 1;
  const { running, idle } = baseline.result.energy.sources;
  return {
    format: 1,
    os,
    tickHz,
    lowerBoundJoules: significant(bound.joules, 9),
    canMeetDeadlines: bound.canMeetDeadlines,
    limits: { missed: Number.isFinite(missed) ? missed : null, latenessUs: requested?.latenessUs ?? null },
    recommendation: {
      ...recommend(noWinner ? [] : ranked, os),
      restsOnAssumedPower: running !== "devicetree" || idle !== "devicetree",
    },
    fixedClock: null,
    sensitivity: [],
    ...(noWinner && { noWinner }),
    runs: policyRuns.map(({ result }) => result),
    standings: policyRuns.map((policyRun) => ({
      ...rowOf(policyRun),
      lowerBoundJoules: significant((haveSameJobs ? bound : policyRun.bound).joules, 9),
      sameWorkJoules: significant(joulesForSameWork(figures(policyRun), mostWork), 9),
      ...(finished.includes(policyRun) &&
        didTooLittle(policyRun) && { workShare: significant(figures(policyRun).workDone / mostWork.workDone, 3) }),
      ...(startUpMissesOf(policyRun) > 0 && { startUpMissed: startUpMissesOf(policyRun) }),
      ...(exclusionOf(policyRun) && { excludedAs: exclusionOf(policyRun) as Exclusion }),
    })),
  };
}

function startUpMissesOf(policyRun: PolicyRun): number {
  return policyRun.result.deadlines.missed - missesOf(policyRun);
}

function releasedWork({ work: { doneCycles, undoneCycles, stall } }: Result): number {
  return doneCycles + undoneCycles + (stall ? 1000 * (stall.doneUs + stall.undoneUs) : 0);
}

/** Compares two ranks lexicographically. */
export function compareRanks(a: readonly number[], b: readonly number[]): number {
  const first = a.findIndex((figure, index) => figure !== b[index]);
  return first < 0 ? 0 : (a[first] ?? 0) - (b[first] ?? 0);
}

/**
 * Runs have different bounds if their work or their off-table states differ. Returns the lowest bound among the runs
 * with the fewest missed deadlines, which is valid for all of those runs.
 */
function commonBound(policyRuns: readonly PolicyRun[]): Bound {
  const minMissed = Math.min(...policyRuns.map(({ result }) => result.deadlines.missed));
  return policyRuns
    .filter(({ result }) => result.deadlines.missed === minMissed)
    .map(({ bound }) => bound)
    .reduce((lowest, bound) => (bound.joules < lowest.joules ? bound : lowest));
}
