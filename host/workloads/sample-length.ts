import type { Recording, Span } from "./recording.js";

/** Longer samples are ignored if they cover less than this share of the time, as when the recorder stalled once. */
const IGNORED_SHARE = 0.25;

/** How long the samples within `span` are. Undefined for a trace, which records each event and has no samples. */
export function sampleLengthNs({ cpus }: Recording, { fromNs, toNs }: Span): number | undefined {
  const timeByLength = new Map<number, number>();
  let totalNs = 0;
  for (const { activity } of cpus.filter((cpu) => cpu.activity.hasFractionalShares)) {
    for (let step = activity.stepAt(fromNs); step < activity.length && activity.startNs(step) < toNs; step++) {
      const lengthNs = activity.lengthNs(step);
      const withinNs = Math.min(toNs, activity.endNs(step)) - Math.max(fromNs, activity.startNs(step));
      timeByLength.set(lengthNs, (timeByLength.get(lengthNs) ?? 0) + withinNs);
      totalNs += withinNs;
    }
  }
  let longerNs = 0;
  for (const [lengthNs, ns] of [...timeByLength].sort(([a], [b]) => b - a)) {
    longerNs += ns;
    if (longerNs >= IGNORED_SHARE * totalNs) return lengthNs;
  }
  return undefined;
}
