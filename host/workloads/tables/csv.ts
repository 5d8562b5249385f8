// Reads a table of times and loads. Each row applies until the next. The last row only marks the end.

import { type Diagnostic, InputError, type Place } from "../../common/diagnostic.js";
import { DecimalMarks, isQuantity } from "../../common/table/numbers.js";
import { type FoundTable, findTable, isSpreadsheetError, TableReader } from "../../common/table/reader.js";
import type { Row } from "../../common/table/row.js";
import { notATime, TimeColumn } from "../../common/table/time-column.js";
import { frequencyUnitHz, timeUnitNs } from "../../common/table/titles.js";
import { WallClock } from "../../common/table/wall-clock.js";
import { formatTime } from "../../common/units.js";
import { MAX_DURATION_NS, MIN_DURATION_NS } from "../limits.js";
import { RecordedCpu, type Recording } from "../recording.js";
import type { TextFile } from "../traces/text-file.js";
import { ALL_CPUS, FrequencyCells, LoadCells, readCpuNumber } from "./cells.js";
import { loadUnitIn, type TableColumn } from "./columns.js";
import { CpuColumnResolver } from "./cpu-column.js";
import { HiddenKeyCheck } from "./hidden-key.js";
import { type CpuColumns, Layout } from "./layout.js";
import { Series } from "./series.js";

const MISSING_VALUE = /^(?:n\/?a|nan|nat|null|none|err(?:or)?(?::\d+)?|\?+)$/i;
const MAX_TITLES_IN_NOTE = 5;
/** A table may hold only the big cores, whose numbers start at 7 or below. */
const MAX_USUAL_FIRST_CPU = 7;

export function findCsv(text: string): FoundTable | undefined {
  return findTable(text, Layout.parse);
}

export function readCsv(file: TextFile): Recording {
  const table = new LoadTable();
  const resolver = new CpuColumnResolver((row, layout) => table.read(row, layout));
  const reader = new TableReader(file.path, Layout.parse, (row, layout) => resolver.read(row, layout));
  let firstLine: Place | undefined;
  file.forEachLine((text) => {
    if (!firstLine && text.trim() !== "") firstLine = file.place(text);
    reader.read(text, file.line);
  });
  reader.finish();
  resolver.finish();
  if (reader.heading) return table.finish(reader.heading);
  const remedy = "add a heading that names them, like: time (ms),load (%) or time (s),cpu0 (%),cpu1 (%)";
  throw new InputError("no row of this table names a time and a load", remedy, { place: firstLine });
}

/** Joins the timestamp into one cell. In a space-separated table, a date and "PM" are separate cells. */
function joinTimestamp(row: Row, { columns, time }: Layout): Row {
  if (row.separator !== " " || row.width <= columns.length) return row;
  const joined = row.join(time.index, row.width - columns.length + 1);
  return joined.cell(time.index).includes(":") ? joined : row;
}

/** True for a row of units, a comment, a total or a footer such as "(4 rows)". */
function isTextRow(row: Row, layout: Layout): boolean {
  const time = row.cell(layout.time.index);
  if (!/\d/.test(time) || isSpreadsheetError(time)) return true;
  if (!/\p{L}{4}/u.test(time) || layout.cpus.some(({ load }) => /\d/.test(row.cell(load.index)))) return false;
  return timeUnitNs(time.replace(/^[\d.,\s]+/, "")) === undefined && !new WallClock().read(time);
}

class LoadTable {
  private readonly marks = new DecimalMarks();
  private readonly times = new TimeColumn(this.marks);
  private readonly loads = new LoadCells(this.marks);
  private readonly frequencies = new FrequencyCells(this.marks);
  private readonly hiddenKey = new HiddenKeyCheck();
  private readonly series = new Map<number, Series>();
  /** The units in a row under the heading, by title. */
  private readonly units = new Map<string, string>();
  /** The layouts of the first row and of the latest. */
  private firstLayout: Layout | undefined;
  private layout: Layout | undefined;
  /** The end time of each CPU's latest row, if the table has a column of end times. */
  private readonly endsNs = new Map<number, number>();
  /** A row without a time is an error if another row follows. At the end it is a total or a footer. */
  private errorUnlessLast: Error | undefined;
  /** A row without a load is an error if another row for that CPU follows. */
  private readonly errorsUnlessLastOfCpu = new Map<number, Error>();
  /** The width of the latest row, up to its last number. */
  private numberColumnCount = 0;
  private firstTextRow: Place | undefined;
  private textRowCount = 0;

