// Separates the late jobs that only show how a simulation starts from those that show how a policy behaves.

import { sum } from "../common/sum.js";
import type { Result } from "../result/result.js";

/** A run's late jobs, apart from those that finished during start-up. */
export interface AfterStartUp {
  readonly missed: number;
  /** One for each task. */
  readonly worstLatenessUs: readonly number[];
}

/** A task keeps its early misses unless `isTestedAgain` is true of it. */
export function withoutStartUp({ tasks }: Result, isTestedAgain: (task: number) => boolean): AfterStartUp {
  const counted = tasks.map(({ missed, worstLatenessUs, startUp }, task) =>
    startUp && isTestedAgain(task)
      ? { missed: missed - startUp.missed, worstLatenessUs: startUp.worstLatenessAfterUs }
      : { missed, worstLatenessUs },
  );
  return {
    missed: sum(counted, ({ missed }) => missed),
    worstLatenessUs: counted.map(({ worstLatenessUs }) => worstLatenessUs),
  };
}
