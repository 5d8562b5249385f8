// Decides whether a board can carry a workload at all.

import type { Result } from "../result/result.js";
import type { PolicyRun } from "./comparison.js";
import { missesOf } from "./eligibility.js";
import { allowedMisses, type Limits } from "./limits.js";
import type { NoWinner } from "./no-winner.js";

/** A task is falling behind if this share of its work is still waiting at the end. */
const MAX_BACKLOG_SHARE = 0.01;

/** `policyRuns` are of one workload. Heat can slow `performance` down, so one run that copes is enough. */
export function whyOverloaded(policyRuns: readonly PolicyRun[], limits: Limits | undefined): NoWinner | undefined {
  const finished = policyRuns.filter(({ result }) => result.violations.length === 0);
  const [first] = finished;
  if (!first || finished.some((policyRun) => copes(policyRun, limits))) return undefined;
  const { workload, fit, deadlines } = finished.reduce((best, run) =>
    missesOf(run) < missesOf(best) ? run : best,
  ).result;
  const mayAcceptMisses = !finished.every(fallsBehind);
  const lighten = fit?.scaleThatFits ? `pass --scale ${fit.scaleThatFits}` : "lighten the workload";
  return {
    cause: "overload",
    message: `the board cannot keep up with ${workload}: the best policy misses ${deadlines.missed} of ${deadlines.total} deadlines`,
    remedy: `${lighten}, ${mayAcceptMisses ? "accept that many with --max-missed, " : ""}or use a faster board`,
  };
}

function copes(policyRun: PolicyRun, limits: Limits | undefined): boolean {
  const { deadlines, tasks } = policyRun.result;
  if (missesOf(policyRun) === 0) return true;
  if (fallsBehind(policyRun)) return false;
  const isAccepted =
    limits !== undefined &&
    missesOf(policyRun) <= allowedMisses(limits, deadlines.total) &&
    deadlines.worstLatenessUs <= (limits.latenessUs ?? Number.POSITIVE_INFINITY);
  return isAccepted || (policyRun.bound.canMeetDeadlines && !tasks.some(isMostlyLate));
}

function isMostlyLate({ missed, total }: Result["deadlines"]): boolean {
  return 2 * missed > total;
}

function fallsBehind({ result, periodsUs }: PolicyRun): boolean {
  return result.tasks.some((task, index) => {
    const { doneCycles, undoneCycles, inProgressCycles, stall } = task.work;
    const backlog = undoneCycles - inProgressCycles + 1000 * (stall ? stall.undoneUs - stall.inProgressUs : 0);
    const done = doneCycles + 1000 * (stall?.doneUs ?? 0);
    return isMostlyLate(task) && task.worstLatenessUs > (periodsUs[index] ?? 0) && backlog > MAX_BACKLOG_SHARE * done;
  });
}