  read(written: Row, layout: Layout): void {
    const row = joinTimestamp(written, layout);
    if (isTextRow(row, layout)) {
      this.readTextRow(row, layout);
      return;
    }
    if (this.errorUnlessLast) throw this.errorUnlessLast;
    if (layout !== this.layout) this.changeLayout(layout);
    this.checkWidth(row, layout);

    const rowCpu = layout.cpuNumber && readCpuNumber(row, layout.cpuNumber.index);
    // Read the loads first, because they show which decimal mark the file uses.
    const shares = layout.cpus.map((columns) => this.readShare(row, columns, rowCpu ?? columns.load.cpu ?? 0));
    const atNs = this.readTime(row, layout, layout.time, rowCpu);
    const endNs = layout.end && this.readTime(row, layout, layout.end, rowCpu);
    const [firstCpu = rowCpu] = this.series.keys();
    if (rowCpu === undefined || rowCpu === firstCpu) this.hiddenKey.add(row, atNs);
    for (const [index, { load, frequency }] of layout.cpus.entries()) {
      const share = shares[index] as number;
      const hz = frequency ? this.readFrequency(row, frequency, share) : 0;
      this.addSample(rowCpu ?? load.cpu ?? 0, atNs, endNs, share, hz);
    }
  }

  finish(heading: Row): Recording {
    const layout = this.firstLayout;
    if (this.series.size > 1) this.series.delete(ALL_CPUS);
    for (const [cpu, endNs] of this.endsNs) this.series.get(cpu)?.add(endNs, 0, 0);
    const all = [...this.series.values()];
    const firstNs = Math.min(...all.map((series) => series.firstNs));
    const lastNs = Math.max(...all.map((series) => series.lastNs));
    if (!layout || !(lastNs - firstNs >= MIN_DURATION_NS)) {
      const remedy = "give two rows or more: each row applies until the next, and the last row only ends the recording";
      throw heading.error(layout?.time.index ?? 0, "the rows span no time", remedy);
    }
    this.hiddenKey.finish(layout);
    this.checkCpuNumbers(layout);
    this.checkLastRows(layout, lastNs);
    this.times.finish();
    this.frequencies.finish();
    const loads = layout.cpus.map(({ load }) => load);
    this.loads.finish(layout.heading, (loads.find((load) => this.unitOf(load) === "") ?? layout.time).index);

    const sharesTimes = !all.every((series) => series.drawsSteps);
    const cpus = Array.from({ length: Math.max(0, ...this.series.keys()) + 1 }, (_, cpu) => {
      const series = this.series.get(cpu) ?? this.series.get(ALL_CPUS);
      return series?.toCpu(firstNs, lastNs, sharesTimes) ?? new RecordedCpu().close(firstNs, lastNs);
    });
    return { kind: "csv", durationNs: lastNs - firstNs, cpus, notes: this.notesOn(layout) };
  }

  private checkWidth(row: Row, { columns }: Layout): void {
    if (row.width > columns.length) {
      const remedy = "give every column a title; with decimal commas, separate the cells by semicolons";
      throw row.error(columns.length, `this row has more cells than the heading's ${columns.length}`, remedy);
    }
    if (row.separator !== " ") return;
    // In a space-separated table, a missing number shifts the later numbers into the wrong columns.
    if (row.width < this.numberColumnCount) {
      const remedy = "fill in the missing cell, or separate the cells by commas";
      this.errorUnlessLast = row.error(row.width, "this row has fewer cells than the one above", remedy);
    }
    this.numberColumnCount = row.cells.findLastIndex(isQuantity) + 1;
  }

  private changeLayout(layout: Layout): void {
    const describe = ({ cpus, cpuNumber }: Layout): string =>
      String([cpuNumber?.kind, cpus.map(({ load, frequency }) => [load.cpu, frequency?.kind]).sort()]);
    this.firstLayout ??= layout;
    this.layout = layout;
    this.numberColumnCount = 0;
    if (describe(layout) === describe(this.firstLayout)) return;
    const firstLine = this.firstLayout.heading.line.number;
    const cause = `this heading's load or frequency columns differ from those on line ${firstLine}`;
    throw layout.error(layout.time, cause, "give both parts the same columns, or put each in a file of its own");
  }

  /** Handles a row without a time: the units under the heading, a comment or a total. */
  private readTextRow(row: Row, layout: Layout): void {
    const time = row.cell(layout.time.index);
    if (isSpreadsheetError(time) || MISSING_VALUE.test(time)) throw notATime(row, layout.time.index);
    const hasLoad = layout.cpus.some(({ load }) => isQuantity(row.cell(load.index)));
    if (!hasLoad && this.readUnits(row, layout)) return;
    if (hasLoad && !/\p{L}/u.test(row.line.text)) throw notATime(row, layout.time.index);
    const mayBeDamaged = hasLoad || (this.layout !== undefined && /\d/.test(time));
    if (mayBeDamaged) this.errorUnlessLast ??= notATime(row, layout.time.index);
    this.firstTextRow ??= row.placeOf(0);
    this.textRowCount++;
  }

  /** Returns true if the row gives a unit for the time, a load or a frequency. */
  private readUnits(row: Row, layout: Layout): boolean {
    let hasUnit = false;
    for (const { index, title, kind } of layout.columns) {
      const text = row.cell(index).replace(/[()[\]]/g, "");
      let unit: string;
      if (["time", "start", "end"].includes(kind)) unit = timeUnitNs(text) ? text : "";
      else if (kind === "frequency") unit = frequencyUnitHz(text) ? text : "";
      else unit = text.includes(" ") || /\d/.test(text) ? "" : loadUnitIn(text);
      if (unit !== "") this.units.set(title, unit);
      hasUnit ||= unit !== "";
    }
    return hasUnit;
  }

