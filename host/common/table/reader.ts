// Finds the headings and the rows of a table. It knows nothing about what the columns mean.

import { type Line, Row, SEPARATORS, type Separator, splitLine } from "./row.js";

/** Returns the layout of the columns under a heading, or undefined if the row is not a heading. */
export type HeadingParser<Layout> = (heading: Row) => Layout | undefined;

interface Heading<Layout> {
  readonly row: Row;
  readonly layout: Layout;
}

/** The lines so far of a row whose quoted cell is still open. */
interface OpenRow {
  readonly separator: Separator;
  readonly lines: [Line, ...Line[]];
}

const MAX_LINES_IN_ROW = 20;
const MAX_HEADING_LENGTH = 1 << 16;
const MAX_CANDIDATES = 16;

/** Empty cells, or a rule drawn under a heading. */
const BLANK = /^[\s,;|"=+:_─-]*$/;
/** What a spreadsheet writes for a formula that failed, or for a column that is too narrow. */
const SPREADSHEET_ERROR = /^\s*#(?:N\/[AD]|NV|[A-ZÄÜ¡¿/0]{3,10}[!?]|#{2,})\s*(?:[,;|\t]|$| \d)/;
const PLAIN_NUMBER = /^[+-]?(?:\d*[.,])?\d+ ?%?$/;

export function isSpreadsheetError(text: string): boolean {
  return SPREADSHEET_ERROR.test(text);
}

/**
 * Takes a table line by line, and calls `onRow` for each row under a heading. The separator is the one that makes a
 * line a heading. A heading may come again, in another order. Lines above the first heading, blank lines and comments
 * are skipped.
 */
export class TableReader<Layout> {
  /** The heading of the last row that held a number. */
  private current: Heading<Layout> | undefined;
  /** Later lines that could be the next heading. A title can look like a heading, so the next row decides. */
  private candidates: Heading<Layout>[] = [];
  private openRow: OpenRow | undefined;

  constructor(
    private readonly path: string,
    private readonly parseHeading: HeadingParser<Layout>,
    private readonly onRow: (row: Row, layout: Layout) => void,
  ) {}

  /** The latest heading, if there has been one. */
  get heading(): Row | undefined {
    return (this.candidates.at(-1) ?? this.current)?.row;
  }

  read(text: string, lineNumber: number): void {
    const line = { path: this.path, number: lineNumber, text };
    if (this.openRow) this.continueRow(this.openRow, line);
    else if (text.includes('"') && !isComment(text)) this.startRow(line);
    else this.readLine(line);
  }

  /** Call this after the last line. */
  finish(): void {
    while (this.openRow) this.readAsSeparateRows(this.openRow);
  }

  private startRow(line: Line): void {
    const separators = this.heading ? [this.heading.separator] : SEPARATORS;
    const separator = separators.find((candidate) => splitLine(line, candidate).quoteError === "open");
    if (separator) this.openRow = { separator, lines: [line] };
    else this.readLine(line);
  }

  private continueRow(openRow: OpenRow, line: Line): void {
    const { lines, separator } = openRow;
    lines.push(line);
    const joined = { ...lines[0], text: lines.map(({ text }) => text).join("\n") };
    const { quoteError: quoteFault } = splitLine(joined, separator);
    if (quoteFault === undefined) {
      this.openRow = undefined;
      this.readLine(joined);
    } else if (quoteFault === "misplaced" || lines.length > MAX_LINES_IN_ROW) this.readAsSeparateRows(openRow);
  }

  /** Handles a quote that turned out to be unmatched: reads the buffered lines as separate rows. */
  private readAsSeparateRows({ lines: [first, ...rest] }: OpenRow): void {
    this.openRow = undefined;
    this.readLine(first);
    for (const { text, number } of rest) this.read(text, number);
  }

  private readLine(line: Line): void {
    if (BLANK.test(line.text)) return;
    const { current } = this;
    const isSkipped = isComment(line.text);
    const expected = current && !isSkipped ? splitLine(line, current.row.separator) : undefined;
    const mayBeHeading = !expected || !hasNumber(expected) || line.text === current?.row.line.text;
    if ((mayBeHeading && this.addCandidates(line)) || isSkipped) return;

    const heading = this.candidates.length === 0 ? current : this.chooseHeading(line);
    if (!heading) return;
    const row = heading === current && expected ? expected : splitLine(line, heading.row.separator);
    if (this.candidates.length > 0 && row.cells.length > 1 && row.cells.some(startsWithDigit)) {
      if (hasNumber(row) || row.width === heading.row.width) {
        this.current = heading;
        this.candidates = [];
      }
    }
    if (row.quoteError && this.current) {
      const cause =
        row.quoteError === "open"
          ? "a quote in this row is not closed"
          : "a closing quote in this row is not at the end of a cell";
      throw row.error(row.cells.length - 1, cause, "put quotes around a whole cell, and double those inside it");
    }
    this.onRow(row, heading.layout);
  }

  /** Returns true if the line can be a heading. */
  private addCandidates(line: Line): boolean {
    if (line.text.length > MAX_HEADING_LENGTH) return false;
    const found = waysToSplitHeading(line).flatMap((row) => {
      const layout = row.cells.length > 1 ? this.parseHeading(row) : undefined;
      return layout === undefined ? [] : [{ row, layout }];
    });
    this.candidates = [...this.candidates, ...found.reverse()].slice(-MAX_CANDIDATES);
    return found.length > 0;
  }

  /** Chooses the heading that fits the line best, and among equals the latest. */
  private chooseHeading(line: Line): Heading<Layout> | undefined {
    let best: Heading<Layout> | undefined;
    let bestScore = -1;
    for (const heading of this.current ? [this.current, ...this.candidates] : this.candidates) {
      const row = splitLine(line, heading.row.separator);
      const hasSameWidth = row.width === heading.row.width;
      let score: number;
      if (row.cells.length < 2) score = 0;
      else if (row.separator !== " ") score = 4;
      // Any sentence splits at its spaces, so a comment has to match the row's width to count.
      else if (heading === this.current) score = 2;
      else if (hasSameWidth) score = 3;
      else score = isComment(heading.row.line.text) ? 1 : 2;
      if (score >= bestScore) [best, bestScore] = [heading, score];
    }
    return best;
  }
}

export interface FoundTable {
  readonly separator: Separator;
  readonly hasRows: boolean;
}

/** Looks in `text` for a heading, and for a row with a number under it. */
export function findTable<Layout>(text: string, parseHeading: HeadingParser<Layout>): FoundTable | undefined {
  let found: FoundTable | undefined;
  const reader = new TableReader("", parseHeading, ({ cells, separator }) => {
    // A space-separated row needs two numbers, because an ordinary sentence may contain one.
    const numbers = cells.filter(startsWithDigit).length;
    if (cells.length > 1 && numbers >= (separator === " " ? 2 : 1)) found ??= { separator, hasRows: true };
  });
  for (const [index, line] of text.split(/\r\n?|\n/).entries()) {
    // Without its quotes, a row cannot raise an error here.
    reader.read(reader.heading ? line.replaceAll('"', "") : line, index + 1);
    if (found) return found;
  }
  const separator = reader.heading?.separator;
  return separator === undefined || separator === " " ? undefined : { separator, hasRows: false };
}

export function hasNumber(row: Row): boolean {
  return row.cells.some((cell) => PLAIN_NUMBER.test(cell));
}

function startsWithDigit(cell: string): boolean {
  return /^[+-]?[.,]?\d/.test(cell);
}

function isComment(text: string): boolean {
  return /^\s*#/.test(text) && !isSpreadsheetError(text);
}

/** Returns the possible ways to split a heading into cells, the most likely first. */
function waysToSplitHeading(line: Line): Row[] {
  // numpy and sadf write their heading as a comment.
  const text = line.text.replace(/^\s*#+/, "");
  const split = (separator: Separator): string[] => [...splitLine({ ...line, text }, separator).cells];
  const rows = SEPARATORS.filter((separator) => separator !== " " && text.includes(separator)).map(
    (separator) => new Row(line, separator, split(separator)),
  );
  if (/[;,|]/.test(text)) return rows;

  // In a space-separated heading, a unit in brackets belongs to the word before it. Aligned columns may have titles of
  // several words.
  const words: string[] = [];
  for (const word of split(" ")) words.push(/^[([]/.test(word) && words.length > 0 ? `${words.pop()} ${word}` : word);
  const phrases = text.trim().split(/\s{2,}|\t/);
  const titles = phrases.length < words.length ? [words, phrases] : [words];
  return [...rows, ...titles.map((cells) => new Row(line, " ", cells))];
}
