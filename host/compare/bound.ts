// A lower bound on the energy of any schedule that meets its deadlines. With wake-up costs the optimum is NP-hard, so
// the problem is relaxed: switching and waking are free, the future is known, and a job may be split over CPUs.
//
// At total speed v the board draws at least rest + Σ step[k] · max(0, v − speed[k]), by the lower convex hull of its
// rates. Earliest-deadline-first (EDF) is optimal: a schedule whose speed is capped at speed[k] does no more work on
// time than EDF does at that speed. So any schedule runs at least as many cycles above speed[k] as EDF drops at
// speed[k]. Integrating the power over time gives the bound.

import { sum } from "../common/sum.js";
import type { ReleasedJob } from "../sim/os/task.js";
import { addWork, NO_WORK, subtractWork, type Work } from "../sim/os/work.js";
import { ConstantSpeed } from "./constant-speed.js";

export interface Rate {
  /** In cycles per second of the board's fastest core. */
  readonly speed: number;
  readonly watts: number;
}

/** The minimum power that one CPU draws. */
export interface CpuFloor {
  /** The minimum power at any time. It is no higher than the power of any rate. */
  readonly restWatts: number;
  readonly rates: readonly Rate[];
  /** Whether the CPU can be powered down. Its tasks then run on other CPUs. */
  readonly mayStop: boolean;
}

export interface Bound {
  readonly joules: number;
  /** If false, `joules` covers only the work that can be done on time. */
  readonly canMeetDeadlines: boolean;
}

/** Work of one task, and the CPU that the task is pinned to, if any. */
export interface TaskWork extends Work {
  readonly cpu: number | undefined;
}

/** Work that was not due is ignored below this share of a run, because it is only the start of the last jobs. */
const MIN_NOT_DUE_SHARE = 0.01;

/** Computes the bound. Add a run's jobs in order of release; only pending jobs are kept in memory. */
export class EnergyBound {
  private readonly pooled: Relaxation;
  private readonly pinned: readonly Relaxation[];
  /** The power above `restWatts` that each CPU draws while it is stalled. */
  private readonly stallWatts: readonly number[];
  private readonly minStallWatts: number;
  private stallJoules = 0;
  private unpinnedCycles = 0;
  /** By task: the work of the jobs that are due within the run. */
  private readonly dueWork: Work[] = [];

  constructor(
    private readonly cpus: readonly CpuFloor[],
    private readonly durationNs: number,
    /** By task: the same CPUs and rates at the task's own power, if that is higher. */
    private readonly taskFloors: readonly (readonly CpuFloor[] | undefined)[] = [],
  ) {
    const hulls = cpus.map(hullOf);
    this.pooled = new Relaxation(hulls.flat());
    this.pinned = hulls.map((hull) => new Relaxation(hull));
    this.stallWatts = cpus.map(({ rates, restWatts }) => Math.min(...rates.map(({ watts }) => watts)) - restWatts);
    this.minStallWatts = Math.min(...this.stallWatts);
  }

  /** A job without a deadline is due at the end of the run. `finish` accounts for jobs that are due later. */
  add(job: ReleasedJob): void {
    const { task, releaseNs, deadlineNs } = job;
    const dueNs = Number.isFinite(deadlineNs) ? deadlineNs : this.durationNs;
    if (dueNs > this.durationNs || releaseNs >= this.durationNs) return;
    this.dueWork[task] = addWork(this.dueWork[task] ?? NO_WORK, job);
    for (const relaxation of this.charge(job)) relaxation.add(releaseNs, dueNs, job.cycles);
  }

  /**
   * Call this once, after the last job. `done` is the work that each task did. Work beyond a task's due jobs, such as
   * a `load` or a job that is due after the end, counts as work that could have been done at any time.
   */
  finish(done: readonly TaskWork[]): Bound {
    const notDue = done.map((work, task) => ({ ...subtractWork(work, this.dueWork[task] ?? NO_WORK), cpu: work.cpu }));
    const countsNotDue = totalOf(notDue) > MIN_NOT_DUE_SHARE * totalOf(done);
    if (countsNotDue) {
      for (const work of notDue) for (const relaxation of this.charge(work)) relaxation.addBackground(work.cycles);
    }
    const pooled = this.pooled.finish(this.durationNs);
    const pinned = this.pinned.map((relaxation) => relaxation.finish(this.durationNs));
    const pinnedJoules = sum(pinned, ({ joules }) => joules);
    // Work that cannot be done on time is in neither figure, so it must not be counted here.
    const unpinnedJoules = pooled.canMeetDeadlines ? this.unpinnedCycles * this.pooled.cheapestCycleJoules : 0;
    const restJoules = (sum(this.cpus, ({ restWatts }) => restWatts) * this.durationNs) / 1e9;
    const canMeetDeadlines = [pooled, ...pinned].every((bound) => bound.canMeetDeadlines);
    const extraJoules = notDue.map((work, task) => {
      const counted = addWork(this.dueWork[task] ?? NO_WORK, countsNotDue ? work : NO_WORK);
      return canMeetDeadlines ? this.extraJoulesOf(task, { ...counted, cpu: work.cpu }) : 0;
    });
    return {
      joules: restJoules + this.stallJoules + Math.max(pooled.joules, pinnedJoules + unpinnedJoules) + sum(extraJoules),
      canMeetDeadlines,
    };
  }

