import { sum } from "../common/sum.js";
import type { SimulatedBoard } from "../sim/os/simulated-board.js";
import { TimeGrid } from "./time-grid.js";

export const TIMELINE_SLICES = 56;

/** One time slice of a run. */
export interface TimelineSlice {
  readonly endUs: number;
  /** For each frequency domain: the mean share of the time that its CPUs were busy, and its mean frequency. */
  readonly domains: readonly { readonly load: number; readonly hz: number }[];
  /** The number of deadlines missed in this slice. */
  readonly missed: number;
}

/**
 * Cuts a run into equal slices as it goes, so a run of any length takes the same memory. Every run has a timeline, so
 * it reads counters instead of using a Probe, which would slow each event.
 */
export function recordTimeline({ platform, os }: SimulatedBoard, durationNs: number): readonly TimelineSlice[] {
  const slices: TimelineSlice[] = [];
  const { clock, domains } = platform;
  const readCounters = (): Counters => ({
    atNs: clock.nowNs,
    busyNs: domains.map(({ cpus }) => sum(cpus, (cpu) => cpu.busyNs()) / cpus.length),
    hertzNs: domains.map((domain) => domain.hertzNs()),
    missed: sum(os.tasks.all, (task) => task.totals(clock.nowNs).missed),
  });

  let before = readCounters();
  new TimeGrid(0, durationNs / TIMELINE_SLICES, TIMELINE_SLICES).atSliceEnds(clock, durationNs, () => {
    const after = readCounters();
    const meanOf = (key: "busyNs" | "hertzNs", domain: number): number =>
      ((after[key][domain] ?? 0) - (before[key][domain] ?? 0)) / (after.atNs - before.atNs);
    slices.push({
      endUs: after.atNs / 1000,
      domains: domains.map((_, domain) => ({ load: meanOf("busyNs", domain), hz: meanOf("hertzNs", domain) })),
      missed: after.missed - before.missed,
    });
    before = after;
  });
  return slices;
}

interface Counters {
  readonly atNs: number;
  readonly busyNs: readonly number[];
  readonly hertzNs: readonly number[];
  readonly missed: number;
}
