import { sum } from "../common/sum.js";
import type { Result } from "./result.js";

/** The number of deadlines that were met or missed. `deadlines.total` also counts the jobs of tasks that have none. */
export function countDeadlines({ tasks }: Pick<Result, "tasks">): number {
  return sum(tasks, ({ total, marginUs }) => (marginUs === null ? 0 : total));
}
