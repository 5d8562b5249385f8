// Reads a table with a frequency and its readings in each row.

import { type Diagnostic, withOrigin } from "../common/diagnostic.js";
import type { Row } from "../common/table/row.js";
import { wordsOf } from "../common/table/titles.js";
import { alignedRow, hasNoReading } from "./cells.js";
import { type Cluster, clusterNamed, clusterOfCpu, findPState } from "./clusters.js";
import {
  type Column,
  columnsWith,
  electricalUnit,
  isDeepSleepWord,
  isIdleWord,
  type Layout,
  onlyColumn,
  readingColumn,
} from "./columns.js";
import type { FileContext, FileReadings, Reading, RowReader } from "./reading.js";

const SUMMARY = /^(?:total|sum|average|avg|mean|median|min|max)\b/i;
const MAX_READINGS = 100_000;

export class ReadingsTable implements RowReader {
  private readonly readings: Reading[] = [];
  private readonly notes: Diagnostic[] = [];
  private readonly layouts = new Set<Layout>();

  constructor(private readonly context: FileContext) {}

  read(written: Row, layout: Layout): void {
    const { cells, clusters: all, chosenTitles } = this.context;
    const frequencyColumn = onlyColumn(layout, "frequency");
    if (!frequencyColumn) {
      throw layout.heading.error(0, "a capture follows a table of readings", "put each capture in a file of its own");
    }
    const columns = (["running", "idle"] as const).flatMap((role) => readingColumn(layout, role, chosenTitles) ?? []);
    if (!this.layouts.has(layout)) this.noteUnusedColumns(layout, columns);
    this.layouts.add(layout);
    if (isRemark(written, [frequencyColumn, ...columns])) return;

    const row = alignedRow(written, layout);
    const filled = columns.filter(({ index }) => !hasNoReading(row.cell(index)));
    if (filled.length === 0) return;
    if (this.readings.length >= MAX_READINGS) {
      throw row.error(0, `the table has over ${MAX_READINGS} readings`, "give the mean for each frequency");
    }
    const clusters = this.clustersOf(row, layout);
    const frequency = cells.frequency(row, layout, frequencyColumn, (candidate) =>
      (clusters ?? all).some((cluster) => findPState(cluster, candidate) !== undefined),
    );
    const busyColumn = onlyColumn(layout, "busy");
    const busyCpus = isIdleRow(row, layout) ? 0 : busyColumn ? readCount(row, busyColumn) : 1;
    for (const column of filled) {
      this.readings.push({
        clusters,
        frequency,
        frequencyOrigin: { place: row.placeOf(frequencyColumn.index) },
        watts: cells.watts(row, layout, column),
        busyCpus: column.role === "idle" ? 0 : busyCpus,
        isTotal: busyColumn !== undefined,
        place: row.placeOf(column.index),
      });
    }
  }

  finish(): FileReadings {
    return { readings: this.readings, notes: this.notes };
  }

  private clustersOf(row: Row, layout: Layout): Cluster[] | undefined {
    const column = onlyColumn(layout, "cpu") ?? onlyColumn(layout, "cluster");
    if (!column) return undefined;
    const text = row.cell(column.index);
    if (text === "") throw row.error(column.index, `this row has nothing under "${column.title}"`, "fill in the cell");
    if (/^cpus$/i.test(column.title) && /^[1-9]\d*$/.test(text)) {
      const cause = `"${column.title}" may hold a CPU's number, or the number of busy CPUs`;
      throw layout.heading.error(column.index, cause, 'rename the column to "cpu" or to "busy_cpus"');
    }
    const find = column.role === "cpu" ? clusterOfCpu : clusterNamed;
    return withOrigin({ place: row.placeOf(column.index) }, () => find(this.context.clusters, text));
  }

  private noteUnusedColumns(layout: Layout, used: readonly Column[]): void {
    const isReading = ({ role, unit }: Column): boolean =>
      role === "running" || role === "idle" || (role === "other" && electricalUnit(unit) !== undefined);
    const titles = layout.columns.filter((column) => isReading(column) && !used.includes(column));
    if (titles.length === 0) return;
    const message = `these columns of ${layout.heading.line.path} are not used: ${titles.map(({ title }) => title).join(", ")}`;
    if (!this.notes.some((note) => note.message === message)) this.notes.push({ severity: "note", message });
  }
}

/** A title, a remark or a spreadsheet's summary. `columns` are those of the frequency and the readings. */
function isRemark(row: Row, columns: readonly Column[]): boolean {
  const hasNumber = ({ index }: Column): boolean => /^[+-]?[.,]?\d/.test(row.cell(index));
  if (hasNumber(columns[0] as Column)) return false;
  return (
    row.cells.some((cell) => SUMMARY.test(cell)) ||
    !row.cells.some((cell) => /^[+-]?[.,]?\d/.test(cell)) ||
    (row.width === 1 && !columns.some(hasNumber))
  );
}

/** Whether a column such as "state" or "load" marks the row's reading as an idle one. */
function isIdleRow(row: Row, layout: Layout): boolean {
  return columnsWith(layout, "state").some(({ index, title }) => {
    const text = row.cell(index);
    const words = wordsOf(text);
    if (words.some(isDeepSleepWord)) {
      const remedy = "leave the row out, and state the figure in the idle state's node";
      throw row.error(index, `"${text}" is neither running nor waiting for an interrupt`, remedy);
    }
    const percent =
      /^load/i.test(title) && /^[\d.,]+\s*%?$/.test(text) ? Number.parseFloat(text.replace(",", ".")) : 100;
    if (percent > 1 && percent < 99) {
      throw row.error(
        index,
        `a reading at a load of ${text} mixes running and idle power`,
        "measure at 100% and at 0%",
      );
    }
    return percent < 1 || (percent === 1 && text.endsWith("%")) || words.some(isIdleWord);
  });
}

function readCount(row: Row, { index }: Column): number {
  const text = row.cell(index);
  if (/^\d{1,4}(?:[.,]0{1,2})?$/.test(text)) return Number.parseInt(text, 10);
  throw row.error(index, `"${text}" is not a number of busy CPUs`, "write a whole number, with 0 for an idle cluster");
}
