import type { Jobs } from "./workload.js";

export interface Cadence {
  readonly startNs: number;
  /** May be fractional. Each release time is rounded separately, so errors do not accumulate. */
  readonly periodNs: number;
  readonly count: number;
  /** The deadline, relative to the job's release. */
  readonly deadlineNs: number;
  readonly stallNs: number;
}

export class PeriodicJobs implements Jobs {
  readonly count: number;
  readonly stallNs: number;
  private readonly startNs: number;
  private readonly periodNs: number;
  private readonly relativeDeadlineNs: number;

  constructor(
    cadence: Partial<Cadence> & Pick<Cadence, "periodNs">,
    readonly cycles: (index: number) => number,
  ) {
    this.count = cadence.count ?? Number.POSITIVE_INFINITY;
    this.stallNs = cadence.stallNs ?? 0;
    this.startNs = cadence.startNs ?? 0;
    this.periodNs = cadence.periodNs;
    this.relativeDeadlineNs = cadence.deadlineNs ?? cadence.periodNs;
  }

  releaseNs(index: number): number {
    return Math.round(this.startNs + index * this.periodNs);
  }

  deadlineNs(index: number): number {
    return Math.round(this.startNs + index * this.periodNs + this.relativeDeadlineNs);
  }
}
