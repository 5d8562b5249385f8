import { sum } from "../common/sum.js";
import type { Result } from "./result.js";

/** The number of jobs that finished or reached their deadline, with or without a deadline. */
export function countJobs({ tasks }: Pick<Result, "tasks">): number {
  return sum(tasks, ({ total }) => total);
}