  private unitOf({ unit, title }: TableColumn): string {
    return this.units.get(title) ?? unit;
  }

  private readTime(row: Row, layout: Layout, column: TableColumn, cpu: number | undefined): number {
    const format = { column: column.index, unit: this.unitOf(column), dateColumn: layout.date?.index };
    const atNs = this.times.read(row, format, cpu);
    if (atNs === undefined) throw notATime(row, column.index);
    if (Math.abs(atNs) <= MAX_DURATION_NS) return atNs;
    const remedy = 'add the unit to the heading, like "time (ms)"';
    throw row.error(column.index, "the recording is longer than 100 days", remedy);
  }

  private readShare(row: Row, { load, waiting }: CpuColumns, cpu: number): number {
    const earlier = this.errorsUnlessLastOfCpu.get(cpu);
    if (earlier) throw earlier;
    if (row.cell(load.index) === "") {
      const error = row.error(load.index, `this row has no ${load.title}`, "fill it in; an idle CPU has a load of 0");
      if (this.layout?.end) throw error;
      this.errorsUnlessLastOfCpu.set(cpu, error);
      return 0;
    }
    const share = this.loads.read(row, load.index, this.unitOf(load));
    if (load.kind !== "idle") return share;
    const readWaiting = (column: TableColumn): number =>
      this.loads.read(row, column.index, this.unitOf(column) || this.unitOf(load));
    return Math.max(
      0,
      waiting.reduce((busy, column) => busy - readWaiting(column), 1 - share),
    );
  }

  /** Returns 0 if the row keeps the previous row's frequency. */
  private readFrequency(row: Row, column: TableColumn, share: number): number {
    if (row.cell(column.index) === "") return 0;
    const hz = this.frequencies.read(row, column.index, this.unitOf(column));
    if (hz > 0 || share === 0) return hz;
    const remedy = "write its frequency, or leave the cell empty to keep the one before";
    throw row.error(column.index, "a busy CPU cannot run at a frequency of 0", remedy);
  }

  private addSample(cpu: number, atNs: number, endNs: number | undefined, share: number, hz: number): void {
    const series = this.series.get(cpu) ?? new Series();
    this.series.set(cpu, series);
    const previousEndNs = this.endsNs.get(cpu) ?? atNs;
    if (previousEndNs < atNs) series.add(previousEndNs, 0, 0);
    series.add(atNs, share, hz);
    if (endNs !== undefined) this.endsNs.set(cpu, endNs);
  }

  /**
   * Throws if the cpu column of "time,cpu,load" may hold whole percentages instead of CPU numbers: the values are
   * scattered or high, and no two first appear at the same time.
   */
  private checkCpuNumbers(layout: Layout): void {
    const numbers = [...this.series.keys()];
    const [lowest, highest] = [Math.min(...numbers), Math.max(...numbers)];
    const isScattered = highest - lowest >= numbers.length || lowest > MAX_USUAL_FIRST_CPU;
    const firstTimes = new Set([...this.series.values()].map(({ firstNs }) => firstNs));
    if (layout.cpuNumber?.kind !== "busy" || !isScattered || firstTimes.size < numbers.length) return;
    const cause = `"${layout.cpuNumber.title}" may hold a CPU's number or a load`;
    const remedy = 'for numbers, title it "cpu id"; for loads, title it "cpu (%)" and delete the other load';
    throw layout.error(layout.cpuNumber, cause, remedy);
  }

  /** Throws if a busy CPU's rows stop early. Its load may have stayed the same, or it may have gone offline. */
  private checkLastRows(layout: Layout, lastNs: number): void {
    for (const [cpu, series] of this.series) {
      if (!series.stopsWhileBusy(lastNs)) continue;
      const cause = `the rows of CPU ${cpu} stop ${formatTime(lastNs - series.lastNs)} before the table's end, so its load there is unknown`;
      const remedy =
        "add a row with a load of 0 where it went offline, or a row at the last time if its load stayed the same";
      throw layout.error(layout.cpuNumber ?? layout.time, cause, remedy);
    }
  }

  private notesOn(layout: Layout): Diagnostic[] {
    const notes: Diagnostic[] = [];
    const { unused } = layout;
    if (unused[0]) {
      const titles = unused.slice(0, MAX_TITLES_IN_NOTE).map(({ title }) => `"${title}"`);
      const more = unused.length > titles.length ? ` and ${unused.length - titles.length} more` : "";
      const message = `the replay does not use the ${unused.length > 1 ? "columns" : "column"} ${titles.join(", ")}${more}`;
      notes.push({
        severity: "note",
        message,
        place: layout.heading.placeOf(unused[0].index),
        quotesUnusedInput: true,
      });
    }
    if (this.firstTextRow) {
      const rows = this.textRowCount > 1 ? `this row and ${this.textRowCount - 1} more have` : "this row has";
      notes.push({ severity: "note", message: `${rows} no time, and so no sample`, place: this.firstTextRow });
    }
    return notes;
  }
}
