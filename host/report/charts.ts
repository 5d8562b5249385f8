import { formatHz, formatTime, formatVolts } from "../common/units.js";
import type { DomainResult, Result } from "../machine/result.js";
import { TIMELINE_SLICES, type TimelineSlice } from "../machine/timeline.js";
import { formatPercent, type Palette } from "./text.js";

const LEVELS = "▁▂▃▄▅▆▇█";
const BAR_COLUMNS = 40;
const LABEL_COLUMNS = 7;

export interface Voltages {
  readonly pstates: readonly { readonly hz: number; readonly microvolt: number | null }[];
}

/** Blank for next to nothing, so that idle stretches stand out. */
function sparkline(shares: readonly number[]): string {
  const level = (share: number): string => (share < 0.005 ? " " : (LEVELS[Math.min(7, Math.floor(share * 8))] ?? " "));
  return shares.map(level).join("").padEnd(TIMELINE_SLICES);
}

export function domainTimeline(
  result: Result,
  timeline: readonly TimelineSlice[],
  index: number,
  paint: Palette,
): string[] {
  const { cpus, meanHz, residency } = result.domains[index] as DomainResult;
  const busyUs = cpus.reduce((sum, cpu) => sum + (result.cpus[cpu]?.busyUs ?? 0), 0) / cpus.length;
  const topHz = residency[0]?.hz ?? 1;
  const loads = sparkline(timeline.map(({ domains }) => domains[index]?.load ?? 0));
  const clocks = sparkline(timeline.map(({ domains }) => (domains[index]?.hz ?? 0) / topHz));
  return [
    `${"load".padEnd(LABEL_COLUMNS)}${paint.load(loads)}  mean ${formatPercent(busyUs / result.durationUs)}`,
    `${"clock".padEnd(LABEL_COLUMNS)}${paint.clock(clocks)}  mean ${formatHz(meanHz, meanHz < 1e9 ? 3 : 4)}`,
  ];
}

export function missesAndAxis(timeline: readonly TimelineSlice[], durationUs: number, paint: Palette): string[] {
  const marks = timeline.map(({ missed }) => (missed > 0 ? "×" : " ")).join("");
  const [start = "", middle = "", end = ""] = [0, 0.5, 1].map((share) => formatTime(share * durationUs * 1000));
  const half = start.padEnd(Math.floor((TIMELINE_SLICES - middle.length) / 2)) + middle;
  return [
    ...(marks.includes("×") ? ["late".padEnd(LABEL_COLUMNS) + paint.bad(marks.trimEnd())] : []),
    " ".repeat(LABEL_COLUMNS) + paint.faint(half + end.padStart(TIMELINE_SLICES - half.length)),
  ];
}

export function residencyBars({ residency }: DomainResult, { pstates }: Voltages, paint: Palette): string[] {
  const totalUs = residency.reduce((sum, { us }) => sum + us, 0);
  const rows = residency.map(({ hz, us }) => {
    const pstate = pstates.find((candidate) => candidate.hz === hz);
    const supply = pstate ? (pstate.microvolt ? formatVolts(pstate.microvolt) : "") : "at boot";
    return { rate: formatHz(hz), supply, share: us / totalUs };
  });
  const rateWidth = Math.max(...rows.map(({ rate }) => rate.length));
  const supplyWidth = Math.max(...rows.map(({ supply }) => supply.length));
  return rows.map(({ rate, supply, share }) => {
    const bar = "█".repeat(Math.round(share * BAR_COLUMNS)) || (share > 0 ? "▏" : "");
    const label = [rate.padStart(rateWidth), supply.padEnd(supplyWidth)].filter(Boolean).join("  ");
    return `${label}  ${paint.clock(bar.padEnd(BAR_COLUMNS))}  ${formatPercent(share).padStart(5)}`;
  });
}
