import type { Diagnostic } from "../common/diagnostic.js";
import { countWhile } from "../common/search.js";
import { sum } from "../common/sum.js";
import { Column, sortRows } from "./column.js";
import type { WorkloadSummary } from "./workload.js";

/** An owner is the recorded task that did a piece of work. This id marks work whose task is not known. */
export const UNKNOWN_OWNER = 0;
export const MAX_OWNERS = 0xffff;

/** The kernel's prio is -1 for SCHED_DEADLINE, 0 to 99 for real-time threads, and 120 plus the nice value for others. */
export const DEADLINE_PRIO = -1;
export const DEFAULT_PRIO = 120;

// A step's details are packed into 16 bits.
const PRIO_BITS = 0xff;
const PREEMPTS_BIT = 0x100;
const GOVERNOR_BIT = 0x200;

export interface Span {
  readonly fromNs: number;
  readonly toNs: number;
}

/** Packs the details of a step: its task's prio, and whether the task before it was still runnable. */
export function stepDetails(prio: number, preempts: boolean): number {
  return (prio - DEADLINE_PRIO) | (preempts ? PREEMPTS_BIT : 0);
}

export const DEFAULT_DETAILS = stepDetails(DEFAULT_PRIO, false);

/** A value over time. Each step lasts until the next step, and the last step lasts until the recording ends. */
abstract class Steps {
  readonly timesNs = new Column(Float64Array);
  private durationNs = 0;

  get length(): number {
    return this.timesNs.length;
  }

  startNs(step: number): number {
    return this.timesNs.at(step);
  }

  /** Infinite for a step past the last. */
  startNsOrNever(step: number): number {
    return step < this.length ? this.timesNs.at(step) : Number.POSITIVE_INFINITY;
  }

  endNs(step: number): number {
    return step + 1 < this.length ? this.timesNs.at(step + 1) : this.durationNs;
  }

  lengthNs(step: number): number {
    return this.endNs(step) - this.startNs(step);
  }

  /** Returns the step that contains `atNs`, or the first step if none has started by then. */
  stepAt(atNs: number): number {
    return Math.max(0, countWhile(this.length, (step) => this.startNs(step) <= atNs) - 1);
  }

  /** Sorts the steps, drops those outside `firstNs` to `lastNs`, and counts their times from `firstNs`. */
  close(firstNs: number, lastNs: number): void {
    const columns = [this.timesNs, ...this.values];
    sortRows(this.timesNs, ...this.values);
    const first = Math.max(0, countWhile(this.length, (step) => this.startNs(step) < firstNs) - 1);
    const end = countWhile(this.length, (step) => this.startNs(step) <= lastNs);
    for (const column of columns) column.keepRange(first, end);
    for (let step = 0; step < this.length; step++) this.timesNs.set(step, Math.max(0, this.startNs(step) - firstNs));
    this.durationNs = lastNs - firstNs;
  }

  protected abstract get values(): Column[];
}

/** How busy a CPU was over time, and which task it ran. The CPU was idle before the first step. */
export class Activity extends Steps {
  readonly shares: Column;
  readonly owners = new Column(Uint16Array);
  /** See `stepDetails`. */
  readonly details = new Column(Uint16Array);

  /** An event trace has millions of steps, each fully busy or idle, so its shares are stored as 16-bit integers. */
  constructor(readonly hasFractionalShares: boolean) {
    super();
    this.shares = new Column(hasFractionalShares ? Float64Array : Uint16Array);
  }

  add(atNs: number, busyShare: number, owner = UNKNOWN_OWNER, details = DEFAULT_DETAILS): void {
    this.timesNs.push(atNs);
    this.shares.push(busyShare);
    this.owners.push(owner);
    this.details.push(details);
  }

  prio(step: number): number {
    return (this.details.at(step) & PRIO_BITS) + DEADLINE_PRIO;
  }

  /** Whether the step's task was still runnable when it lost the CPU. */
  endsInPreemption(step: number): boolean {
    return step + 1 < this.length && (this.details.at(step + 1) & PREEMPTS_BIT) !== 0;
  }

  /** Whether the recorded machine's own cpufreq governor did the step's work. A replay leaves such work out. */
  isGovernorWork(step: number): boolean {
    return (this.details.at(step) & GOVERNOR_BIT) !== 0;
  }

  markGovernorWork(step: number): void {
    this.details.set(step, this.details.at(step) | GOVERNOR_BIT);
  }

  busyNs(step: number): number {
    return this.shares.at(step) * this.lengthNs(step);
  }

