// Reads a capture: the current or the power over time, at one frequency.

import { type Origin, withOrigin } from "../common/diagnostic.js";
import type { Row } from "../common/table/row.js";
import { notATime, TimeColumn, type TimeFormat } from "../common/table/time-column.js";
import { significant } from "../common/units.js";
import { alignedRow, hasNoReading, type WrittenFrequency } from "./cells.js";
import { type Column, columnsWith, type Layout, readingColumn } from "./columns.js";
import { PowerHistogram } from "./levels.js";
import type { FileContext, FileReadings, Reading, RowReader } from "./reading.js";

/** One value of `--at`. */
export interface CaptureFrequency {
  readonly value: WrittenFrequency;
  readonly origin: Origin;
}

export class Capture implements RowReader {
  private readonly histogram = new PowerHistogram();
  private readonly times: TimeColumn;
  private readonly timeFormat: TimeFormat;
  private readonly column: Column;
  /** A sample holds until the next one. */
  private previous: { readonly atNs: number; readonly watts: number } | undefined;
  private samples = 0;

  constructor(
    private readonly context: FileContext,
    private readonly layout: Layout,
    private readonly frequency: CaptureFrequency,
    private readonly isUnterminated: () => boolean,
  ) {
    const column = readingColumn(layout, "running", context.chosenTitles);
    const [time] = columnsWith(layout, "time") as [Column];
    if (!column)
      throw layout.heading.error(0, "the capture has only idle readings", "name its column by the unit alone");
    this.column = column;
    this.times = new TimeColumn(context.cells.marks);
    this.timeFormat = { column: time.index, unit: time.unit };
  }

  read(written: Row, layout: Layout): void {
    if (layout !== this.layout && String(layout.heading.cells) !== String(this.layout.heading.cells)) {
      throw layout.heading.error(0, "another table follows the capture", "put each in a file of its own");
    }
    const [time, value] = [written.cell(this.timeFormat.column), written.cell(this.column.index)];
    // A remark or a summary has no digit where the time belongs. The PPK2 writes NaN for a sample that it lost.
    if (!/\p{Nd}/u.test(time) || hasNoReading(value)) return;
    // A meter that was stopped may have written half of its last row. That row only ends the sample before it.
    const mayBeCut = this.isUnterminated() && this.samples > 1;
    if (mayBeCut && this.timeFormat.column >= written.width - 1) return;
    const row = mayBeCut ? written : alignedRow(written, layout);
    const atNs = this.times.read(row, this.timeFormat);
    if (atNs === undefined) throw notATime(row, this.timeFormat.column);
    if (this.previous) this.histogram.add(this.previous.watts, atNs - this.previous.atNs);
    if (!mayBeCut) this.previous = { atNs, watts: this.context.cells.watts(row, this.layout, this.column) };
    this.samples++;
  }

  /** The levels depend only on the ratios of the times, so a time needs no unit. */
  finish(): FileReadings {
    const place = this.layout.heading.placeOf(this.column.index);
    const { runningWatts, idleWatts, runningShare, idleShare } = withOrigin({ place }, () => this.histogram.levels());
    const { value: frequency, origin: frequencyOrigin } = this.frequency;
    const reading = (busyCpus: number, watts: number): Reading => ({
      clusters: undefined,
      frequency,
      frequencyOrigin,
      watts,
      busyCpus,
      isTotal: true,
      place,
    });
    const message = `${place.file} has only one level, which is taken as the running one`;
    return {
      readings: [reading(1, runningWatts), ...(idleWatts === undefined ? [] : [reading(0, idleWatts)])],
      capture: {
        file: place.file,
        hz: frequency.hz,
        samples: this.samples,
        runningMicrowatts: Math.round(runningWatts * 1e6),
        idleMicrowatts: idleWatts === undefined ? null : Math.round(idleWatts * 1e6),
        runningShare: significant(runningShare, 4),
        idleShare: significant(idleShare, 4),
      },
      notes: idleWatts === undefined ? [{ severity: "note", message }] : [],
    };
  }
}
