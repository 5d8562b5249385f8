/** Rounds up to three significant figures. The error is under 1%, and each decade has 900 buckets. */
export function bucketUsOf(ns: number): number {
  const us = Math.ceil(ns / 1000);
  let stepUs = 1;
  while (us > 1000 * stepUs) stepUs *= 10;
  return stepUs === 1 ? us : Math.ceil(us / stepUs) * stepUs;
}

/** A time for each job, such as its lateness. The histogram's size does not depend on the number of jobs. */
export class TimeHistogram {
  count = 0;
  private readonly jobsByUs = new Map<number, { jobs: number }>();

  add(bucketUs: number, jobs: number): void {
    this.count += jobs;
    const bucket = this.jobsByUs.get(bucketUs);
    if (bucket === undefined) this.jobsByUs.set(bucketUs, { jobs });
    else bucket.jobs += jobs;
  }

  addAll(other: TimeHistogram): void {
    for (const [bucketUs, { jobs }] of other.jobsByUs) this.add(bucketUs, jobs);
  }

  /**
   * For each of the ascending `percents`: the smallest time that so many of `total` jobs did not exceed.
   * The jobs that are not in the histogram count as 0.
   */
  percentilesUs(percents: readonly number[], total: number): number[] {
    const bucketsUs = Float64Array.from(this.jobsByUs.keys()).sort();
    let counted = total - this.count;
    let next = 0;
    return percents.map((percent) => {
      const wanted = Math.ceil((total * percent) / 100);
      while (counted < wanted && next < bucketsUs.length)
        counted += this.jobsByUs.get(bucketsUs[next++] as number)?.jobs ?? 0;
      return bucketsUs[next - 1] ?? 0;
    });
  }
}
