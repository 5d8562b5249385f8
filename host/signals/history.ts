import { type Edges, edgesUpTo, forEachStep, NO_TASK } from "./edges.js";
import type { Probe, Signal } from "./probe.js";
import { columnCount, Slices, type Summary } from "./slices.js";
import { TimeGrid } from "./time-grid.js";

export interface Track {
  readonly signal: Signal;
  /** A summary if the signal changed too often to keep every edge. */
  readonly data: Edges | Summary;
}

/** A probe's recording. It is plain data, so it can go into a page or a worker message. */
export interface History {
  readonly startNs: number;
  readonly endNs: number;
  readonly tracks: readonly Track[];
  /** The tasks that have run, by their value in the task signals. */
  readonly taskNames: Readonly<Record<number, string>>;
}

/** How much to keep: the whole run in about `maxValues` values, or every edge in the last `windowNs`. */
export type Retention = { readonly maxValues: number } | { readonly windowNs: number };

const NUMBERS_PER_EDGE = 2;
const MIN_SLICES = 16;
/** The limit for all signals together. A window with more edges is shortened. */
const MAX_WINDOW_EDGES = 500_000;

/** Records a probe's signals in bounded memory. */
export class Recorder {
  /** Indexed like the probe's `signals`. */
  private readonly tracks: readonly TrackRecorder[];
  private readonly tasksSeen = new Set<number>();
  private readonly maxValues: number;
  private readonly windowNs: number;
  private usedNumbers = 0;

  constructor(
    private readonly probe: Probe,
    retention: Retention,
  ) {
    this.maxValues = "maxValues" in retention ? retention.maxValues : Infinity;
    this.windowNs = "windowNs" in retention ? retention.windowNs : Infinity;
    const maxEdges = "windowNs" in retention ? Math.ceil(MAX_WINDOW_EDGES / probe.signals.length) : Infinity;
    this.tracks = probe.signals.map((signal) => new TrackRecorder(signal, this.windowNs, maxEdges));
    probe.listen((signal, atNs, value) => {
      const track = this.tracks[signal];
      if (track?.signal.kind === "task" && value !== NO_TASK) this.tasksSeen.add(value);
      track?.change(atNs, value);
      if (!track?.edges) return;
      this.usedNumbers += NUMBERS_PER_EDGE;
      if (this.usedNumbers > this.maxValues) this.sliceBusiest(atNs);
    });
  }

  /** The run so far. */
  history(): History {
    this.probe.flush();
    const endNs = this.probe.nowNs;
    const tracks = this.tracks.map((track) => track.upTo(endNs));
    const startNs = Math.max(0, endNs - this.windowNs, ...this.tracks.map(({ droppedBeforeNs }) => droppedBeforeNs));
    const taskNames = Object.fromEntries([...this.tasksSeen].map((task) => [task, this.probe.taskName(task) ?? ""]));
    return { startNs, endNs, tracks, taskNames };
  }

  /**
   * Summarizes the track with the most edges. Each summary gets an equal share of the budget, so the total exceeds the
   * budget only while some track's edges take more than that share.
   */
  private sliceBusiest(nowNs: number): void {
    const share = this.maxValues / this.tracks.length;
    const busiest = this.tracks.reduce((best, track) => (track.edges > best.edges ? track : best));
    this.usedNumbers += share - NUMBERS_PER_EDGE * busiest.edges;
    busiest.startSlicing(nowNs, share);
  }
}

/** Records edges, or slices after `startSlicing`. When it runs out of slices, it merges them in pairs. */
class TrackRecorder {
  /** Edges before this time were dropped to save memory. */
  droppedBeforeNs = 0;
  private timesNs: number[] = [];
  private values: number[] = [];
  private slices: Slices | undefined = undefined;
  private heldSinceNs = 0;
  private held = Number.NaN;

  constructor(
    readonly signal: Signal,
    private readonly windowNs: number,
    private readonly maxEdges: number,
  ) {}

  get edges(): number {
    return this.values.length;
  }

  change(atNs: number, value: number): void {
    if (this.slices) {
      const slices = this.fillTo(this.slices, atNs);
      if (this.signal.kind === "miss") slices.count(atNs);
      this.held = value;
      return;
    }
    this.timesNs.push(atNs);
    this.values.push(value);
    if ((this.timesNs[1] ?? atNs) < atNs - 2 * this.windowNs) this.dropBefore(atNs - this.windowNs);
    if (this.edges > 2 * this.maxEdges) this.dropOldest();
  }

  upTo(endNs: number): Track {
    const { signal, slices } = this;
    if (slices) return { signal, data: this.fillTo(slices, endNs).summary(endNs) };
    this.dropBefore(endNs - this.windowNs);
    if (this.edges > this.maxEdges) this.dropOldest();
    return { signal, data: { timesNs: [...this.timesNs], values: [...this.values] } };
  }

  private dropOldest(): void {
    this.droppedBeforeNs = this.timesNs[this.edges - this.maxEdges] as number;
    this.dropBefore(this.droppedBeforeNs);
  }

  /** Drops the edges before `startNs`, except the one that gives the value at `startNs`. */
  private dropBefore(startNs: number): void {
    const stale = Math.max(0, edgesUpTo(this.timesNs, startNs) - 1);
    this.timesNs.splice(0, stale);
    this.values.splice(0, stale);
  }

  startSlicing(nowNs: number, maxValues: number): void {
    const { signal, timesNs, values } = this;
    const length = Math.max(MIN_SLICES, Math.floor(maxValues / columnCount(signal)));
    // Powers of two, so that the slices of any two tracks line up.
    this.slices = new Slices(signal, new TimeGrid(0, 2 ** Math.ceil(Math.log2(1 + nowNs / length)), length));
    for (const [edge, atNs] of timesNs.entries()) this.change(atNs, values[edge] as number);
    this.timesNs = [];
    this.values = [];
  }

  private fillTo(current: Slices, nowNs: number): Slices {
    let slices = current;
    while (slices.grid.endNs < nowNs) {
      const earlier = slices.summary(this.heldSinceNs);
      slices = new Slices(this.signal, new TimeGrid(0, 2 * slices.grid.sliceNs, slices.grid.length));
      slices.merge(earlier, this.heldSinceNs);
    }
    if (this.signal.kind !== "miss") slices.hold(this.heldSinceNs, nowNs, this.held);
    this.heldSinceNs = nowNs;
    this.slices = slices;
    return slices;
  }
}

/**
 * Resamples a track from `fromNs` to `toNs` into slices of `wantedNs`. For a summary, `wantedNs` is rounded to a
 * multiple of the summary's slice length.
 */
export function resample(
  { signal, data }: Track,
  fromNs: number,
  toNs: number,
  wantedNs: number,
  endNs: number,
): Summary {
  const sliceNs = "columns" in data ? data.sliceNs * Math.max(1, Math.round(wantedNs / data.sliceNs)) : wantedNs;
  // Align the slices to multiples of their length, or the chart would flicker as the view moves.
  const startNs = Math.floor(fromNs / sliceNs) * sliceNs;
  const slices = new Slices(signal, new TimeGrid(startNs, sliceNs, Math.ceil((toNs - startNs) / sliceNs)));
  if ("columns" in data) slices.merge(data, endNs);
  else if (signal.kind === "miss") forEachStep(data, slices.grid, endNs, (atNs) => slices.count(atNs));
  else forEachStep(data, slices.grid, endNs, (sinceNs, untilNs, value) => slices.hold(sinceNs, untilNs, value));
  return slices.summary(endNs);
}
