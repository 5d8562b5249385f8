// Reads a table with a frequency and its readings in each row.

import { type Diagnostic, InputError, type Place, withOrigin } from "../common/diagnostic.js";
import type { Line, Row } from "../common/table/row.js";
import { alignedRow, hasNoReading } from "./cells.js";
import { type Cluster, clusterNamed, clusterOfCpu, findPState } from "./clusters.js";
import {
  type Column,
  columnsWith,
  electricalUnit,
  frequencyColumnOf,
  type Layout,
  onlyColumn,
  readingColumn,
} from "./columns.js";
import { clusterLabel, isIdleRow, type SectionTitles } from "./labels.js";
import type { FileContext, FileReadings, Reading, RowReader } from "./reading.js";

const SUMMARY = /^(?:total|sum|average|avg|mean|median|min|max)\b/i;
const STARTS_WITH_NUMBER = /^[+-]?[.,]?\d/;
const MAX_READINGS = 100_000;

export class ReadingsTable implements RowReader {
  private readonly readings: Reading[] = [];
  private readonly notes: Diagnostic[] = [];
  private readonly layouts = new Set<Layout>();

  constructor(
    private readonly context: FileContext,
    private readonly titles: SectionTitles,
  ) {}

  read(written: Row, layout: Layout): void {
    const { cells, clusters: all, chosenTitles } = this.context;
    const frequencyColumn = frequencyColumnOf(layout);
    if (!frequencyColumn) {
      throw layout.heading.error(0, "a capture follows a table of readings", "put each capture in a file of its own");
    }
    const columns = (["running", "idle"] as const).flatMap((role) => readingColumn(layout, role, chosenTitles) ?? []);
    if (!this.layouts.has(layout)) this.noteUnusedColumns(layout, columns);
    this.layouts.add(layout);
    if (isRemark(written, [frequencyColumn, ...columns])) return;
    if (isSummary(written, frequencyColumn)) {
      this.notes.push({ severity: "note", message: "this row is skipped as a summary", place: written.placeOf(0) });
      return;
    }

    const row = alignedRow(written, layout);
    const filled = columns.filter(({ index }) => !hasNoReading(row.cell(index)));
    if (filled.length === 0) return;
    if (this.readings.length >= MAX_READINGS) {
      throw row.error(0, `the table has over ${MAX_READINGS} readings`, "give the mean for each frequency");
    }
    this.rejectIdleTitle(layout);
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
    if (!column) return this.labelledClusters(row, layout);
    const text = row.cell(column.index);
    if (text === "") throw row.error(column.index, `this row has nothing under "${column.title}"`, "fill in the cell");
    if (/^cpus$/i.test(column.title) && /^[1-9]\d*$/.test(text)) {
      const cause = `"${column.title}" may hold a CPU's number, or the number of busy CPUs`;
      throw layout.heading.error(column.index, cause, 'rename the column to "cpu" or to "busy_cpus"');
    }
    const find = column.role === "cpu" ? clusterOfCpu : clusterNamed;
    return withOrigin({ place: row.placeOf(column.index) }, () => find(this.context.clusters, text));
  }

  /** Returns the clusters that a cell under an unknown title names, or else a title above the row. */
  private labelledClusters(row: Row, layout: Layout): Cluster[] | undefined {
    const { clusters } = this.context;
    if (clusters.length === 1) return undefined;
    for (const { index } of columnsWith(layout, "other")) {
      const name = clusterLabel(row.cell(index));
      if (name !== undefined) return withOrigin({ place: row.placeOf(index) }, () => clusterNamed(clusters, name));
    }
    const title = this.titles.cluster;
    return title && withOrigin({ place: placeOfLine(title.line) }, () => clusterNamed(clusters, title.name));
  }

  /** Nothing shows where the rows under a title such as "Idle" end, so the columns must say which readings are idle. */
  private rejectIdleTitle(layout: Layout): void {
    const { idle } = this.titles;
    if (!idle || layout.columns.some(({ role }) => role === "idle" || role === "state" || role === "busy")) return;
    throw new InputError(
      "this title says that the readings below are idle ones, but their columns do not",
      'put "idle" in the title of their column, as in "idle_mw", or add a column "state"',
      { place: placeOfLine(idle) },
    );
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

/** A title or a remark. `columns` are those of the frequency and the readings. */
function isRemark(row: Row, columns: readonly Column[]): boolean {
  const hasNumber = ({ index }: Column): boolean => STARTS_WITH_NUMBER.test(row.cell(index));
  return !row.cells.some((cell) => STARTS_WITH_NUMBER.test(cell)) || (row.width === 1 && !columns.some(hasNumber));
}

/** A spreadsheet's summary has a word such as "Average" before its numbers, and no frequency. */
function isSummary(row: Row, frequency: Column): boolean {
  const firstNumber = row.cells.findIndex((cell) => STARTS_WITH_NUMBER.test(cell));
  const hasFrequency = STARTS_WITH_NUMBER.test(row.cell(frequency.index));
  return !hasFrequency && row.cells.slice(0, firstNumber).some((cell) => SUMMARY.test(cell));
}

function placeOfLine({ path, number, text }: Line): Place {
  return { file: path, line: number, column: 1, length: text.length, excerpt: text };
}

function readCount(row: Row, { index }: Column): number {
  const text = row.cell(index);
  if (/^\d{1,4}(?:[.,]0{1,2})?$/.test(text)) return Number.parseInt(text, 10);
  throw row.error(index, `"${text}" is not a number of busy CPUs`, "write a whole number, with 0 for an idle cluster");
}
