import { countWhile } from "../common/search.js";
import type { Jobs } from "./workload.js";

export interface Cadence {
  readonly startNs: number;
  /** Need not be whole: each release is rounded on its own, so nothing drifts. */
  readonly periodNs: number;
  readonly count: number;
  /** After the release. */
  readonly deadlineNs: number;
  readonly stallNs: number;
}

export class PeriodicJobs implements Jobs {
  readonly count: number;
  readonly stallNs: number;
  private readonly startNs: number;
  private readonly periodNs: number;
  private readonly withinNs: number;

  constructor(
    cadence: Partial<Cadence> & Pick<Cadence, "periodNs">,
    readonly cycles: (index: number) => number,
  ) {
    this.count = cadence.count ?? Number.POSITIVE_INFINITY;
    this.stallNs = cadence.stallNs ?? 0;
    this.startNs = cadence.startNs ?? 0;
    this.periodNs = cadence.periodNs;
    this.withinNs = cadence.deadlineNs ?? cadence.periodNs;
  }

  releaseNs(index: number): number {
    return Math.round(this.startNs + index * this.periodNs);
  }

  deadlineNs(index: number): number {
    return Math.round(this.startNs + index * this.periodNs + this.withinNs);
  }
}

/** Stretches of recorded time in which a CPU did some work, in order. The three arrays go together. */
export interface Spans {
  readonly startNs: number[];
  readonly lengthNs: number[];
  readonly cycles: number[];
}

/** A long frame would otherwise be one burst. */
const LONGEST_PIECE_NS = 5e6;

/** Each span cut into equal pieces. A piece is released at its recorded start, and due at its end plus the slack. */
export class RecordedJobs implements Jobs {
  readonly count: number = 0;
  readonly stallNs = 0;
  private readonly firstPiece: Float64Array;

  constructor(
    private readonly spans: Spans,
    private readonly scale: number,
    private readonly slackNs: number,
  ) {
    this.firstPiece = new Float64Array(spans.lengthNs.length);
    for (let span = 0; span < spans.lengthNs.length; span++) {
      this.firstPiece[span] = this.count;
      this.count += this.piecesOf(span);
    }
  }

  releaseNs(index: number): number {
    return this.boundaryNs(index, 0);
  }

  deadlineNs(index: number): number {
    return this.boundaryNs(index, 1) + this.slackNs;
  }

  cycles(index: number): number {
    const span = this.spanOf(index);
    return ((this.spans.cycles[span] ?? 0) * this.scale) / this.piecesOf(span);
  }

  private boundaryNs(index: number, ahead: number): number {
    const span = this.spanOf(index);
    const share = (index + ahead - (this.firstPiece[span] ?? 0)) / this.piecesOf(span);
    return Math.round((this.spans.startNs[span] ?? 0) + share * (this.spans.lengthNs[span] ?? 0));
  }

  private piecesOf(span: number): number {
    return Math.ceil((this.spans.lengthNs[span] ?? 0) / LONGEST_PIECE_NS);
  }

  private spanOf(index: number): number {
    return countWhile(this.firstPiece.length, (span) => (this.firstPiece[span] ?? 0) <= index) - 1;
  }
}
