import { InputError } from "../common/diagnostic.js";
import { type Files, missingFile, streamFile } from "../common/files.js";
import { TableReader } from "../common/table/reader.js";
import type { Line } from "../common/table/row.js";
import { TextFile } from "../workloads/traces/text-file.js";
import { Capture, type CaptureFrequency } from "./capture.js";
import { type Column, columnsWith, type Layout, parseHeading } from "./columns.js";
import { SectionTitles } from "./labels.js";
import type { FileContext, FileReadings, RowReader } from "./reading.js";
import { ReadingsTable } from "./readings-table.js";

export interface ReadFile extends FileReadings {
  /** The titles of its columns, in lower case. */
  readonly titles: readonly string[];
}

/** Streams a readings table or a capture. A capture takes the first of `frequencies` out of that list. */
export function readFile(files: Files, path: string, context: FileContext, frequencies: CaptureFrequency[]): ReadFile {
  const read = streamFile(files, path, (chunks) => readText(new TextFile(path, chunks), context, frequencies));
  if (!read) throw missingFile(files, path, "measurement");
  return read;
}

function readText(file: TextFile, context: FileContext, frequencies: CaptureFrequency[]): ReadFile {
  const titles = new SectionTitles();
  let above: Line | undefined;
  const readerFor = (layout: Layout): RowReader => {
    if (columnsWith(layout, "frequency").length > 0) return new ReadingsTable(context, titles);
    const frequency = frequencies.shift();
    if (frequency) return new Capture(context, layout, frequency, () => file.isUnterminated);
    const remedy = "pass it, as in --at 64MHz; give --at once for each capture, in the order of the files";
    throw layout.heading.error(0, "a capture does not say at which frequency it was taken", remedy);
  };
  let rows: RowReader | undefined;
  let columns: readonly Column[] = [];
  const table = new TableReader(
    file.path,
    (heading) => parseHeading(heading, context.chosenTitles, above),
    (row, layout) => {
      // A title can look like a heading, so only a row with a number decides what the file is.
      if (!rows && !row.cells.some((cell) => /^[+-]?[.,]?\d/.test(cell))) return;
      rows ??= readerFor(layout);
      rows.read(row, layout);
      columns = layout.columns;
    },
  );
  file.forEachLine((text) => {
    table.read(text, file.line);
    // A capture has millions of lines, and no sections.
    if (rows instanceof Capture || text.trim() === "") return;
    above = { path: file.path, number: file.line, text };
    titles.read(above);
  });
  table.finish();
  context.cells.finish();

  const read = rows?.finish();
  const { heading } = table;
  if (read?.readings.length) return { ...read, titles: columns.map(({ title }) => title.toLowerCase()) };
  if (heading) throw heading.error(0, "there are no readings under this heading", "add a row for each frequency");
  const [excerpt = ""] = file.head.split(/[\r\n]/, 1);
  throw new InputError(
    `${file.path} has no heading that names a frequency or a time, and a power or a current`,
    'start a table with a line like "mhz,mw,idle_mw", or a capture with "time (ms),current (uA)"',
    { place: { file: file.path, line: 1, column: 1, length: excerpt.length, excerpt } },
  );
}
