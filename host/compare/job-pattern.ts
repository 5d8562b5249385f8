// What the jobs of a run show about its tasks: each one's period, and whether its start is like the rest of the run.

import { type ReleasedJob, START_UP_NS } from "../sim/os/task.js";

/** Two stretches of one periodic workload can differ by a job. */
const SIMILAR_SHARE = 0.9;
/** This many gaps are enough for a median, and keep the memory bounded. */
const MAX_GAPS = 1000;

interface TaskJobs {
  readonly gapsNs: number[];
  lastReleaseNs: number;
  /** The time from the first job's release to its deadline. */
  readonly deadlineNs: number;
  heaviestAtStart: number;
  heaviestLater: number;
}

/** Add a run's jobs in order of release. */
export class JobPattern {
  private readonly tasks: TaskJobs[] = [];
  /** The run is cut into stretches as long as start-up. This is the latest one, and the work released in it. */
  private stretch = 0;
  private stretchWork = 0;
  private workAtStart = 0;
  private mostWorkLater = 0;

  constructor(private readonly durationNs: number) {}

  add({ task, releaseNs, deadlineNs, cycles, stallNs }: ReleasedJob): void {
    this.tasks[task] ??= {
      gapsNs: [],
      lastReleaseNs: releaseNs,
      deadlineNs: deadlineNs - releaseNs,
      heaviestAtStart: 0,
      heaviestLater: 0,
    };
    const jobs = this.tasks[task];
    if (releaseNs > jobs.lastReleaseNs && jobs.gapsNs.length < MAX_GAPS)
      jobs.gapsNs.push(releaseNs - jobs.lastReleaseNs);
    jobs.lastReleaseNs = releaseNs;

    const work = cycles + stallNs;
    const stretch = Math.floor(releaseNs / START_UP_NS);
    if (stretch === 0) {
      this.workAtStart += work;
      jobs.heaviestAtStart = Math.max(jobs.heaviestAtStart, work);
    } else if (deadlineNs <= this.durationNs) {
      this.stretchWork = work + (stretch === this.stretch ? this.stretchWork : 0);
      this.stretch = stretch;
      this.mostWorkLater = Math.max(this.mostWorkLater, this.stretchWork);
      jobs.heaviestLater = Math.max(jobs.heaviestLater, work);
    }
  }

  /** The median time between a task's releases. For a task with one job, the time until its deadline. */
  periodNs(task: number): number {
    const { gapsNs = [], deadlineNs = Number.POSITIVE_INFINITY } = this.tasks[task] ?? {};
    return gapsNs.toSorted((a, b) => a - b)[gapsNs.length >> 1] ?? deadlineNs;
  }

  /** Whether the rest of the run tests a task as hard as start-up did. If not, its early misses are real evidence. */
  isTestedAgain(task: number): boolean {
    const jobs = this.tasks[task];
    if (!jobs || this.mostWorkLater < SIMILAR_SHARE * this.workAtStart) return false;
    return jobs.heaviestLater >= jobs.heaviestAtStart;
  }

  /** Whether that is true of every task. */
  get isStartUpTestedAgain(): boolean {
    return this.tasks.every((_, task) => this.isTestedAgain(task));
  }
}
