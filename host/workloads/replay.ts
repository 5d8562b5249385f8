// Converts a recording's busy intervals into tasks and jobs.

import { countWhile } from "../common/search.js";
import { sum } from "../common/sum.js";
import { Column } from "./column.js";
import { MAX_TASKS } from "./limits.js";
import { type Activity, type RecordedCpu, type Recording, type Span, UNKNOWN_OWNER } from "./recording.js";
import type { Jobs } from "./workload.js";

/** The maximum length of a piece, which becomes one job. Without it, a long sample would be released as one burst. */
const MAX_PIECE_NS = 5e6;
/** Limits the tasks on a CPU, because the scheduler scans all of them at every context switch. */
const MAX_OWN_TASKS_PER_CPU = 128;

function countPieces(lengthNs: number): number {
  return Math.ceil(lengthNs / MAX_PIECE_NS);
}

/** The busy intervals that make up one task on one of the board's CPUs. They are in order, and do not overlap. */
class ReplayTask {
  /** For each interval: its recorded CPU, its step in that CPU's activity, and the index of its first piece. */
  readonly sources = new Column(Uint16Array);
  readonly steps = new Column(Uint32Array);
  readonly firstPieces = new Column(Uint32Array);
  pieces = 0;
  endNs = 0;

  constructor(
    public name: string,
    readonly cpu: number,
  ) {}

  /** Leaves out the pieces that start at `cutNs` or later. */
  add(source: number, step: number, startNs: number, endNs: number, cutNs: number): void {
    this.sources.push(source);
    this.steps.push(step);
    this.firstPieces.push(this.pieces);
    const pieces = countPieces(endNs - startNs);
    this.pieces += endNs <= cutNs ? pieces : Math.ceil((pieces * (cutNs - startNs)) / (endNs - startNs));
    this.endNs = endNs;
  }
}

/** The last tasks that were built from one recording. It starts as an empty object. */
export interface ReplayCache {
  last?: { readonly key: string; readonly replayTasks: readonly ReplayTask[] };
}

/** Returns the tasks to replay. They are cached, because `compare` and `tune` plan the same replay many times. */
export function replayTasksOf(
  recording: Recording,
  cpuMap: readonly number[],
  span: Span,
  cache: ReplayCache,
): readonly ReplayTask[] {
  const key = String([span.fromNs, span.toNs, ...cpuMap]);
  if (cache.last?.key === key) return cache.last.replayTasks;

  const targets = [...new Set(cpuMap)].sort((a, b) => a - b);
  const maxTasks = Math.min(MAX_OWN_TASKS_PER_CPU, Math.floor(MAX_TASKS / targets.length));
  const replayTasks = targets.flatMap((target) => {
    const sources = [...cpuMap.keys()].filter((source) => cpuMap[source] === target);
    return buildTasksForCpu(recording, sources, target, maxTasks, span);
  });
  makeNamesUnique(replayTasks);
  cache.last = { key, replayTasks };
  return replayTasks;
}

/** Gives each of the busiest owners its own task. The remaining work of each recorded CPU becomes one more task. */
function buildTasksForCpu(
  recording: Recording,
  sources: readonly number[],
  target: number,
  maxTasks: number,
  span: Span,
): ReplayTask[] {
  const cpus = sources.map((source) => recording.cpus[source] as RecordedCpu);
  const busiest = ownersByWork(cpus, span).slice(0, maxTasks);
  const own = new Map(busiest.map((owner) => [owner, new ReplayTask(recording.owners?.[owner] ?? "", target)]));
  const rest = sources.map((source) => new ReplayTask(`cpu${source}`, target));

  forEachStepByStartTime(cpus, (index, step) => {
    const { activity } = cpus[index] as RecordedCpu;
    if (busyNsWithin(activity, step, span) === 0) return;
    const startNs = Math.max(span.fromNs, activity.startNs(step));
    const ownerTask = own.get(activity.owners.at(step));
    // If the trace lost a sched_switch event, a task can seem to run on two CPUs at once.
    const replayTask = ownerTask && ownerTask.endNs <= startNs ? ownerTask : (rest[index] as ReplayTask);
    replayTask.add(sources[index] as number, step, startNs, activity.endNs(step), span.toNs);
  });
  return [...own.values(), ...rest].filter(({ pieces }) => pieces > 0);
}

function busyNsWithin(activity: Activity, step: number, { fromNs, toNs }: Span): number {
  const overlapNs = Math.min(toNs, activity.endNs(step)) - Math.max(fromNs, activity.startNs(step));
  return activity.shares.at(step) * Math.max(0, overlapNs);
}

function ownersByWork(cpus: readonly RecordedCpu[], span: Span): number[] {
  const busyNs = new Map<number, number>();
  for (const { activity } of cpus) {
    for (let step = 0; step < activity.length; step++) {
      const owner = activity.owners.at(step);
      if (owner !== UNKNOWN_OWNER) busyNs.set(owner, (busyNs.get(owner) ?? 0) + busyNsWithin(activity, step, span));
    }
  }
  return [...busyNs].sort(([, a], [, b]) => b - a).map(([owner]) => owner);
}

