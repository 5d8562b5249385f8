import type { Machine } from "../machine/machine.js";
import { type Rerun, rerun } from "../machine/rerun.js";
import type { JobSpan } from "../sim/os/task.js";
import type { Explanation } from "./explanation.js";
import { JobWatcher } from "./job-watcher.js";

export const MAX_EXPLAINED_MISSES = 5;

/** The worst miss of each task, for the tasks that were latest. The worst comes first. */
export function worstMissesOf(machine: Machine): JobSpan[] {
  const latenessOf = ({ endNs, dueNs }: JobSpan): number => endNs - dueNs;
  return machine.runner.worstJobs
    .filter(({ isMissed }) => isMissed)
    .sort((a, b) => latenessOf(b) - latenessOf(a))
    .slice(0, MAX_EXPLAINED_MISSES);
}

/**
 * Explains jobs of a machine's run so far. Runs are deterministic, so it repeats the run on a second system and watches
 * only those jobs. The machine itself records nothing for this, and is not touched.
 */
export class Explainer {
  /** The time at which the last of the jobs ends. */
  readonly endNs: number;
  private fromNs: number;
  private watchers: readonly JobWatcher[];
  private secondRun: Rerun | undefined = undefined;

  constructor(
    private readonly machine: Machine,
    private readonly jobs: readonly JobSpan[],
  ) {
    this.endNs = Math.max(0, ...jobs.map(({ endNs }) => endNs));
    // An rt-app thread may begin a job's work at any time before its release.
    const isScripted = ({ task }: JobSpan): boolean => machine.setup.plan.tasks[task]?.script !== undefined;
    this.fromNs = Math.min(this.endNs, ...jobs.map((job) => (isScripted(job) ? 0 : job.releaseNs)));
    this.watchers = jobs.map((job) => new JobWatcher(job));
  }

  /** How far the second run has come. */
  get reachedNs(): number {
    return this.secondRun?.reachedNs ?? 0;
  }

  /** Runs until the jobs have ended, or until `shouldPause` returns true. Returns true if they have ended. */
  advance(shouldPause?: () => boolean): boolean {
    if (this.watchers.length === 0) return true;
    const { watchers } = this;
    this.secondRun ??= rerun(this.machine, this.endNs, {
      fromNs: this.fromNs,
      onDecision: (decision) => {
        for (const watcher of watchers) watcher.onDecision(decision);
      },
      attach: (system) =>
        system.platform.clock.watch((fromNs, toNs) => {
          for (const watcher of watchers) watcher.onTimePassing(system, fromNs, toNs);
        }),
    });
    if (!this.secondRun.advance(shouldPause)) return false;

    const shown = this.explanations().flatMap(({ decisions }) => decisions);
    const stale = this.secondRun.staleDecisions.filter(({ domain, timeUs }) =>
      shown.some((decision) => decision.domain === domain && decision.timeUs === timeUs),
    );
    if (stale.length === 0) return true;
    // Repeat the run once more, and watch those decisions as they are made.
    this.fromNs = 1000 * Math.min(...stale.map(({ timeUs }) => timeUs));
    this.watchers = this.jobs.map((job) => new JobWatcher(job));
    this.secondRun = undefined;
    return this.advance(shouldPause);
  }

  /** Call this once `advance` has returned true. */
  explanations(): Explanation[] {
    return this.watchers.map((watcher) => watcher.explanation());
  }
}
