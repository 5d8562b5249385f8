/** Rounds up to three significant figures. The error is under 1%, and each decade has 900 buckets. */
export function latenessBucketUs(ns: number): number {
  const us = Math.ceil(ns / 1000);
  let stepUs = 1;
  while (us > 1000 * stepUs) stepUs *= 10;
  return Math.ceil(us / stepUs) * stepUs;
}

/** The lateness of jobs that missed their deadlines. The histogram's size does not depend on the number of jobs. */
export class LatenessHistogram {
  count = 0;
  private readonly jobsByUs = new Map<number, number>();

  add(bucketUs: number, jobs: number): void {
    this.count += jobs;
    this.jobsByUs.set(bucketUs, (this.jobsByUs.get(bucketUs) ?? 0) + jobs);
  }

  addAll(other: LatenessHistogram): void {
    for (const [bucketUs, jobs] of other.jobsByUs) this.add(bucketUs, jobs);
  }

  /** The smallest lateness that `percent` of `total` jobs did not exceed. Jobs not in the histogram were on time. */
  percentileUs(percent: number, total: number): number {
    let wanted = Math.ceil((total * percent) / 100) - (total - this.count);
    if (wanted <= 0) return 0;
    const bucketsUs = Float64Array.from(this.jobsByUs.keys()).sort();
    for (const bucketUs of bucketsUs) {
      wanted -= this.jobsByUs.get(bucketUs) ?? 0;
      if (wanted <= 0) return bucketUs;
    }
    return bucketsUs.at(-1) ?? 0;
  }
}
