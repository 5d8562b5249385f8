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
  for (const word of printable(text).split(/(?<!\d) | (?!(?:[kMGm\u00b5n]?(?:Hz|s|V|W|J)|\u00b0C)\b)/)) {
    if (line !== "" && lead.length + line.length + 1 + word.length > COLUMNS) {
      lines.push(line);
      line = word;
    } else line = line === "" ? word : `${line} ${word}`;
  }
  return [...lines, line].map((part, index) => ((index === 0 ? lead : " ".repeat(lead.length)) + part).trimEnd());
}

/** Rows in aligned columns, two spaces apart. The last column wraps. */
export function table(rows: readonly (readonly string[])[], indent = ""): string[] {
  const widthOf = (column: number): number => rows.reduce((most, row) => Math.max(most, row[column]?.length ?? 0), 0);
  const widths = (rows[0] ?? []).map((_, column) => widthOf(column));
  return rows.flatMap((row) => {
    const cells = row.slice(0, -1).map((cell, column) => `${printable(cell).padEnd(widths[column] ?? 0)}  `);
    return wrap(indent + cells.join(""), row.at(-1) ?? "");
  });
}

export function formatPercent(share: number): string {
  const percent = share * 100;
  if (percent > 0 && percent < 0.05) return "<0.1%";
  return `${percent > 0 && percent < 9.95 ? percent.toFixed(1) : Math.round(percent)}%`;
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
