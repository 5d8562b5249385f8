import { sum } from "../common/sum.js";
import type { Result } from "./result.js";

/**
 * The number of jobs that finished or fell due, with or without a deadline.
 * It is a lower bound for a task that has jobs of both kinds and ends with some overdue.
 */
export function countJobs(tasks: readonly Pick<Result["tasks"][number], "total" | "finishedJobs">[]): number {
  return sum(tasks, ({ total, finishedJobs }) => Math.max(total, finishedJobs));
}
