// Replays work whose thread is not known, such as a load table's samples, at the pace at which it was recorded.

import { countWhile } from "../common/search.js";
import { Column } from "./column.js";
import { type Span, UNKNOWN_OWNER } from "./recording.js";
import { cyclesBetween, type ReplayedCpu, type ReplayParams } from "./replay-params.js";
import type { Jobs } from "./workload.js";

/** The maximum length of a piece, which becomes one job. Without it, a long sample would be released as one burst. */
const MAX_PIECE_NS = 5e6;

function countPieces(lengthNs: number): number {
  return Math.ceil(lengthNs / MAX_PIECE_NS);
}

/** The busy intervals of one recorded CPU, in order. Each is cut into pieces. */
export class Pieces {
  /** For each interval: its index in the CPU's recorded activity, and the index of its first piece. */
  readonly steps = new Column(Uint32Array);
  readonly firstPieces = new Column(Uint32Array);
  count = 0;

  constructor(
    readonly name: string,
    readonly source: ReplayedCpu,
  ) {}

  /** Leaves out the pieces that start outside the span. */
  add(step: number, { fromNs, toNs }: Span): void {
    const { activity } = this.source.recorded;
    const startNs = Math.max(fromNs, activity.startNs(step));
    const endNs = activity.endNs(step);
    this.steps.push(step);
    this.firstPieces.push(this.count);
    const count = countPieces(endNs - startNs);
    this.count += endNs <= toNs ? count : Math.ceil((count * (toNs - startNs)) / (endNs - startNs));
  }
}

/**
 * Cuts each interval into equal pieces, one per job. A job is released at the piece's recorded start, and is due at its
 * recorded end plus the slack.
 */
export class PieceJobs implements Jobs {
  readonly count: number;
  readonly stallNs = 0;
  // The piece that was last asked for.
  private index = -1;
  private interval = 0;
  private step = 0;
  private startNs = 0;
  private endNs = 0;

  constructor(
    private readonly pieces: Pieces,
    private readonly ownerNames: readonly string[],
    private readonly params: ReplayParams,
  ) {
    this.count = pieces.count;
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
    const { startNs, params } = this;
    const { source } = this.pieces;
    const cycles = cyclesBetween(source, startNs, Math.max(startNs, Math.min(this.endNs, params.span.toNs)));
    return cycles * source.recorded.activity.shares.at(this.step) * (params.scales[source.target] as number);
  }

  stallNsOf(index: number): number {
    const { stallScale, span } = this.params;
    if (stallScale === 0) return 0;
    this.seek(index);
    const lengthNs = Math.max(0, Math.min(this.endNs, span.toNs) - this.startNs);
    return Math.round(lengthNs * this.pieces.source.recorded.activity.shares.at(this.step) * stallScale);
  }

  nameOf(index: number): string {
    this.seek(index);
    const owner = this.pieces.source.recorded.activity.owners.at(this.step);
    return (owner !== UNKNOWN_OWNER && this.ownerNames[owner]) || this.pieces.name;
  }

  private seek(index: number): void {
    if (index === this.index) return;
    const { source, steps, firstPieces } = this.pieces;
    this.index = index;
    // A run mostly asks for the next piece.
    if (!this.containsPiece(this.interval, index) && !this.containsPiece(++this.interval, index)) {
      this.interval = countWhile(firstPieces.length, (interval) => firstPieces.at(interval) <= index) - 1;
    }
    this.step = steps.at(this.interval);

    const { activity } = source.recorded;
    const fromNs = Math.max(this.params.span.fromNs, activity.startNs(this.step));
    const lengthNs = activity.endNs(this.step) - fromNs;
    const piece = index - firstPieces.at(this.interval);
    this.startNs = fromNs + (piece * lengthNs) / countPieces(lengthNs);
    this.endNs = fromNs + ((piece + 1) * lengthNs) / countPieces(lengthNs);
  }

  private containsPiece(interval: number, index: number): boolean {
    const { firstPieces } = this.pieces;
    if (interval >= firstPieces.length || firstPieces.at(interval) > index) return false;
    return interval + 1 === firstPieces.length || index < firstPieces.at(interval + 1);
  }
}
