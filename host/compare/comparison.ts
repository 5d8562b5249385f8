// What `compare --json` prints. It is a stored format: add to it, but never rename, remove or reinterpret.

import { significant } from "../common/units.js";
import type { PolicyInfo } from "../firmware/catalog.js";
import type { Result } from "../machine/result.js";
import { joulesForSameWork, type WorkFigures, workFiguresOf, workShortfall } from "../machine/same-work.js";
import type { Bound } from "./bound.js";
import { allowedMisses, type Limits } from "./limits.js";
import type { NoWinner } from "./no-winner.js";

export const RACING = "performance";

export interface Choice {
  readonly policy: string;
  /** If not, none of its kind was, and this one came nearest. */
  readonly isWithinLimits: boolean;
}

export interface Standing {
  readonly policy: string;
  /** The common one; or, if the jobs depend on how a run goes, that on its own. */
  readonly lowerBoundJoules: number;
  /** Its energy, plus that of the work by which it fell behind the run that did the most. Runs are ranked by this. */
  readonly sameWorkJoules: number;
  /** Present if it did too little work, which rules it out: its share of the most that any run did. */
  readonly workShare?: number;
}

export interface Comparison {
  readonly format: 1;
  /** No run that met its deadlines and did the work can use less. */
  readonly lowerBoundJoules: number;
  /** False if no schedule can meet them all. The bound is then for the work that can be done on time. */
  readonly canMeetDeadlines: boolean;
  /** What the recommendation allowed; null is no limit. */
  readonly limits: { readonly missed: number | null; readonly latenessUs: number | null };
  /** Each is null if no policy of that kind ran to the end, or if there is a `noWinner`. */
  readonly recommendation: {
    readonly zephyr: Choice | null;
    readonly linux: Choice | null;
    readonly overall: Choice | null;
    readonly restsOnAssumedPower: boolean;
  };
  /** Present if the workload cannot show which policy is best. */
  readonly noWinner?: NoWinner;
  readonly runs: readonly Result[];
  /** For each of `runs`. */
  readonly standings: readonly Standing[];
}

/** One policy's run, and the bound on the jobs that it was given. */
export interface PolicyRun {
  readonly result: Result;
  readonly upstream: PolicyInfo["upstream"];
  readonly bound: Bound;
}

/** `racing` is among `policyRuns`. Without `asked`, a run may miss as many deadlines as that does. */
export function compareRuns(
  policyRuns: readonly PolicyRun[],
  racing: PolicyRun,
  asked: Limits | undefined,
  noWinner: NoWinner | undefined,
): Comparison {
  const { deadlines } = racing.result;
  const missed = asked ? allowedMisses(asked, deadlines.total) : deadlines.missed;
  const latenessUs = asked?.latenessUs ?? Number.POSITIVE_INFINITY;
  const finished = policyRuns.filter(({ result }) => result.violations.length === 0);
  const figures = ({ result }: PolicyRun): WorkFigures => workFiguresOf(result);
  // Racing usually does the most, but heat can throttle it.
  const [mostWork = figures(racing)] = finished.map(figures).sort((one, other) => other.workDone - one.workDone);
  const didTooLittle = (policyRun: PolicyRun): boolean => workShortfall(figures(policyRun), mostWork) > 0;

  const shortfall = (policyRun: PolicyRun): number[] => [
    workShortfall(figures(policyRun), mostWork),
    Math.max(0, policyRun.result.deadlines.missed - missed),
    Math.max(0, policyRun.result.deadlines.worstLatenessUs - latenessUs),
  ];
  const rank = (policyRun: PolicyRun): number[] => [
    ...shortfall(policyRun),
    joulesForSameWork(figures(policyRun), mostWork),
  ];
  const bestOf = (field: readonly PolicyRun[]): Choice | null => {
    if (noWinner) return null;
    const [best] = field.toSorted((one, other) => compareRanks(rank(one), rank(other)));
    return best ? { policy: best.result.policy, isWithinLimits: shortfall(best).every((part) => part === 0) } : null;
  };

  const bound = commonBound(
    finished.length > 0 ? finished.filter((policyRun) => !didTooLittle(policyRun)) : policyRuns,
  );
  const areJobsAlike = new Set(finished.map(({ result }) => significant(releasedWork(result), 3))).size <= 1;
  const { running, idle } = racing.result.energy.sources;
  return {
    format: 1,
    lowerBoundJoules: significant(bound.joules, 9),
    canMeetDeadlines: bound.canMeetDeadlines,
    limits: { missed: Number.isFinite(missed) ? missed : null, latenessUs: asked?.latenessUs ?? null },
    recommendation: {
      zephyr: bestOf(finished.filter(({ upstream }) => upstream === "zephyr")),
      linux: bestOf(finished.filter(({ upstream }) => upstream === "linux")),
      overall: bestOf(finished),
      restsOnAssumedPower: running !== "devicetree" || idle !== "devicetree",
    },
    ...(noWinner && { noWinner }),
    runs: policyRuns.map(({ result }) => result),
    standings: policyRuns.map((policyRun) => ({
      policy: policyRun.result.policy,
      lowerBoundJoules: significant((areJobsAlike ? bound : policyRun.bound).joules, 9),
      sameWorkJoules: significant(joulesForSameWork(figures(policyRun), mostWork), 9),
      ...(finished.includes(policyRun) &&
        didTooLittle(policyRun) && { workShare: significant(figures(policyRun).workDone / mostWork.workDone, 3) }),
    })),
  };
}

function releasedWork({ work: { doneCycles, undoneCycles, stall } }: Result): number {
  return doneCycles + undoneCycles + (stall ? 1000 * (stall.doneUs + stall.undoneUs) : 0);
}

/** By the first figure in which two ranks differ. */
export function compareRanks(one: readonly number[], other: readonly number[]): number {
  const first = one.findIndex((figure, index) => figure !== other[index]);
  return first < 0 ? 0 : (one[first] ?? 0) - (other[first] ?? 0);
}

/** Runs have different bounds if their work or their off-table states differ. The least among the most punctual holds for all those. */
function commonBound(policyRuns: readonly PolicyRun[]): Bound {
  const fewest = Math.min(...policyRuns.map(({ result }) => result.deadlines.missed));
  return policyRuns
    .filter(({ result }) => result.deadlines.missed === fewest)
    .map(({ bound }) => bound)
    .reduce((least, bound) => (bound.joules < least.joules ? bound : least));
}
