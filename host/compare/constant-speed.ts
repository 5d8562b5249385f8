interface Pending {
  readonly dueNs: number;
  cycles: number;
}

/** A processor that runs the earliest deadline first, and drops a job's remaining work at its deadline. */
export class ConstantSpeed {
  private readonly cyclesPerNs: number;
  /** Sorted by deadline, earliest first. */
  private readonly queue: Pending[] = [];
  private nowNs = 0;
  private addedCycles = 0;
  private lostCycles = 0;

  constructor(cyclesPerSecond: number) {
    this.cyclesPerNs = cyclesPerSecond / 1e9;
  }

  /** Jobs must be added in order of release time. */
  add(releaseNs: number, dueNs: number, cycles: number): void {
    this.runUntil(releaseNs);
    this.addedCycles += cycles;
    const { queue } = this;
    let place = queue.length;
    while (place > 0 && (queue[place - 1] as Pending).dueNs > dueNs) place--;
    const before = place > 0 ? queue[place - 1] : undefined;
    if (before?.dueNs === dueNs) before.cycles += cycles;
    else if (place === queue.length) queue.push({ dueNs, cycles });
    else queue.splice(place, 0, { dueNs, cycles });
  }

  /** Runs the remaining jobs, and returns the total number of dropped cycles. */
  finish(): number {
    this.runUntil(Number.POSITIVE_INFINITY);
    return this.lostCycles;
  }

  /** Returns the number of idle cycles before `endNs`. Every job must be due by then. Call it after `finish`. */
  idleCycles(endNs: number): number {
    return Math.max(0, endNs * this.cyclesPerNs - (this.addedCycles - this.lostCycles));
  }

  private runUntil(untilNs: number): void {
    for (let job = this.queue[0]; job !== undefined; job = this.queue[0]) {
      const stopNs = Math.max(this.nowNs, Math.min(untilNs, job.dueNs));
      const possible = (stopNs - this.nowNs) * this.cyclesPerNs;
      if (job.cycles < possible) this.nowNs += job.cycles / this.cyclesPerNs;
      else {
        job.cycles -= possible;
        this.nowNs = stopNs;
        if (job.dueNs > untilNs) break;
        this.lostCycles += job.cycles;
      }
      this.queue.shift();
    }
    this.nowNs = untilNs;
  }
}
