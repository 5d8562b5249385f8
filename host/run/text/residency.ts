import { sum } from "../../common/sum.js";
import { COLUMNS, formatPercent, type Palette } from "../../common/text.js";
import { formatHz, formatVolts } from "../../common/units.js";
import type { DomainResult } from "../../result/result.js";

const BAR_COLUMNS = 40;
/** Columns for three gaps, the percentage and the "turbo" label. */
const RESERVED_COLUMNS = 17;
/** In a table with more rows than this, adjacent rates share a row until the row has ROW_SHARE of the time. */
const MAX_SINGLE_ROWS = 12;
const ROW_SHARE = 0.05;

export interface DomainTable {
  readonly pstates: readonly { readonly hz: number; readonly microvolt: number | null; readonly turbo?: boolean }[];
}

/** A rate between two p-states needs boost if the faster one does. */
export function isTurboRate({ pstates, continuous }: DomainResult & DomainTable, hz: number): boolean {
  return pstates.findLast((pstate) => (continuous ? pstate.hz >= hz : pstate.hz === hz))?.turbo === true;
}

interface Row {
  readonly fastestHz: number;
  readonly isTurbo: boolean;
  slowestHz: number;
  count: number;
  share: number;
}

/** A bar for the time at each rate. */
export function residencyBars(domain: DomainResult & DomainTable, paint: Palette): string[] {
  const rows = rowsOf(domain).map((row) => ({ ...row, ...labelsOf(row, domain) }));
  const rateWidth = Math.max(...rows.map(({ rate }) => rate.length));
  const detailWidth = Math.max(...rows.map(({ detail }) => detail.length));
  const barWidth = Math.min(BAR_COLUMNS, COLUMNS - rateWidth - detailWidth - RESERVED_COLUMNS);
  return rows.map(({ rate, detail, share, isTurbo }) => {
    const bar = "█".repeat(Math.round(share * barWidth)) || (share > 0 ? "▏" : "");
    const label = [rate.padStart(rateWidth), detail.padEnd(detailWidth)].filter(Boolean).join("  ");
    const percent = formatPercent(share).padStart(5);
    return `${label}  ${paint.clock(bar.padEnd(barWidth))}  ${percent}${isTurbo ? " turbo" : ""}`;
  });
}

function rowsOf(domain: DomainResult & DomainTable): Row[] {
  const { residency } = domain;
  const totalUs = sum(residency, ({ us }) => us);
  const rows: Row[] = [];
  for (const { hz, us } of residency) {
    const share = us / totalUs;
    const isTurbo = isTurboRate(domain, hz);
    const last = residency.length > MAX_SINGLE_ROWS ? rows.at(-1) : undefined;
    if (last?.isTurbo === isTurbo && last.share < ROW_SHARE && share < ROW_SHARE) {
      last.slowestHz = hz;
      last.count++;
      last.share += share;
    } else rows.push({ fastestHz: hz, slowestHz: hz, count: 1, share, isTurbo });
  }
  return rows;
}

function labelsOf(
  { fastestHz, slowestHz, count }: Row,
  { pstates, continuous }: DomainResult & DomainTable,
): { rate: string; detail: string } {
  if (count > 1)
    return { rate: formatRange(slowestHz, fastestHz), detail: `${count} ${continuous ? "rates" : "states"}` };
  const pstate = pstates.find(({ hz }) => hz === fastestHz);
  const supply = pstate?.microvolt ? formatVolts(pstate.microvolt) : "";
  return { rate: formatHz(fastestHz, 7), detail: pstate || continuous ? supply : "at boot" };
}

/** As in "408-1800 MHz". */
export function formatRange(slowestHz: number, fastestHz: number): string {
  const [slowest, fastest] = [formatHz(slowestHz, 4), formatHz(fastestHz, 4)];
  if (slowest === fastest) return fastest;
  return `${slowest.replace(fastest.slice(fastest.indexOf(" ")), "")}-${fastest}`;
}
