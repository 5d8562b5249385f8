// Computes the steps to draw, and the text to show, for one track in one view.

import { plural } from "../common/units.js";
import { edgesBetween, edgesUpTo, isGap } from "../signals/edges.js";
import { type History, resample, type Track } from "../signals/history.js";
import { columnCount, columnOf, isCategorical } from "../signals/slices.js";
import { ValueTimes } from "../signals/value-times.js";
import { roundStep, type View } from "./scales.js";

/** If edges are closer than this on average, slices of at least SLICE_PIXELS are drawn instead. */
const EDGE_PIXELS = 2.5;
const SLICE_PIXELS = 7;
/** The maximum distance at which the cursor selects a missed deadline. */
const HOVER_PIXELS = 5;

/** The view and drawing parameters that all lanes share. */
export interface Frame extends View {
  readonly endNs: number;
  readonly pixels: number;
  /**
   * CPU, load and power domain lanes switch from edges to slices together. Otherwise the least busy lane would look the
   * busiest.
   */
  readonly areCpusCrowded: boolean;
  readonly gridNs: readonly number[];
  readonly taskNames: readonly string[];
  /** For the task lanes, which also have the minor tasks of a trace. */
  readonly runningTaskNames: History["taskNames"];
}

/** `columns` has the same layout as in a Summary. Each row applies from its time until the next row's. */
export interface Steps {
  readonly timesNs: readonly number[];
  readonly columns: readonly (readonly number[])[];
}

export function isCpuLane({ signal }: Track): boolean {
  return signal.kind === "load" || isCategorical(signal);
}

/** Whether the track stores edges, and has more of them in view than fit in `pixels`. */
export function isCrowded({ data }: Track, view: View, pixels: number): boolean {
  const [first, end] = "timesNs" in data ? edgesBetween(data.timesNs, view.fromNs, view.toNs) : [0, 0];
  return end - first > pixels / EDGE_PIXELS;
}

/** Returns the track's exact edges if they fit, and resampled slices otherwise. */
export function stepsOf(track: Track, frame: Frame): Steps {
  const { signal, data } = track;
  const { fromNs, toNs, endNs, pixels } = frame;
  if ("timesNs" in data && !(isCpuLane(track) ? frame.areCpusCrowded : isCrowded(track, frame, pixels))) {
    const inView = edgesBetween(data.timesNs, fromNs, toNs);
    const [timesNs, values] = [data.timesNs.slice(...inView), data.values.slice(...inView)];
    if (signal.kind === "miss") return { timesNs, columns: [values.map(() => 1)] };
    if (!isCategorical(signal)) return { timesNs, columns: [values, values, values] };
    const columns = Array.from({ length: columnCount(signal) }, (_, column) =>
      values.map((value) => Number(columnOf(signal, value) === column)),
    );
    return { timesNs, columns };
  }
  const pixelNs = (toNs - fromNs) / pixels;
  const wantedNs = signal.kind === "miss" ? EDGE_PIXELS * pixelNs : roundStep(SLICE_PIXELS * pixelNs);
  const { startNs, sliceNs, columns } = resample(track, fromNs, toNs, wantedNs, endNs);
  const [counts = []] = columns;
  if (signal.kind !== "miss") return { timesNs: counts.map((_, slice) => startNs + slice * sliceNs), columns };
  const slices = [...counts.keys()].filter((slice) => counts[slice] !== 0);
  return {
    timesNs: slices.map((slice) => Math.min(endNs, startNs + (slice + 0.5) * sliceNs)),
    columns: [slices.map((slice) => counts[slice] ?? 0)],
  };
}

/** A chart ends a line at the last point before a gap. This repeats the value where the gap starts, so that its step shows. */
export function withStepsClosedAtGaps(steps: Steps): Steps {
  const [values = []] = steps.columns;
  if (!values.some(isGap)) return steps;
  const points = steps.timesNs.flatMap((atNs, row) => {
    const startsGap = isGap(values[row]) && !isGap(values[row - 1]);
    return (startsGap ? [row - 1, row] : [row]).map((source) => ({ atNs, source }));
  });
  return {
    timesNs: points.map(({ atNs }) => atNs),
    columns: steps.columns.map((column) => points.map(({ source }) => column[source] as number)),
  };
}

export function meanInView(
  timesNs: readonly number[],
  column: readonly number[],
  { fromNs, toNs, endNs }: Frame,
): number {
  return ValueTimes.of({ timesNs, values: column }, fromNs, Math.min(toNs, endNs)).mean();
}

export function describeMisses({ data }: Track, steps: Steps, frame: Frame, atNs: number | undefined): string {
  const reachNs = (HOVER_PIXELS * (frame.toNs - frame.fromNs)) / frame.pixels;
  const [fromNs, toNs] = atNs === undefined ? [frame.fromNs, frame.toNs] : [atNs - reachNs, atNs + reachNs];
  const { timesNs } = "timesNs" in data ? data : steps;
  const [first, last] = [edgesUpTo(timesNs, fromNs - 1), edgesUpTo(timesNs, toNs)];
  if (first === last) return "none";
  if (!("timesNs" in data)) {
    const count = steps.columns[0]?.slice(first, last).reduce((total, more) => total + more, 0);
    return plural(count ?? 0, "job");
  }
  return last - first === 1 ? `${frame.taskNames[data.values[first] ?? 0]}` : plural(last - first, "job");
}
