// The output of vmstat. Each run's first row is the mean since boot, so it only tells when the run began.

import { sum } from "../../common/sum.js";
import { DecimalMarks } from "../../common/table/numbers.js";
import { findTable, TableReader } from "../../common/table/reader.js";
import type { Row } from "../../common/table/row.js";
import { notATime, TimeColumn } from "../../common/table/time-column.js";
import type { Recording } from "../recording.js";
import type { TextFile } from "../traces/text-file.js";
import { ALL_CPUS, LoadCells } from "./cells.js";
import { CLOCK_STEP_NS, Samples } from "./samples.js";

const CAPTURE = "vmstat -t 1 60 > load.txt";
/** The command, as a terminal or a comment shows it: its options, and the interval in seconds. */
const COMMAND = /\bvmstat((?: +(?:-S +\w|--?[\w-]+))*) +([1-9]\d*)\b/;
const MIN_COLUMNS = 12;

interface Columns {
  readonly heading: Row;
  /** Idle, iowait and steal. */
  readonly notBusy: readonly number[];
  /** `vmstat -t` puts the time last. A filter such as ts puts it first. */
  readonly time: "first" | "last" | undefined;
  /** The column "r", with which vmstat's own columns begin. */
  readonly first: number;
}

export function isVmstat(head: string): boolean {
  return /\bsy\b/i.test(head) && findTable(head, parseHeading)?.hasRows === true;
}

export function readVmstat(file: TextFile): Recording {
  const rows = new RowReader(file);
  const reader = new TableReader(file.path, parseHeading, (row, columns) => rows.read(row, columns));
  file.forEachLine((text) => {
    if (!rows.samples.last) rows.samples.readCpuCount(text);
    if (!rows.readCommand(text)) reader.read(text, file.line);
  });
  reader.finish();
  return rows.samples.toRecording(reader.heading?.placeOf(0) ?? file.place(""), CAPTURE);
}

/** Polish and Swedish translate the titles, but every language keeps "sy" and the order. */
function parseHeading(heading: Row): Columns | undefined {
  const titles = heading.cells.slice(0, heading.width).map((cell) => cell.toLowerCase());
  const idle = titles.lastIndexOf("sy") + 1;
  if (idle < MIN_COLUMNS || idle >= titles.length) return undefined;
  const waiting = [idle + 1, idle + 2].filter((column) => /^(?:wa|io|vä|st|sk)$/.test(titles[column] ?? ""));
  const first = titles.findIndex((title) => /^\p{Ll}$/u.test(title));
  // The title of the times is the name of their zone.
  const endsWithZone = !/^\p{Ll}{2}$/u.test(titles.at(-1) ?? "");
  const startsWithTime = titles.slice(0, Math.max(0, first)).some((title) => /\d:\d\d/.test(title));
  const time = endsWithZone ? "last" : startsWithTime ? "first" : undefined;
  return { heading, notBusy: [idle, ...waiting], time, first: Math.max(0, first) };
}

class RowReader {
  readonly samples = new Samples();
  private readonly marks = new DecimalMarks();
  private readonly times = new TimeColumn(this.marks);
  private readonly loads = new LoadCells(this.marks);
  private command: { readonly intervalNs: number; readonly hasBootRow: boolean } | undefined;
  private columns: Columns | undefined;
  private rowsInRun = 0;
  private lastNs = 0;

  constructor(private readonly file: TextFile) {}

  /** Returns true if the line shows the command, which starts a run. */
  readCommand(text: string): boolean {
    const [, options = "", seconds] = COMMAND.exec(text) ?? [];
    if (seconds === undefined) return false;
    this.command = { intervalNs: Number(seconds) * 1e9, hasBootRow: !/ -[a-z]*y|--no-first/.test(options) };
    this.rowsInRun = 0;
    return true;
  }

  read(row: Row, columns: Columns): void {
    // Skip the line above the heading, and any other text.
    if (!/^\d+$/.test(row.cell(columns.first))) return;
    const width = columns.heading.width + (columns.time === "last" && row.separator === " " ? 1 : 0);
    const lostSeconds = columns.time === "last" && !/:\d\d:\d\d$/.test(row.cell(width - 1));
    if (this.file.isUnterminated && (row.width < width || lostSeconds)) {
      this.samples.noteCutShort(row.placeOf(0));
      return;
    }
    if (row.width < width || (row.width > width && columns.time !== "last")) {
      const cause = `this row has ${row.width} cells, but its heading needs ${width}`;
      throw row.error(Math.min(row.width, width), cause, "fix or delete the line");
    }

    const atNs = this.readTime(row, columns);
    const lengthNs = atNs - this.lastNs;
    if (columns !== this.columns && columns.time && this.startsRun(lengthNs)) this.rowsInRun = 0;
    this.columns = columns;
    this.lastNs = atNs;
    const isFirst = this.rowsInRun++ === 0;
    if (isFirst && (this.command?.hasBootRow ?? true)) return;

    const notBusy = sum(columns.notBusy, (column) => this.loads.read(row, column, "%"));
    const sample = this.samples.add(atNs, isFirst ? (this.command?.intervalNs ?? 0) : lengthNs);
    sample.shares.set(ALL_CPUS, Math.max(0, 1 - notBusy));
  }

  /** vmstat repeats its heading on each page. A heading starts a new run only if the interval is irregular there. */
  private startsRun(lengthNs: number): boolean {
    const usualNs = this.samples.last?.lengthNs ?? lengthNs;
    return this.rowsInRun <= 1 || lengthNs === 0 || Math.abs(lengthNs - usualNs) > CLOCK_STEP_NS;
  }

  private readTime(row: Row, { heading, time, first }: Columns): number {
    if (time === undefined) {
      if (this.command) return this.lastNs + this.command.intervalNs;
      const remedy = `add a first line with the command that made it, like "# vmstat 1"; or record with: ${CAPTURE}`;
      throw heading.error(0, "without -t, vmstat does not print how many seconds a row covers", remedy);
    }
    const column = time === "first" ? 0 : heading.width - 1;
    const joined = row.join(column, time === "first" ? first : row.width - column);
    const atNs = this.times.read(joined, { column, unit: "s" });
    if (atNs === undefined) throw notATime(joined, column);
    return atNs;
  }
}
