import { COLUMNS, clipped, formatPercent, type Palette, table } from "../../common/text.js";
import { formatHz, formatTime } from "../../common/units.js";
import type { DomainResult } from "../../result/result.js";
import { TIMELINE_SLICES, type TimelineSlice } from "../../signals/timeline.js";
import { type DomainTable, formatRange, isTurboRate, residencyBars } from "./residency.js";

const LEVELS = "▁▂▃▄▅▆▇█";
const LABEL_COLUMNS = 7;

// Above MAX_CHARTED_DOMAINS, each domain gets one line instead of charts. Above MAX_LISTED_DOMAINS, the rest are
// omitted.
const MAX_CHARTED_DOMAINS = 4;
const MAX_LISTED_DOMAINS = 32;
const LIST_LABEL_COLUMNS = 13;

export interface ChartedDomain extends DomainResult, DomainTable {
  readonly name: string;
  /** Its CPUs' mean share of busy time. */
  readonly load: number;
}

interface RunTimeline {
  readonly timeline: readonly TimelineSlice[];
  readonly durationUs: number;
}

/** Load and clock over the run, and the time at each p-state, as paragraphs of lines. */
export function formatCharts(domains: readonly ChartedDomain[], run: RunTimeline, paint: Palette): string[][] {
  if (domains.length > MAX_CHARTED_DOMAINS) return listDomains(domains, run, paint);
  const heading = ({ name }: ChartedDomain): string[] =>
    domains.length > 1 ? [paint.strong(clipped(name, COLUMNS))] : [];
  const barsHeading = ({ name }: ChartedDomain): string =>
    clipped(domains.length > 1 ? `time at each frequency, ${name}` : "time at each frequency", COLUMNS);
  const timelines = domains.flatMap((domain, index) => {
    const loads = sparkline(run.timeline.map((slice) => slice.domains[index]?.load ?? 0));
    const clocks = clockLine(domain, index, run);
    return [
      ...heading(domain),
      `${"load".padEnd(LABEL_COLUMNS)}${paint.load(loads)}  mean ${formatPercent(domain.load)}`,
      `${"clock".padEnd(LABEL_COLUMNS)}${paint.clock(clocks)}  mean ${formatMean(domain)}`,
    ];
  });
  return [
    [...timelines, ...missesAndAxis(run, LABEL_COLUMNS, paint)],
    ...domains.map((domain) => [paint.strong(barsHeading(domain)), ...residencyBars(domain, paint)]),
  ];
}

function listDomains(domains: readonly ChartedDomain[], run: RunTimeline, paint: Palette): string[][] {
  const listed = domains.slice(0, MAX_LISTED_DOMAINS);
  const label = ({ name }: ChartedDomain): string => clipped(name, LIST_LABEL_COLUMNS - 1);
  const clocks = listed.map(
    (domain, index) => label(domain).padEnd(LIST_LABEL_COLUMNS) + paint.clock(clockLine(domain, index, run)),
  );
  const rows = listed.map((domain) => {
    const used = domain.residency.filter(({ us }) => us > 0).map(({ hz }) => hz);
    const isBoosted = used.some((hz) => isTurboRate(domain, hz));
    const range = `${formatRange(used.at(-1) ?? 0, used[0] ?? 0)}${isBoosted ? ", turbo" : ""}`;
    return [label(domain), formatPercent(domain.load), formatMean(domain), range, String(domain.transitions)];
  });
  const unlisted = domains.length - listed.length;
  return [
    [`${" ".repeat(LIST_LABEL_COLUMNS)}clock`, ...clocks, ...missesAndAxis(run, LIST_LABEL_COLUMNS, paint)],
    [
      ...table([["", "load", "mean clock", "clocks used", "transitions"], ...rows]),
      ...(unlisted > 0 ? [`and ${unlisted} more; --json lists them all`] : []),
    ],
  ];
}

function formatMean({ meanHz }: DomainResult): string {
  return formatHz(meanHz, meanHz < 1e9 ? 3 : 4);
}

/** A share near zero is drawn blank, so that idle periods stand out. */
function sparkline(shares: readonly number[]): string {
  // Without the margin, rounding errors would draw a steady share of exactly one half at two different levels.
  const indexOf = (share: number): number => Math.min(7, Math.floor(share * 8 + 1e-6));
  const level = (share: number): string => (share < 0.005 ? " " : (LEVELS[indexOf(share)] ?? " "));
  return shares.map(level).join("").padEnd(TIMELINE_SLICES);
}

function clockLine({ residency }: DomainResult, index: number, { timeline }: RunTimeline): string {
  const topHz = residency[0]?.hz ?? 1;
  return sparkline(timeline.map(({ domains }) => (domains[index]?.hz ?? 0) / topHz));
}

function missesAndAxis({ timeline, durationUs }: RunTimeline, indent: number, paint: Palette): string[] {
  const marks = timeline.map(({ missed }) => (missed > 0 ? "×" : " ")).join("");
  const [start = "", middle = "", end = ""] = [0, 0.5, 1].map((share) => formatTime(share * durationUs * 1000));
  const half = start.padEnd(Math.floor((TIMELINE_SLICES - middle.length) / 2)) + middle;
  return [
    ...(marks.includes("×") ? ["late".padEnd(indent) + paint.bad(marks.trimEnd())] : []),
    " ".repeat(indent) + paint.faint(half + end.padStart(TIMELINE_SLICES - half.length)),
  ];
}