  /** The least energy that a task's higher power adds to its work, at any rate of any CPU that may run it. */
  private extraJoulesOf(task: number, { cpu, cycles, stallNs }: TaskWork): number {
    const floors = this.taskFloors[task];
    if (floors === undefined) return 0;
    const isPinned = cpu !== undefined && !this.cpus[cpu]?.mayStop;
    const extras = floors.flatMap(({ rates }, index) => {
      if (isPinned && index !== cpu) return [];
      const lowerRates = (this.cpus[index] as CpuFloor).rates;
      return rates.map(({ speed, watts }, rate) => ({ speed, watts: watts - (lowerRates[rate] as Rate).watts }));
    });
    const cycleJoules = Math.min(...extras.map(({ speed, watts }) => watts / speed));
    return cycles * cycleJoules + (stallNs / 1e9) * Math.min(...extras.map(({ watts }) => watts));
  }

  /** Counts the stall of `work`, and returns the relaxations that its cycles belong to. */
  private charge({ cpu, cycles, stallNs }: TaskWork): Relaxation[] {
    const pinnedCpu = cpu === undefined || this.cpus[cpu]?.mayStop ? -1 : cpu;
    this.stallJoules += ((this.stallWatts[pinnedCpu] ?? this.minStallWatts) * stallNs) / 1e9;
    if (pinnedCpu >= 0) return [this.pooled, this.pinned[pinnedCpu] as Relaxation];
    this.unpinnedCycles += cycles;
    return [this.pooled];
  }
}

/** Sums the work in cycles. A nanosecond of stall counts as one cycle. */
function totalOf(work: readonly Work[]): number {
  return work.reduce((sum, { cycles, stallNs }) => sum + cycles + stallNs, 0);
}

/** One segment of a convex hull: `speed` more cycles per second, at `cycleJoules` for each cycle. */
interface Segment {
  readonly speed: number;
  readonly cycleJoules: number;
}

/** The lower convex hull of the CPU's resting power and its power at each rate. */
function hullOf({ rates, restWatts }: CpuFloor): Segment[] {
  const segments: Segment[] = [];
  for (let corner: Rate = { speed: 0, watts: restWatts }; ; ) {
    const { speed, watts } = corner;
    const slope = (rate: Rate): number => (rate.watts - watts) / (rate.speed - speed);
    const faster = rates.filter((rate) => rate.speed > speed);
    if (faster.length === 0) return segments;
    corner = faster.reduce((best, rate) => (slope(rate) < slope(best) ? rate : best));
    segments.push({ speed: corner.speed - speed, cycleJoules: slope(corner) });
  }
}

/** A tolerance, so that rounding errors in the sums are not reported as an overload. */
const NEGLIGIBLE_SHARE = 1e-9;

/** Models several CPUs as one processor that has all their hull segments, cheapest first. */
class Relaxation {
  readonly cheapestCycleJoules: number;
  /** Above a corner's speed, each cycle costs its `cycleJoules`. The last corner is the top speed. */
  private readonly corners: { readonly processor: ConstantSpeed; readonly cycleJoules: number }[] = [];
  private backgroundCycles = 0;

  constructor(segments: readonly Segment[]) {
    let speed = 0;
    for (const segment of segments.toSorted((a, b) => a.cycleJoules - b.cycleJoules)) {
      const { cycleJoules } = segment;
      if (cycleJoules !== this.corners.at(-1)?.cycleJoules)
        this.corners.push({ processor: new ConstantSpeed(speed), cycleJoules });
      speed += segment.speed;
    }
    this.cheapestCycleJoules = this.corners[0]?.cycleJoules ?? 0;
    this.corners.push({ processor: new ConstantSpeed(speed), cycleJoules: this.corners.at(-1)?.cycleJoules ?? 0 });
  }

  add(releaseNs: number, dueNs: number, cycles: number): void {
    for (const { processor } of this.corners) processor.add(releaseNs, dueNs, cycles);
  }

  /** Adds work that may be done at any time in the run. It takes only the cycles that the jobs leave idle. */
  addBackground(cycles: number): void {
    this.backgroundCycles += cycles;
  }

  finish(endNs: number): Bound {
    const lostOfJobs = this.corners.map(({ processor }) => processor.finish());
    const lost = this.corners.map(
      ({ processor }, index) =>
        (lostOfJobs[index] ?? 0) + Math.max(0, this.backgroundCycles - processor.idleCycles(endNs)),
    );
    const lostAtTopSpeed = lost.at(-1) ?? 0;
    let joules = 0;
    let previousCycleJoules = 0;
    for (const [index, { cycleJoules }] of this.corners.entries()) {
      joules += (cycleJoules - previousCycleJoules) * ((lost[index] ?? 0) - lostAtTopSpeed);
      previousCycleJoules = cycleJoules;
    }
    return { joules, canMeetDeadlines: (lostOfJobs.at(-1) ?? 0) <= NEGLIGIBLE_SHARE * (lostOfJobs[0] ?? 0) };
  }
}
