/** Rounds up to three significant figures. The error is under 1%, and each decade has 900 buckets. */
export function bucketUsOf(ns: number): number {
  const us = Math.ceil(ns / 1000);
  let stepUs = 1;
  while (us > 1000 * stepUs) stepUs *= 10;
  return stepUs === 1 ? us : Math.ceil(us / stepUs) * stepUs;
}

interface Bucket {
  readonly us: number;
  jobs: number;
}

/** A time for each job, such as its lateness. The histogram's size does not depend on the number of jobs. */
export class TimeHistogram {
  count = 0;
  private readonly byUs = new Map<number, Bucket>();
  /** The buckets in ascending order. `sortedBuckets` adds the new ones when it is called. */
  private sorted: readonly Bucket[] = [];

  /** Returns a histogram of all the jobs in `parts`. To save a copy, that may be one of `parts`. */
  static merge(parts: readonly TimeHistogram[]): TimeHistogram {
    const filled = parts.filter(({ count }) => count > 0);
    if (filled.length === 1) return filled[0] as TimeHistogram;
    const merged = new TimeHistogram();
    for (const part of filled) for (const { us, jobs } of part.byUs.values()) merged.add(us, jobs);
    return merged;
  }

  add(bucketUs: number, jobs: number): void {
    this.count += jobs;
    const bucket = this.byUs.get(bucketUs);
    if (bucket === undefined) this.byUs.set(bucketUs, { us: bucketUs, jobs });
    else bucket.jobs += jobs;
  }

  /**
   * For each of the ascending `percents`: the smallest time that so many of `total` jobs did not exceed.
   * The jobs that are not in the histogram count as 0.
   */
  percentilesUs(percents: readonly number[], total: number): number[] {
    const buckets = this.sortedBuckets();
    let counted = total - this.count;
    let next = 0;
    return percents.map((percent) => {
      const wanted = Math.ceil((total * percent) / 100);
      while (counted < wanted && next < buckets.length) counted += (buckets[next++] as Bucket).jobs;
      return next > 0 ? (buckets[next - 1] as Bucket).us : 0;
    });
  }

  private sortedBuckets(): readonly Bucket[] {
    if (this.sorted.length < this.byUs.size) {
      // A map keeps the order of insertion, and sorting is fast when most of the list is in order already.
      const added = [...this.byUs.values()].slice(this.sorted.length);
      this.sorted = [...this.sorted, ...added].sort((one, other) => one.us - other.us);
    }
    return this.sorted;
  }
}
