import type { ParseResult, Parser } from "papaparse";
import { InputError, type Place } from "../diagnostic.js";
import { loadPapaParse } from "../lazy-libraries.js";

/** A space stands for any run of spaces and tabs. */
export const SEPARATORS = [";", "\t", ",", "|", " "] as const;
export type Separator = (typeof SEPARATORS)[number];

/** A line of a file, or several lines if a quoted cell holds a line break. */
export interface Line {
  readonly path: string;
  readonly number: number;
  readonly text: string;
}

/** A line of a table, split into cells. The cells have no quotes or spaces around them. */
export class Row {
  constructor(
    readonly line: Line,
    readonly separator: Separator,
    readonly cells: readonly string[],
    /** "open" if a quoted cell is not closed, and "misplaced" if text follows a closing quote. */
    readonly quoteError?: "open" | "misplaced" | undefined,
  ) {}

  /** Returns "" for a column that the row does not reach. */
  cell(column: number): string {
    return this.cells[column] ?? "";
  }

  /** The number of cells, without empty ones at the end. */
  get width(): number {
    return this.cells.findLastIndex((cell) => cell !== "") + 1;
  }

  /** Returns the row with `count` cells made into one, such as the words of "11:59:58 PM". */
  join(column: number, count: number): Row {
    if (count <= 1) return this;
    const joined = this.cells.slice(column, column + count).join(" ");
    return new Row(this.line, this.separator, this.cells.toSpliced(column, count, joined), this.quoteError);
  }

  placeOf(column: number): Place {
    const { path, number, text } = this.line;
    let offset = 0;
    let end = 0;
    for (const cell of this.cells.slice(0, column + 1)) {
      const found = text.indexOf(cell, end);
      offset = found < 0 ? end : found;
      end = found < 0 ? end : found + cell.length;
    }
    if (column >= this.cells.length) offset = text.length;
    const excerpt = text.replaceAll("\n", " ");
    return { file: path, line: number, column: offset + 1, length: this.cell(column).length, excerpt };
  }

  error(column: number, cause: string, remedy: string): InputError {
    return new InputError(cause, remedy, { place: this.placeOf(column) });
  }
}

const parsers = new Map<Separator, Parser>();

export function splitLine(line: Line, separator: Separator): Row {
  const parser = parsers.get(separator) ?? new (loadPapaParse().Parser)({ delimiter: separator, newline: "\n" });
  parsers.set(separator, parser);

  const parse = (text: string): ParseResult<string[]> => parser.parse(text, 0, false);
  const text = separator === " " ? line.text.replace(/[^\S\n]+/g, " ").trim() : line.text.replace(/" +$/, '"');
  let { data, errors } = parse(text);
  // Papa Parse takes a quote as text if a space precedes it.
  if (text.includes(' "') && data[0]?.some((cell) => /^ +"/.test(cell))) {
    ({ data, errors } = parse(text.replace(/(^|[,;|\t]) +"/g, '$1"')));
  }
  const cells = (data[0] ?? []).map(trimCell);

  if (errors.length === 0 && data.length <= 1) return new Row(line, separator, cells);
  const isOpen = data.length === 1 && errors.every(({ code }) => code === "MissingQuotes");
  return new Row(line, separator, cells, isOpen ? "open" : "misplaced");
}

function trimCell(cell: string): string {
  const text = cell.trim();
  return text.startsWith("'") ? text.replace(/^'\s*|\s*'$/g, "") : text;
}
