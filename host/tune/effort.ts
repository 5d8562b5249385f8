// How much work a search is. These figures come from event counts, not from times, so all machines agree.

import { sum } from "../common/sum.js";
import { countJobs } from "../result/job-count.js";
import type { Result } from "../result/result.js";
import type { Space } from "./space.js";

const MIN_DEFAULT_BUDGET = 256;
const MAX_DEFAULT_BUDGET = 1536;
/** Settings interact, so the default budget is this factor times the square of their number. */
const BUDGET_FACTOR = 7;
/** The number of events that the default budget aims to simulate in total. */
const DEFAULT_BUDGET_EVENTS = 4e6;
/** Up to these numbers of events, threads cost more than they save, and one trial does not hold up a signal. */
const SHORT_SEARCH = { eventsInAll: 8e6, eventsPerTrial: 5e4 };
/** A boot takes about as long as this many events. */
const BOOT_EVENTS = 2000;

/** Counts the jobs, sleeps and transitions. */
function eventsIn(runs: readonly Result[]): number {
  const counts = runs.flatMap(({ tasks, domains, cpus }) => [
    countJobs({ tasks }),
    ...domains.map(({ transitions }) => transitions),
    ...cpus.flatMap(({ idle }) => idle.map(({ entries }) => entries)),
  ]);
  return 1 + sum(counts, (count) => count);
}

/** A search of more settings gets more trials, and a heavier workload gets fewer. */
export function defaultBudget(spaces: readonly Space[], baselineRuns: readonly Result[]): number {
  // The last threshold of a table is always 0.
  const settings = sum(
    spaces,
    ({ parameters, tables }) => parameters.length + sum(tables, ({ rates }) => rates.length - 1),
  );
  const wanted = Math.min(BUDGET_FACTOR * settings ** 2, DEFAULT_BUDGET_EVENTS / eventsIn(baselineRuns));
  return Math.max(MIN_DEFAULT_BUDGET, Math.min(MAX_DEFAULT_BUDGET, 64 * Math.floor(wanted / 64)));
}

export function isShortSearch(budget: number, baselineRuns: readonly Result[]): boolean {
  // A trial may sample each cluster every millisecond, however seldom the baseline does.
  const samples = sum(baselineRuns, ({ durationUs, domains }) => (durationUs / 1000) * domains.length);
  const events = eventsIn(baselineRuns) + samples + BOOT_EVENTS * baselineRuns.length;
  return events <= SHORT_SEARCH.eventsPerTrial && events * budget <= SHORT_SEARCH.eventsInAll;
}
