// How long the tasks' jobs took, and how long the CPUs took to wake for them.

import type { Task } from "../sim/os/task.js";
import { NEVER } from "../sim/time.js";
import type { Responses, Result } from "./result.js";

/** `worstLatenessUs` is the task's, with its unfinished jobs. */
export function measureResponses(task: Task, nowNs: number, worstLatenessUs: number): Responses {
  const { finished, worstNs, leastMarginNs, worstWakeUpNs, worstWakeUpState } = task.responses;
  const unfinishedNs = task.finished < task.released ? nowNs - task.releaseNs : 0;
  const worstResponseUs = Math.ceil(Math.max(worstNs, unfinishedNs) / 1000);
  const [medianUs = 0, p99Us = 0] = finished.percentilesUs([50, 99], finished.count);
  const marginUs = leastMarginNs === NEVER ? null : Math.floor(leastMarginNs / 1000);
  return {
    medianResponseUs: Math.min(medianUs, worstResponseUs),
    p99ResponseUs: Math.min(p99Us, worstResponseUs),
    worstResponseUs,
    marginUs: worstLatenessUs > 0 ? -worstLatenessUs : marginUs,
    worstWakeupUs: Math.ceil(worstWakeUpNs / 1000),
    worstWakeupState: worstWakeUpState?.name ?? null,
  };
}

export function worstWakeUpOf(tasks: Result["tasks"]): Result["worstWakeup"] {
  let worst: Result["worstWakeup"] = { us: 0, state: null, task: null };
  for (const { name, worstWakeupUs, worstWakeupState } of tasks) {
    if (worstWakeupUs > worst.us) worst = { us: worstWakeupUs, state: worstWakeupState, task: name };
  }
  return worst;
}
