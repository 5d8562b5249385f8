// A recording's busy stretches become the jobs of tasks.

import { countWhile } from "../common/search.js";
import { Column } from "./column.js";
import { MAX_TASKS } from "./limits.js";
import { type Activity, NOBODY, type RecordedCpu, type Recording, type Span } from "./recording.js";
import type { Jobs } from "./workload.js";

/** A long frame would otherwise be one burst. */
const MAX_PIECE_NS = 5e6;
/** The scheduler looks at each of a CPU's tasks at every switch. */
const MAX_OWN_TASKS_A_CPU = 128;

function piecesOf(lengthNs: number): number {
  return Math.ceil(lengthNs / MAX_PIECE_NS);
}

/** The busy stretches that make one task on one of the board's CPUs. They are in order, and none overlaps the next. */
export class Strand {
  /** Of each stretch: its recorded CPU, its step there, and how many pieces come before it. */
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
    const pieces = piecesOf(endNs - startNs);
    this.pieces += endNs <= cutNs ? pieces : Math.ceil((pieces * (cutNs - startNs)) / (endNs - startNs));
    this.endNs = endNs;
  }
}

const woven = new WeakMap<Recording, { readonly key: string; readonly strands: readonly Strand[] }>();

/** The latest answer is kept, as a study plans one recording for one board many times. */
export function strandsOf(recording: Recording, cpuMap: readonly number[], span: Span): readonly Strand[] {
  const key = String([span.fromNs, span.toNs, ...cpuMap]);
  const kept = woven.get(recording);
  if (kept?.key === key) return kept.strands;

  const targets = [...new Set(cpuMap)].sort((one, other) => one - other);
  const most = Math.min(MAX_OWN_TASKS_A_CPU, Math.floor(MAX_TASKS / targets.length));
  const strands = targets.flatMap((target) => {
    const sources = [...cpuMap.keys()].filter((source) => cpuMap[source] === target);
    return weave(recording, sources, target, most, span);
  });
  nameApart(strands);
  woven.set(recording, { key, strands });
  return strands;
}

/** The busiest owners get a strand each. What is left of a recorded CPU's work makes one more. */
function weave(recording: Recording, sources: readonly number[], target: number, most: number, span: Span): Strand[] {
  const cpus = sources.map((source) => recording.cpus[source] as RecordedCpu);
  const busiest = ownersByWork(cpus, span).slice(0, most);
  const own = new Map(busiest.map((owner) => [owner, new Strand(recording.owners?.[owner] ?? "", target)]));
  const rest = sources.map((source) => new Strand(`cpu${source}`, target));

  inOrderOfStart(cpus, (index, step) => {
    const { activity } = cpus[index] as RecordedCpu;
    if (busyNsWithin(activity, step, span) === 0) return;
    const startNs = Math.max(span.fromNs, activity.startNs(step));
    const owners = own.get(activity.owners.at(step));
    // Where a switch was lost, a task seems to run on two CPUs at once.
    const strand = owners && owners.endNs <= startNs ? owners : (rest[index] as Strand);
    strand.add(sources[index] as number, step, startNs, activity.endNs(step), span.toNs);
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
      if (owner !== NOBODY) busyNs.set(owner, (busyNs.get(owner) ?? 0) + busyNsWithin(activity, step, span));
    }
  }
  return [...busyNs].sort(([, one], [, other]) => other - one).map(([owner]) => owner);
}

function inOrderOfStart(cpus: readonly RecordedCpu[], visit: (index: number, step: number) => void): void {
  const steps = new Uint32Array(cpus.length);
  const startsNs = Float64Array.from(cpus, ({ activity }) => activity.startNsOrNever(0));
  for (let left = cpus.reduce((count, { activity }) => count + activity.length, 0); left > 0; left--) {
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

/** A task that lands on several of the board's CPUs is a task on each. */
function nameApart(strands: readonly Strand[]): void {
  const counts = new Map<string, number>();
  for (const { name } of strands) counts.set(name, (counts.get(name) ?? 0) + 1);
  for (const strand of strands) if (counts.get(strand.name) !== 1) strand.name += `@cpu${strand.cpu}`;
}

export interface ReplayedCpu {
  readonly recorded: RecordedCpu;
  /** Its frequency before the first that was recorded, or throughout if none was. */
  readonly startHz: number;
}

export interface Pace {
  /** One for each recorded CPU. */
  readonly sources: readonly ReplayedCpu[];
  /** The part of the recording that is replayed. The run's time 0 is its start. */
  readonly span: Span;
  /** Multiplies the cycles. */
  readonly scale: number;
  readonly slackNs: number;
}

/** Each stretch cut into equal pieces. A piece is released at its recorded start, and due at its end plus the slack. */
export class RecordedJobs implements Jobs {
  readonly count: number;
  readonly stallNs = 0;
  // The piece that was last asked for.
  private index = -1;
  private stretch = 0;
  private source: ReplayedCpu;
  private step = 0;
  private startNs = 0;
  private endNs = 0;

  constructor(
    private readonly recording: Recording,
    private readonly strand: Strand,
    private readonly pace: Pace,
  ) {
    this.count = strand.pieces;
    this.source = pace.sources[0] as ReplayedCpu;
  }

  releaseNs(index: number): number {
    this.seek(index);
    return Math.round(this.startNs - this.pace.span.fromNs);
  }

  deadlineNs(index: number): number {
    this.seek(index);
    return Math.round(this.endNs - this.pace.span.fromNs) + this.pace.slackNs;
  }

  cycles(index: number): number {
    this.seek(index);
    const { source, startNs, pace } = this;
    const { clock, activity } = source.recorded;
    const endNs = Math.max(startNs, Math.min(this.endNs, pace.span.toNs));
    const knownFromNs = Math.min(endNs, Math.max(startNs, clock.startNsOrNever(0)));
    const cycles = ((knownFromNs - startNs) * source.startHz) / 1e9 + clock.cyclesBetween(knownFromNs, endNs);
    return cycles * activity.shares.at(this.step) * pace.scale;
  }

  nameOf(index: number): string {
    this.seek(index);
    const owner = this.source.recorded.activity.owners.at(this.step);
    return (owner !== NOBODY && this.recording.owners?.[owner]) || this.strand.name;
  }

  private seek(index: number): void {
    if (index === this.index) return;
    const { sources, steps, firstPieces } = this.strand;
    this.index = index;
    // A run mostly asks for the next piece.
    if (!this.holds(this.stretch, index) && !this.holds(++this.stretch, index)) {
      this.stretch = countWhile(firstPieces.length, (stretch) => firstPieces.at(stretch) <= index) - 1;
    }
    this.source = this.pace.sources[sources.at(this.stretch)] as ReplayedCpu;
    this.step = steps.at(this.stretch);

    const { activity } = this.source.recorded;
    const fromNs = Math.max(this.pace.span.fromNs, activity.startNs(this.step));
    const lengthNs = activity.endNs(this.step) - fromNs;
    const piece = index - firstPieces.at(this.stretch);
    this.startNs = fromNs + (piece * lengthNs) / piecesOf(lengthNs);
    this.endNs = fromNs + ((piece + 1) * lengthNs) / piecesOf(lengthNs);
  }

  private holds(stretch: number, index: number): boolean {
    const { firstPieces } = this.strand;
    if (stretch >= firstPieces.length || firstPieces.at(stretch) > index) return false;
    return stretch + 1 === firstPieces.length || index < firstPieces.at(stretch + 1);
  }
}
