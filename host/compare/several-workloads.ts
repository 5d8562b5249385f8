// Joins the comparisons of several workloads. The limits hold for each, and policies are ranked by their total energy.

import { sum } from "../common/sum.js";
import { significant } from "../common/units.js";
import type { Result } from "../result/result.js";
import { type Comparison, type PolicyRun, type PolicyScore, recommend, type SystemRuns } from "./comparison.js";
import type { NoWinner } from "./no-winner.js";

/** Each of `parts` has the same policies in the same order as `policyRuns`, which are the runs of any one part. */
export function joinComparisons(
  parts: readonly Comparison[],
  policyRuns: readonly PolicyRun[],
  noWinner: NoWinner | undefined,
): Comparison {
  const [first] = parts as [Comparison];
  const ranked = policyRuns.flatMap((policyRun, index) => {
    if (parts.some(({ runs }) => runs[index]?.violations.length !== 0)) return [];
    if (parts.some(({ standings }) => standings[index]?.excludedAs)) return [];
    const shortfalls = parts.map((part) => shortfallOf(part, index));
    return {
      policyRun,
      shortfall: (shortfalls[0] ?? []).map((_, figure) => sum(shortfalls, (shortfall) => shortfall[figure] ?? 0)),
      joules: sum(parts, ({ standings }) => standings[index]?.sameWorkJoules ?? 0),
    };
  });
  return {
    format: 1,
    os: first.os,
    tickHz: first.tickHz,
    lowerBoundJoules: significant(
      sum(parts, ({ lowerBoundJoules }) => lowerBoundJoules),
      9,
    ),
    canMeetDeadlines: parts.every(({ canMeetDeadlines }) => canMeetDeadlines),
    limits: {
      missed: first.limits.missed === null ? null : sum(parts, ({ limits }) => limits.missed ?? 0),
      latenessUs: first.limits.latenessUs,
    },
    recommendation: {
      ...recommend(noWinner ? [] : ranked, first.os),
      restsOnAssumedPower: parts.some(({ recommendation }) => recommendation.restsOnAssumedPower),
    },
    fixedClock: null,
    sensitivity: [],
    ...(noWinner && { noWinner }),
    runs: parts.flatMap(({ runs }) => runs),
    standings: parts.flatMap(({ standings }) => standings),
    workloads: parts,
  };
}

/** By how much a run falls short in work, in missed deadlines and in lateness. */
export function shortfallOf({ runs, standings, limits }: SystemRuns, index: number): number[] {
  const { missed, worstLatenessUs } = (runs[index] as Result).deadlines;
  const { workShare = 1, startUpMissed = 0 } = standings[index] as PolicyScore;
  return [
    1 - workShare,
    Math.max(0, missed - startUpMissed - (limits.missed ?? missed)),
    Math.max(0, worstLatenessUs - (limits.latenessUs ?? worstLatenessUs)),
  ];
}
