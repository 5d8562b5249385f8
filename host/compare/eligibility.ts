// The runs that are never recommended, whatever energy they take.

import type { PolicyRun } from "./comparison.js";

export type Exclusion = "random" | "too-late" | "other-clock";

/** The deadlines that count against a run. */
export function missesOf({ afterStartUp }: PolicyRun): number {
  return afterStartUp.missed;
}

/** Whether any task's worst job is more than that task's period later than in `baseline`. */
export function isTooLate({ result }: PolicyRun, baseline: PolicyRun): boolean {
  return result.tasks.some(({ worstLatenessUs }, task) => {
    const baselineUs = baseline.result.tasks[task]?.worstLatenessUs ?? 0;
    return worstLatenessUs > baselineUs + (baseline.periodsUs[task] ?? Number.POSITIVE_INFINITY);
  });
}

/** The run as `isTooLate` would see it if no job had been late during start-up. */
export function withLatenessAfterStartUp(policyRun: PolicyRun): PolicyRun {
  const { result, afterStartUp } = policyRun;
  const tasks = result.tasks.map((task, index) => ({
    ...task,
    worstLatenessUs: afterStartUp.worstLatenessUs[index] ?? 0,
  }));
  return { ...policyRun, result: { ...result, tasks } };
}

/** Whether the jobs of start-up change the answer of `isTooLate`. */
export function startUpDecidesLateness(policyRun: PolicyRun, baseline: PolicyRun): boolean {
  return (
    isTooLate(policyRun, baseline) !==
    isTooLate(withLatenessAfterStartUp(policyRun), withLatenessAfterStartUp(baseline))
  );
}