function forEachStepByStartTime(cpus: readonly RecordedCpu[], visit: (index: number, step: number) => void): void {
  const steps = new Uint32Array(cpus.length);
  const startsNs = Float64Array.from(cpus, ({ activity }) => activity.startNsOrNever(0));
  for (let left = sum(cpus, ({ activity }) => activity.length); left > 0; left--) {
    let first = 0;
    for (let index = 1; index < cpus.length; index++) {
      if ((startsNs[index] as number) < (startsNs[first] as number)) first = index;
    }
    const step = steps[first] as number;
    visit(first, step);
    steps[first] = step + 1;
    startsNs[first] = (cpus[first] as RecordedCpu).activity.startNsOrNever(step + 1);
  }
}

/** A recorded task that maps to several board CPUs becomes one task on each. Appends the CPU to their names. */
function makeNamesUnique(replayTasks: readonly ReplayTask[]): void {
  const counts = new Map<string, number>();
  for (const { name } of replayTasks) counts.set(name, (counts.get(name) ?? 0) + 1);
  for (const replayTask of replayTasks)
    if (counts.get(replayTask.name) !== 1) replayTask.name += `@cpu${replayTask.cpu}`;
}

export interface ReplayedCpu {
  readonly recorded: RecordedCpu;
  /** The CPU's frequency before its first recorded frequency, or throughout if it has none. */
  readonly startHz: number;
}

export interface ReplayParams {
  /** One for each recorded CPU. */
  readonly sources: readonly ReplayedCpu[];
  /** The part of the recording that is replayed. The run's time 0 is its start. */
  readonly span: Span;
  /** Multiplies the cycles. */
  readonly scale: number;
  readonly slackNs: number;
}

/**
 * Cuts each interval into equal pieces, one per job. A job is released at the piece's recorded start, and is due at its
 * recorded end plus the slack.
 */
export class RecordedJobs implements Jobs {
  readonly count: number;
  readonly stallNs = 0;
  // The piece that was last asked for.
  private index = -1;
  private interval = 0;
  private source: ReplayedCpu;
  private step = 0;
  private startNs = 0;
  private endNs = 0;

  constructor(
    private readonly recording: Recording,
    private readonly replayTask: ReplayTask,
    private readonly params: ReplayParams,
  ) {
    this.count = replayTask.pieces;
    this.source = params.sources[0] as ReplayedCpu;
  }

  releaseNs(index: number): number {
    this.seek(index);
    return Math.round(this.startNs - this.params.span.fromNs);
  }

  deadlineNs(index: number): number {
    this.seek(index);
    return Math.round(this.endNs - this.params.span.fromNs) + this.params.slackNs;
  }

  cycles(index: number): number {
    this.seek(index);
    const { source, startNs, params } = this;
    const { clock, activity } = source.recorded;
    const endNs = Math.max(startNs, Math.min(this.endNs, params.span.toNs));
    const knownFromNs = Math.min(endNs, Math.max(startNs, clock.startNsOrNever(0)));
    const cycles = ((knownFromNs - startNs) * source.startHz) / 1e9 + clock.cyclesBetween(knownFromNs, endNs);
    return cycles * activity.shares.at(this.step) * params.scale;
  }

  nameOf(index: number): string {
    this.seek(index);
    const owner = this.source.recorded.activity.owners.at(this.step);
    return (owner !== UNKNOWN_OWNER && this.recording.owners?.[owner]) || this.replayTask.name;
  }

  private seek(index: number): void {
    if (index === this.index) return;
    const { sources, steps, firstPieces } = this.replayTask;
    this.index = index;
    // A run mostly asks for the next piece.
    if (!this.containsPiece(this.interval, index) && !this.containsPiece(++this.interval, index)) {
      this.interval = countWhile(firstPieces.length, (interval) => firstPieces.at(interval) <= index) - 1;
    }
    this.source = this.params.sources[sources.at(this.interval)] as ReplayedCpu;
    this.step = steps.at(this.interval);

    const { activity } = this.source.recorded;
    const fromNs = Math.max(this.params.span.fromNs, activity.startNs(this.step));
    const lengthNs = activity.endNs(this.step) - fromNs;
    const piece = index - firstPieces.at(this.interval);
    this.startNs = fromNs + (piece * lengthNs) / countPieces(lengthNs);
    this.endNs = fromNs + ((piece + 1) * lengthNs) / countPieces(lengthNs);
  }

  private containsPiece(interval: number, index: number): boolean {
    const { firstPieces } = this.replayTask;
    if (interval >= firstPieces.length || firstPieces.at(interval) > index) return false;
    return interval + 1 === firstPieces.length || index < firstPieces.at(interval + 1);
  }
}
