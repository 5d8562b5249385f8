import type { Gap } from "./cpu-events.js";

/** A running Linux system switches tasks more often than this, however idle it is. */
const MAX_SILENCE_NS = 60e9;

/** The times of the first and the last of some events, and the line of the first. */
interface Range {
  firstNs: number;
  lastNs: number;
  line: number;
}

const emptyRange = (): Range => ({ firstNs: Number.POSITIVE_INFINITY, lastNs: Number.NEGATIVE_INFINITY, line: 0 });

/** When a trace has events, on any CPU. Times may be added in any order. */
export class EventTimes {
  readonly all = emptyRange();
  /** Each bucket spans MAX_SILENCE_NS, so only the gaps between buckets can be too long. */
  private readonly buckets = new Map<number, Range>();
  private bucket = emptyRange();
  private bucketIndex = Number.NaN;
  /** The time range of each capture. Each header in the file starts a capture. */
  private readonly captures: Range[] = [];
  private capture = emptyRange();

  add(atNs: number, line: number): void {
    const index = Math.floor(atNs / MAX_SILENCE_NS);
    if (index !== this.bucketIndex) {
      this.bucketIndex = index;
      this.bucket = this.buckets.get(index) ?? emptyRange();
      this.buckets.set(index, this.bucket);
    }
    extend(this.all, atNs, line);
    extend(this.bucket, atNs, line);
    extend(this.capture, atNs, line);
  }

  /** The file has a header here, so the events that follow are from another capture. */
  startCapture(): void {
    if (this.capture.line > 0) this.captures.push(this.capture);
    this.capture = emptyRange();
  }

  get longSilences(): Gap[] {
    return gapsBetween([...this.buckets.values()]).filter(({ fromNs, toNs }) => toNs - fromNs > MAX_SILENCE_NS);
  }

  get gapsBetweenCaptures(): Gap[] {
    return gapsBetween(this.capture.line > 0 ? [...this.captures, this.capture] : this.captures);
  }
}

function extend(range: Range, atNs: number, line: number): void {
  if (atNs > range.lastNs) range.lastNs = atNs;
  if (atNs >= range.firstNs) return;
  range.firstNs = atNs;
  range.line = line;
}

function gapsBetween(ranges: readonly Range[]): Gap[] {
  const gaps: Gap[] = [];
  let before: Range | undefined;
  for (const range of ranges.toSorted((a, b) => a.firstNs - b.firstNs)) {
    if (before && range.firstNs > before.lastNs) {
      // Point at whichever side comes later in the file, as that is where the time jumps.
      gaps.push({ fromNs: before.lastNs, toNs: range.firstNs, line: Math.max(before.line, range.line) });
    }
    if (!before || range.lastNs > before.lastNs) before = range;
  }
  return gaps;
}
