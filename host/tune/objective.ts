import { sum } from "../common/sum.js";
import { compareRanks } from "../compare/comparison.js";
import { allowedMisses, type Figures, type Limits } from "../compare/limits.js";
import { joulesForSameWork, joulesPerCycle, workBehind, workShortfall } from "../result/same-work.js";
import type { Point } from "./space.js";

/** The search sees this fraction of each workload. The rest is held out to validate the winner. */
export const SEEN_SHARE = 0.7;

export type Part = "seen" | "whole";

/** For each workload, its figures at the end of each part, and at the time when trials are screened. */
export type Outcome = readonly Readonly<Record<Part | "screened", Figures>>[];

export interface Trial {
  readonly point: Point;
  /** Null if the firmware rejected the settings, the run ended in a violation, or the trial failed its screen. */
  readonly outcome: Outcome | null;
}

export interface CompletedTrial extends Trial {
  readonly outcome: Outcome;
}

/** Totals over all workloads. */
export interface Totals {
  readonly joules: number;
  /** `joules`, plus the energy of the work that the baseline did and this trial did not. Trials are ranked by this. */
  readonly sameWorkJoules: number;
  readonly undoneCycles: number;
  readonly missed: number;
  readonly worstLatenessUs: number;
}

export interface Regression {
  /** The index of the workload. */
  readonly workload: number;
  readonly figure: "missed" | "lateness" | "energy";
}

export function isCompleted(trial: Trial): trial is CompletedTrial {
  return trial.outcome !== null;
}

/** Ranks outcomes against the baseline: the board's current settings. The limits apply to each workload separately. */
export class Objective {
  /** True if the baseline is within the limits. A trial may then not use more energy than it on any workload. */
  private readonly capsEnergy: boolean = false;

  constructor(
    readonly baseline: Outcome,
    private readonly requested: Limits | undefined,
  ) {
    this.capsEnergy = this.isWithinLimits(baseline, "whole");
  }

  limitsOn(workload: number, part: Part): { readonly missed: number; readonly latenessUs: number } {
    const figures = this.baseline[workload] as Outcome[number];
    if (!this.requested) return { missed: figures[part].missed, latenessUs: figures[part].worstLatenessUs };
    const share = part === "whole" ? 1 : SEEN_SHARE;
    return {
      missed: Math.floor(share * allowedMisses(this.requested, figures.whole.jobs)),
      latenessUs: this.requested.latenessUs ?? Number.POSITIVE_INFINITY,
    };
  }

  totalsOf(outcome: Outcome, part: Part): Totals {
    const parts = outcome.map((figures) => figures[part]);
    return {
      joules: sum(parts, ({ joules }) => joules),
      sameWorkJoules: sum(outcome.keys(), (workload) => this.sameWorkJoules(outcome, workload, part)),
      undoneCycles: sum(parts, ({ undoneCycles }) => undoneCycles),
      missed: sum(parts, ({ missed }) => missed),
      worstLatenessUs: Math.max(...parts.map(({ worstLatenessUs }) => worstLatenessUs)),
    };
  }

  isWithinLimits(outcome: Outcome, part: Part): boolean {
    return this.excess(outcome, part).every((amount) => amount === 0);
  }

  /** Returns the item closest to the limits, and among those the lowest in energy. The earliest item wins a tie. */
  best<Item extends Pick<CompletedTrial, "outcome">>(items: readonly Item[], part: Part): Item | undefined {
    const ranked = items.map((item) => ({ item, rank: this.rank(item.outcome, part) }));
    return ranked.sort((a, b) => compareRanks(a.rank, b.rank))[0]?.item;
  }

