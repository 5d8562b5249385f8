import { InputError } from "../common/diagnostic.js";
import { formatTime } from "../common/units.js";
import { MAX_JOBS_PER_SECOND } from "./limits.js";
import type { ScenarioTask } from "./scenario-task.js";

/** Rejects periodic tasks that, at some moment, release more jobs than a run can simulate in a reasonable time. */
export function checkJobRate(tasks: readonly ScenarioTask[]): void {
  const changes = tasks.flatMap((task) => {
    const { jobs, meanPeriodNs } = task;
    if (meanPeriodNs === undefined) return [];
    const jobsPerSecond = 1e9 / meanPeriodNs;
    const start = { task, atNs: jobs.releaseNs(0), jobsPerSecond };
    if (!Number.isFinite(jobs.count)) return [start];
    // The task counts up to and including its last release.
    return [start, { task, atNs: jobs.releaseNs(jobs.count - 1) + 1, jobsPerSecond: -jobsPerSecond }];
  });
  changes.sort((a, b) => a.atNs - b.atNs || Math.sign(a.jobsPerSecond) - Math.sign(b.jobsPerSecond));

  let total = 0;
  for (const { task, atNs, jobsPerSecond } of changes) {
    total += jobsPerSecond;
    if (Math.round(total) <= MAX_JOBS_PER_SECOND) continue;
    const cause = `at ${formatTime(atNs)} the tasks release more than ${MAX_JOBS_PER_SECOND} jobs a second`;
    throw new InputError(cause, "merge tasks, or lengthen their periods", task.originOf("period"));
  }
}
