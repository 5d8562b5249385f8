// Jobs that come in bursts, with jitter or at random. Each release time follows from the seed and the job's index alone,
// so jobs can be looked up in any order, and a long run needs no more memory than a short one.

import { randomFrom } from "../common/random.js";
import type { Cadence } from "./jobs.js";
import type { Jobs } from "./workload.js";

/** Random arrivals are drawn in blocks of this many. A block lasts that many periods, so the mean rate is exact. */
const BLOCK_JOBS = 256;
/** A run reads at the oldest unfinished job, at the next release, and at the next deadline. */
const CACHED_BLOCKS = 4;

/** The times in which a task is active. A task without bursts has one, which lasts until the task stops. */
export class Bursts {
  /** May be infinite. */
  readonly count: number;

  constructor(
    private readonly firstNs: number,
    private readonly stopNs: number,
    readonly lengthNs = Number.POSITIVE_INFINITY,
    readonly everyNs = Number.POSITIVE_INFINITY,
  ) {
    this.count = Number.isFinite(everyNs) ? Math.ceil((stopNs - firstNs) / everyNs) : 1;
  }

  /** Returns infinity after the last burst. */
  startNs(burst: number): number {
    if (burst >= this.count) return Number.POSITIVE_INFINITY;
    return burst === 0 ? this.firstNs : Math.round(this.firstNs + burst * this.everyNs);
  }

  endNs(burst: number): number {
    return Math.min(this.startNs(burst) + this.lengthNs, this.startNs(burst + 1), this.stopNs);
  }
}

export interface Arrivals extends Pick<Cadence, "periodNs" | "deadlineNs" | "stallNs"> {
  readonly bursts: Bursts;
  /** A release is delayed by up to this time, which is at most the period. */
  readonly jitterNs: number;
  /** If true, the period is only the mean time between two jobs. */
  readonly isRandom: boolean;
  readonly cycles: number;
}

/** The sorted release times of the jobs from `firstJob` on. */
interface Block {
  firstJob: number;
  readonly releasesNs: Float64Array;
}

/** Each burst has as many jobs as periods start in it, and every one of them is released before the burst ends. */
export class ArrivingJobs implements Jobs {
  readonly count: number;
  readonly stallNs: number;
  /** Infinite for a burst that never ends. */
  private readonly jobsPerBurst: number;
  /** The most recently drawn block is first. */
  private readonly blocks: Block[] = [];

  constructor(
    private readonly arrivals: Arrivals,
    private readonly seed: number,
  ) {
    const { count } = arrivals.bursts;
    this.stallNs = arrivals.stallNs;
    this.jobsPerBurst = this.jobsIn(0);
    const earlierJobs = count > 1 ? (count - 1) * this.jobsPerBurst : 0;
    this.count = Number.isFinite(count) ? earlierJobs + this.jobsIn(count - 1) : count;
  }

  releaseNs(index: number): number {
    const { bursts, periodNs, jitterNs, isRandom } = this.arrivals;
    const burst = Math.floor(index / this.jobsPerBurst);
    const position = burst === 0 ? index : index - burst * this.jobsPerBurst;
    if (isRandom) return this.randomReleaseNs(index, burst, position);
    const nominalNs = bursts.startNs(burst) + Math.round(position * periodNs);
    if (jitterNs === 0) return nominalNs;
    const maxDelayNs = Math.min(jitterNs, bursts.endNs(burst) - nominalNs);
    return nominalNs + Math.floor(randomFrom(this.seed, index)() * maxDelayNs);
  }

  deadlineNs(index: number): number {
    return this.releaseNs(index) + this.arrivals.deadlineNs;
  }

  cycles(): number {
    return this.arrivals.cycles;
  }

  private jobsIn(burst: number): number {
    const { bursts, periodNs } = this.arrivals;
    return Math.ceil((bursts.endNs(burst) - bursts.startNs(burst)) / periodNs);
  }

  private randomReleaseNs(index: number, burst: number, position: number): number {
    const inBlock = position % BLOCK_JOBS;
    const firstJob = index - inBlock;
    const cached = this.blocks.find((block) => block.firstJob === firstJob);
    return (cached ?? this.drawBlock(firstJob, burst, position - inBlock)).releasesNs[inBlock] as number;
  }

  /** Given their number, the arrivals of a Poisson process are spread uniformly and independently. */
  private drawBlock(firstJob: number, burst: number, position: number): Block {
    const { bursts, periodNs } = this.arrivals;
    const fromNs = bursts.startNs(burst) + Math.round(position * periodNs);
    const lengthNs = Math.min(Math.floor(BLOCK_JOBS * periodNs), bursts.endNs(burst) - fromNs);
    const reused = this.blocks.length === CACHED_BLOCKS ? this.blocks.pop() : undefined;
    const block = reused ?? { firstJob, releasesNs: new Float64Array(BLOCK_JOBS) };
    const releasesNs = block.releasesNs.subarray(0, Math.min(BLOCK_JOBS, this.jobsIn(burst) - position));
    const random = randomFrom(this.seed, firstJob);
    for (let job = 0; job < releasesNs.length; job++) releasesNs[job] = fromNs + Math.floor(random() * lengthNs);
    releasesNs.sort();
    block.firstJob = firstJob;
    this.blocks.unshift(block);
    return block;
  }
}

/** A task's own seed. It depends on the name, so adding or moving a task leaves the other tasks' times as they are. */
export function seedOfTask(seed: number, name: string): number {
  let mixed = seed;
  for (const letter of name.normalize()) mixed = randomFrom(mixed, letter.codePointAt(0))() * 2 ** 32;
  return mixed;
}
