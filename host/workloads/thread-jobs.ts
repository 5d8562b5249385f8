// The jobs of one recorded thread.

import { Column } from "./column.js";
import { cyclesBetween, type ReplayedCpu, type ReplayParams } from "./replay-params.js";
import type { Jobs } from "./workload.js";

/**
 * The most running time in one job. A longer stretch becomes several jobs, so that a slow clock misses deadlines all
 * along it. They share one release, so that a fast clock finishes early, and the thread never sleeps in between.
 */
const MAX_JOB_NS = 50e6;

/** A thread's jobs, in the recording's own time and cycles. */
export class JobTable {
  readonly releasesNs = new Column(Float64Array);
  readonly endsNs = new Column(Float64Array);
  readonly cycles = new Column(Float64Array);
  readonly busyNs = new Column(Uint32Array);
  /** The board's CPU. */
  readonly cpus = new Column(Uint16Array);
  readonly owners = new Column(Uint16Array);
  /** The board's CPUs that have any of the jobs, in order of first use. */
  readonly usedCpus = new Set<number>();
  private releaseNs = 0;
  private endNs = 0;
  /** The running time that the last job can still take. */
  private roomNs = 0;

  /** The runs that follow belong to a new job. */
  release(atNs: number): void {
    this.releaseNs = Math.max(this.releaseNs, atNs);
    this.roomNs = 0;
  }

  addRun(source: ReplayedCpu, owner: number, fromNs: number, toNs: number): void {
    for (let atNs = fromNs; atNs < toNs; ) {
      if (this.roomNs <= 0) this.startJob(source.target, owner);
      const last = this.cycles.length - 1;
      const untilNs = Math.min(toNs, atNs + this.roomNs);
      this.endNs = Math.max(this.endNs, untilNs);
      this.endsNs.set(last, this.endNs);
      this.cycles.set(last, this.cycles.at(last) + cyclesBetween(source, atNs, untilNs));
      this.roomNs -= Math.ceil(untilNs - atNs);
      this.busyNs.set(last, MAX_JOB_NS - this.roomNs);
      atNs = untilNs;
    }
  }

  private startJob(cpu: number, owner: number): void {
    this.releasesNs.push(this.releaseNs);
    this.endsNs.push(0);
    this.cycles.push(0);
    this.busyNs.push(0);
    this.cpus.push(cpu);
    this.owners.push(owner);
    this.usedCpus.add(cpu);
    this.roomNs = MAX_JOB_NS;
  }
}

/** A job is released when the thread became runnable on its CPU, and is due at its recorded end plus the slack. */
export class ThreadJobs implements Jobs {
  readonly count: number;
  readonly stallNs = 0;
  readonly isPacedByDeadlines = true;

  constructor(
    private readonly table: JobTable,
    private readonly ownerNames: readonly string[],
    private readonly params: ReplayParams,
  ) {
    this.count = table.cycles.length;
  }

  releaseNs(index: number): number {
    return Math.max(0, Math.round(this.table.releasesNs.at(index) - this.params.span.fromNs));
  }

  deadlineNs(index: number): number {
    return Math.round(this.table.endsNs.at(index) - this.params.span.fromNs) + this.params.slackNs;
  }

  cycles(index: number): number {
    return this.table.cycles.at(index) * (this.params.scales[this.cpuOf(index)] as number);
  }

  stallNsOf(index: number): number {
    return Math.round(this.table.busyNs.at(index) * this.params.stallScale);
  }

  nameOf(index: number): string {
    return this.ownerNames[this.table.owners.at(index)] as string;
  }

  cpuOf(index: number): number {
    return this.table.cpus.at(index);
  }
}
