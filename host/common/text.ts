import { printable } from "./diagnostic.js";

export const COLUMNS = 80;

export type Paint = (text: string) => string;

export interface Palette {
  readonly strong: Paint;
  readonly faint: Paint;
  readonly load: Paint;
  readonly clock: Paint;
  readonly good: Paint;
  readonly bad: Paint;
}

/** Returns the text styles. Colour must never carry information that the text lacks. */
export function palette(hasColour: boolean): Palette {
  const ansi =
    (code: number): Paint =>
    (text) =>
      hasColour ? `\x1b[${code}m${text}\x1b[0m` : text;
  return { strong: ansi(1), faint: ansi(2), load: ansi(33), clock: ansi(36), good: ansi(32), bad: ansi(31) };
}

/** Breaks `text` at spaces. Lines after the first are indented as far as `lead` is long. */
export function wrap(lead: string, text: string): string[] {
  const lines: string[] = [];
  let line = "";
  // A number stays with its unit.
  for (const word of printable(text).split(/(?<!\d) | (?!(?:[kMGm\u00b5n]?(?:Hz|s|V|W|J|cycles)|\u00b0C)\b)/)) {
    if (line !== "" && lead.length + line.length + 1 + word.length > COLUMNS) {
      lines.push(line);
      line = word;
    } else line = line === "" ? word : `${line} ${word}`;
  }
  return [...lines, line].map((part, index) => ((index === 0 ? lead : " ".repeat(lead.length)) + part).trimEnd());
}

/** Wraps a heading of items that are joined by " · ". A line breaks inside an item only if the item fills a line. */
export function wrapHeading(heading: string): string[] {
  const lines: string[] = [];
  for (const item of printable(heading).split(" · ")) {
    const joined = `${lines.at(-1)} · ${item}`;
    if (lines.length > 0 && joined.length <= COLUMNS) lines[lines.length - 1] = joined;
    else lines.push(...wrap("", item));
  }
  return lines;
}

type Rows = readonly (readonly string[])[];

/** Lays out rows in left-aligned columns, two spaces apart. */
export function aligned(rows: Rows): string[] {
  return padColumns(rows).map(([lead, last]) => (lead + last).trimEnd());
}

/** Like `aligned`, but the last column wraps, and control characters are made visible. */
export function table(rows: Rows, indent = ""): string[] {
  const visible = rows.map((row) => row.map(printable));
  return padColumns(visible).flatMap(([lead, last]) => wrap(indent + lead, last));
}

/** Returns each row as two parts: its padded cells up to the last one, and the last cell. */
function padColumns(rows: Rows): [lead: string, last: string][] {
  const widths: number[] = [];
  for (const row of rows)
    for (const [column, cell] of row.entries()) widths[column] = Math.max(widths[column] ?? 0, cell.length);
  return rows.map((row) => {
    const padded = row.slice(0, -1).map((cell, column) => `${cell.padEnd(widths[column] ?? 0)}  `);
    return [padded.join(""), row.at(-1) ?? ""];
  });
}

/** Shortens the text to `columns`, and marks the cut. */
export function clipped(text: string, columns: number): string {
  return text.length > columns ? `${text.slice(0, columns - 1)}…` : text;
}

export function formatPercent(share: number): string {
  const percent = share * 100;
  if (percent > 0 && percent < 0.05) return "<0.1%";
  return `${percent > 0 && percent < 9.95 ? percent.toFixed(1) : Math.round(percent)}%`;
}

/** Formats one part of a whole. A part is not rounded to 100% while the other parts are large enough to be shown. */
export function formatShare(share: number): string {
  return share >= 0.995 && share <= 0.9995 ? `${Math.min(99.9, 100 * share).toFixed(1)}%` : formatPercent(share);
}

/** Seconds to the microsecond, for a column of events. */
export function formatTimestamp(timeUs: number, decimals = 6): string {
  return (timeUs / 1e6).toFixed(decimals).padStart(decimals + 5);
}

/** Lays out columns of equal length side by side, right-aligned. */
export function columns(cells: readonly (readonly string[])[]): string[] {
  const padded = cells.map((column) => {
    const width = Math.max(...column.map((cell) => cell.length));
    return column.map((cell) => printable(cell).padStart(width));
  });
  return (cells[0] ?? []).map((_, row) =>
    padded
      .map((column) => column[row])
      .join("  ")
      .trimEnd(),
  );
}

/** Pads the cells of a column on the right, so that `columns` leaves them left-aligned. */
export function alignLeft(cells: readonly string[]): string[] {
  const width = Math.max(...cells.map((cell) => cell.length));
  return cells.map((cell) => cell.padEnd(width));
}

/** Formats ascending integers as ranges, such as "0-3,6". */
export function formatRanges(numbers: readonly number[]): string {
  const runs: [number, number][] = [];
  for (const number of numbers) {
    const last = runs.at(-1);
    if (last && last[1] === number - 1) last[1] = number;
    else runs.push([number, number]);
  }
  return runs.map(([from, to]) => (from === to ? from : `${from}-${to}`)).join(",");
}

/** Formats CPU numbers as Linux's cpulist does: "CPU 2", "CPUs 0-3,6". */
export function formatCpus(cpus: readonly number[]): string {
  return `${cpus.length === 1 ? "CPU" : "CPUs"} ${formatRanges(cpus)}`;
}