  /** Returns the Pareto front of energy and missed deadlines, with the fewest misses first. */
  front<Item extends Pick<CompletedTrial, "outcome">>(items: readonly Item[], part: Part): Item[] {
    const byLateness = this.requested !== undefined && this.requested.missed === undefined;
    const ranked = items
      .filter(({ outcome }) => this.excess(outcome, part)[0] === 0)
      .map((item) => {
        const { sameWorkJoules: joules, missed, worstLatenessUs } = this.totalsOf(item.outcome, part);
        return { item, joules, rank: [byLateness ? worstLatenessUs : missed, joules] };
      })
      .sort((a, b) => compareRanks(a.rank, b.rank));
    let lowestJoules = Number.POSITIVE_INFINITY;
    return ranked.flatMap(({ item, joules }) => {
      if (joules >= lowestJoules) return [];
      lowestJoules = joules;
      return item;
    });
  }

  /** Lists the workloads on which the outcome did worse than allowed in the held-out part. */
  holdOutRegressions(outcome: Outcome): Regression[] {
    return outcome.flatMap(({ seen, whole }, workload) => {
      const ofBaseline = this.baseline[workload] as Outcome[number];
      const [before, after] = [this.limitsOn(workload, "seen"), this.limitsOn(workload, "whole")];
      const joules = this.sameWorkJoules(outcome, workload, "whole") - this.sameWorkJoules(outcome, workload, "seen");
      const usesMoreEnergy = this.capsEnergy && joules > ofBaseline.whole.joules - ofBaseline.seen.joules;
      const isLater = whole.worstLatenessUs > Math.max(seen.worstLatenessUs, after.latenessUs);
      const missesMore = whole.missed - seen.missed > after.missed - before.missed;
      const figure = missesMore ? "missed" : isLater ? "lateness" : "energy";
      return missesMore || isLater || usesMoreEnergy ? { workload, figure } : [];
    });
  }

  private rank(outcome: Outcome, part: Part): number[] {
    return [...this.excess(outcome, part), this.totalsOf(outcome, part).sameWorkJoules];
  }

  private sameWorkJoules(outcome: Outcome, workload: number, part: Part): number {
    const ofBaseline = (this.baseline[workload] as Outcome[number])[part];
    return joulesForSameWork(this.figuresOn(outcome, workload, part), ofBaseline);
  }

  /**
   * The end of the seen part can interrupt a long job that then finishes in time. Work that the trial makes up
   * afterwards therefore counts as done, at the trial's own energy per cycle.
   */
  private figuresOn(outcome: Outcome, workload: number, part: Part): Figures {
    const { seen, whole } = outcome[workload] as Outcome[number];
    if (part === "whole") return whole;
    const baseline = this.baseline[workload] as Outcome[number];
    const madeUp = workBehind(seen, baseline.seen) - workBehind(whole, baseline.whole);
    if (madeUp <= 0) return seen;
    const addedJoules = madeUp * Math.max(joulesPerCycle(seen), joulesPerCycle(whole));
    return {
      ...seen,
      joules: seen.joules + addedJoules,
      runningJoules: seen.runningJoules + addedJoules,
      workDone: seen.workDone + madeUp,
    };
  }

  /** Returns the amount by which the outcome exceeds each limit, most important limit first. */
  private excess(outcome: Outcome, part: Part): number[] {
    const sums = [0, 0, 0, 0];
    for (const workload of outcome.keys()) {
      const figures = this.figuresOn(outcome, workload, part);
      const ofBaseline = (this.baseline[workload] as Outcome[number])[part];
      const { missed, latenessUs } = this.limitsOn(workload, part);
      // By default, what the board misses during start-up allows no miss later on.
      const [later, allowedLater] = [figures.afterStartUp, this.requested ? undefined : ofBaseline.afterStartUp];
      const amounts = [
        workShortfall(figures, ofBaseline),
        Math.max(figures.missed - missed, later.missed - (allowedLater?.missed ?? missed)),
        Math.max(
          figures.worstLatenessUs - latenessUs,
          later.worstLatenessUs - (allowedLater?.worstLatenessUs ?? latenessUs),
        ),
        this.capsEnergy ? joulesForSameWork(figures, ofBaseline) - ofBaseline.joules : 0,
      ];
      for (const [index, amount] of amounts.entries()) sums[index] = (sums[index] ?? 0) + Math.max(0, amount);
    }
    return sums;
  }
}
