// Finds, by running them, the loosest limit on wake-up latency under which `performance` meets its deadlines.

import { sum } from "../common/sum.js";
import type { Result } from "../result/result.js";
import type { WakeupCure } from "./comparison.js";

/** A run of `performance`, on one workload under one system. */
export interface BaselineRun {
  readonly result: Result;
  /** Repeats the run with every CPU's wake-up latency limited. */
  withLimit(limitUs: number): Promise<Result>;
}

export type FoundCure = Omit<WakeupCure, "bootargs" | "comparison">;

/**
 * `limitsUs` is loosest first, and ends with 0. Returns undefined unless wake-up times are why `performance` is late,
 * which a run without any wake-up time shows.
 */
export async function findWakeupCure(
  baselines: readonly BaselineRun[],
  limitsUs: readonly number[],
): Promise<FoundCure | undefined> {
  const late = baselines.filter(({ result }) => result.violations.length === 0 && result.tasks.some(isLateAfterSleep));
  const before = late.map(({ result }) => result);
  const runWith = async (limitUs: number): Promise<Result[]> => {
    const results: Result[] = [];
    for (const baseline of late) results.push(await baseline.withLimit(limitUs));
    return results;
  };
  const polling = await runWith(0);
  if (!before.some((result, index) => isCured(result, polling[index] as Result))) return undefined;

  for (const latencyLimitUs of limitsUs) {
    const after = latencyLimitUs === 0 ? polling : await runWith(latencyLimitUs);
    if (missedIn(after) > missedIn(polling) || missedIn(after) >= missedIn(before)) continue;
    const [cause] = before
      .flatMap((result, index) => causesIn(result, after[index] as Result))
      .sort((a, b) => b.wakeupUs - a.wakeupUs);
    if (cause) return { ...cause, latencyLimitUs };
  }
  return undefined;
}

function isLateAfterSleep({ missed, worstWakeupState }: Result["tasks"][number]): boolean {
  return missed > 0 && worstWakeupState !== null;
}

/** A run that a violation stopped has met no deadline after that. */
function missedIn(results: readonly Result[]): number {
  return sum(results, ({ deadlines, violations }) =>
    violations.length > 0 ? Number.POSITIVE_INFINITY : deadlines.missed,
  );
}

/** An overloaded board also misses a few deadlines fewer if it never sleeps, which is no cure. */
function isCured(before: Result, after: Result): boolean {
  const hasCuredTask = before.tasks.some(({ missed }, task) => missed > 0 && after.tasks[task]?.missed === 0);
  const [missedBefore, missedAfter] = [missedIn([before]), missedIn([after])];
  return missedAfter < missedBefore && (hasCuredTask || 2 * missedAfter <= missedBefore);
}

/** One entry for each task that waited for a wake-up, and that the limit has helped. */
function causesIn(before: Result, after: Result): Omit<FoundCure, "latencyLimitUs">[] {
  return before.tasks.flatMap(({ name, missed, worstWakeupState, worstWakeupUs }, task) => {
    if (worstWakeupState === null || (after.tasks[task]?.missed ?? missed) >= missed) return [];
    return {
      workload: before.workload,
      os: before.os,
      task: name,
      state: worstWakeupState,
      wakeupUs: worstWakeupUs,
      jobs: before.deadlines.total,
      before: { missed: before.deadlines.missed, joules: before.energy.totalJoules },
      after: { missed: after.deadlines.missed, joules: after.energy.totalJoules },
    };
  });
}
