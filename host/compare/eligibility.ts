// The runs that are never recommended, whatever energy they take.

import type { Result } from "../result/result.js";
import type { PolicyRun } from "./comparison.js";

export type Exclusion = "random" | "too-late" | "other-clock";

/** The deadlines that count against a run. */
export function missesOf({ result, startUpMissed }: Pick<PolicyRun, "result" | "startUpMissed">): number {
  return result.deadlines.missed - startUpMissed;
}

/** Whether any task's worst job is more than that task's period later than in `baseline`. */
export function isTooLate({ tasks }: Result, baseline: PolicyRun): boolean {
  return tasks.some(({ worstLatenessUs }, task) => {
    const baselineUs = baseline.result.tasks[task]?.worstLatenessUs ?? 0;
    return worstLatenessUs > baselineUs + (baseline.periodsUs[task] ?? Number.POSITIVE_INFINITY);
  });
}