  protected get values(): Column[] {
    return [this.shares, this.owners, this.details];
  }
}

/** A CPU's frequency over time, if recorded. A summary also applies the first frequency to the time before it. */
export class Clock extends Steps {
  readonly hz = new Column(Float64Array);

  add(atNs: number, hz: number): void {
    this.timesNs.push(atNs);
    this.hz.push(hz);
  }

  cyclesBetween(fromNs: number, toNs: number): number {
    let step = this.stepAt(fromNs);
    let hertzNs = 0;
    for (let atNs = fromNs; atNs < toNs && step < this.length; step++) {
      const untilNs = Math.min(toNs, this.endNs(step));
      hertzNs += (untilNs - atNs) * this.hz.at(step);
      atNs = untilNs;
    }
    return hertzNs / 1e9;
  }

  /** Returns the time that the CPU spent at each frequency, busy or idle, since the first recorded frequency. */
  residency(): Map<number, number> {
    const nsByHz = new Map<number, number>();
    for (let step = 0; step < this.length; step++) {
      nsByHz.set(this.hz.at(step), (nsByHz.get(this.hz.at(step)) ?? 0) + this.lengthNs(step));
    }
    return nsByHz;
  }

  protected get values(): Column[] {
    return [this.hz];
  }
}

/** One CPU of the recorded machine. A reader adds steps in any order. The totals are valid only after `close`. */
export class RecordedCpu {
  readonly activity: Activity;
  readonly clock = new Clock();
  nsByHz: ReadonlyMap<number, number> = new Map();
  /** The highest recorded frequency, or 0 if no frequency was recorded. */
  highestHz = 0;
  /** The highest frequency that the CPU was allowed, or 0 if the recording does not say. */
  limitHz = 0;
  busyNs = 0;

  constructor({ hasFractionalShares = true } = {}) {
    this.activity = new Activity(hasFractionalShares);
  }

  close(firstNs: number, lastNs: number): this {
    this.activity.close(firstNs, lastNs);
    this.clock.close(firstNs, lastNs);
    this.nsByHz = this.clock.residency();
    for (const hz of this.nsByHz.keys()) this.highestHz = Math.max(this.highestHz, hz);
    for (let step = 0; step < this.activity.length; step++) this.busyNs += this.activity.busyNs(step);
    return this;
  }

  get cycles(): number {
    const { activity, clock } = this;
    let cycles = 0;
    for (let step = 0; step < activity.length; step++) {
      const share = activity.shares.at(step);
      if (share > 0) cycles += share * clock.cyclesBetween(activity.startNs(step), activity.endNs(step));
    }
    return cycles;
  }

  get meanHz(): number {
    const residencies = [...this.nsByHz];
    const totalNs = sum(residencies, ([, ns]) => ns);
    return totalNs > 0 ? sum(residencies, ([hz, ns]) => hz * ns) / totalNs : this.clock.hz.at(0);
  }
}

/** When threads woke, in order of time. */
export interface Wakeups {
  readonly timesNs: Column;
  readonly pids: Column;
}

/** What a trace of the scheduler tells about its threads. A thread has one owner for each name that it had. */
export interface Owners {
  /** By owner: its name and pid, like "sshd-1639". */
  readonly names: readonly string[];
  /** By owner. Undefined if the owner is not one thread. */
  readonly pids: readonly (number | undefined)[];
  readonly wakeups: Wakeups;
  /** By owner, for a trace of Zephyr. The steps of such a trace have no prio. */
  readonly zephyrPriorities?: readonly number[];
}

export interface Recording {
  readonly kind: string;
  readonly durationNs: number;
  readonly cpus: readonly RecordedCpu[];
  /** Present if the recording tells tasks apart. */
  readonly owners?: Owners;
  /** For a trace of Linux: a time at which the scheduler ticks, whatever CONFIG_HZ is. */
  readonly tickAtNs?: number;
  /** The number of CPUs in a header that is known to be wrong. A CPU map may still have that many entries. */
  readonly headerCpuCount?: number | undefined;
  readonly notes: readonly Diagnostic[];
}

export function summarise({ kind, durationNs, cpus }: Recording): WorkloadSummary {
  return {
    format: 1,
    kind,
    durationUs: Math.round(durationNs / 1000),
    cpus: cpus.map((cpu) => ({
      busyUs: Math.round(cpu.busyNs / 1000),
      ...(cpu.clock.length > 0 ? { cycles: Math.round(cpu.cycles), meanHz: Math.round(cpu.meanHz) } : {}),
    })),
  };
}
