import { formatTime } from "../units.js";
import { type DecimalMarks, NumberColumn, type Quantity } from "./numbers.js";
import type { Row } from "./row.js";
import { timeUnitNs } from "./titles.js";
import { type ShortTime, WallClock } from "./wall-clock.js";

export interface TimeFormat {
  readonly column: number;
  /** The unit that the heading gives, which may be unknown. "" if it gives none. */
  readonly unit: string;
  /** A column of dates beside the times of day. */
  readonly dateColumn?: number | undefined;
}

/** A time value: `count` units of `unitNs` each, plus `ns` nanoseconds. */
interface Reading {
  readonly count: number;
  readonly unitNs: number;
  readonly ns: number;
}

interface Series {
  readonly clock: WallClock;
  lastNs: number;
}

/** As seconds, this would be three thousand years. */
const MAX_BARE_SECONDS = 1e11;
/** A spreadsheet stores a date as days since 1900. These are the years 2000 and 2100. */
const SPREADSHEET_DAYS = { min: 36_526, max: 73_051 };
const USUAL_INTERVALS_SECONDS = [1, 2, 5, 10, 15, 30, 60];
const SHORT_TIMES = new Map<string, ShortTime>([
  ["hh mm", "hh:mm"],
  ["h mm", "hh:mm"],
  ["mm ss", "mm:ss"],
  ["m ss", "mm:ss"],
]);

/** Reads a table's times: numbers with a unit, bare seconds, or times of day. */
export class TimeColumn {
  private readonly numbers: NumberColumn;
  private readonly series = new Map<number | string, Series>();
  private origin: Reading | undefined;
  private firstTimeOfDay: string | undefined;
  private unit = { text: "", ns: 1e9 };
  /** The first time that had no unit. */
  private firstBare: { readonly row: Row; readonly column: number; readonly seconds: number } | undefined;
  private minStepNs = Number.POSITIVE_INFINITY;
  private totalStepNs = 0;
  private stepCount = 0;

  constructor(marks: DecimalMarks) {
    this.numbers = new NumberColumn(marks);
  }

  /**
   * Returns the nanoseconds since the first row, or undefined if the cell is not a time. A table may hold several
   * series, such as one for each CPU. Throws if the time goes backwards within the series that `key` names.
   */
  read(row: Row, format: TimeFormat, key: number | string = ""): number | undefined {
    const series = this.series.get(key) ?? this.addSeries(key, format);
    const reading = this.readTimeOfDay(row, format, series) ?? this.readNumber(row, format, series);
    if (!reading) return undefined;
    this.origin ??= reading;
    const atNs = this.sinceOrigin(reading);
    const stepNs = atNs - series.lastNs;
    if (stepNs < 0)
      throw row.error(format.column, "the time goes backwards", "sort the rows by time, the earliest first");
    if (stepNs > 0 && Number.isFinite(stepNs)) {
      this.minStepNs = Math.min(this.minStepNs, stepNs);
      this.totalStepNs += stepNs;
      this.stepCount++;
    }
    series.lastNs = atNs;
    return atNs;
  }

  /** Throws if the unit or the decimal mark is ambiguous. */
  finish(): void {
    this.numbers.finish({ hasFractions: this.unit.ns >= 1e9 });
    if (!this.firstBare || this.stepCount === 0) return;
    const { row, column, seconds } = this.firstBare;
    const ambiguousUnit = (otherUnit: string, symbol: string): Error => {
      const cause = `the times have no unit, and may be ${otherUnit}: as seconds, the rows are ${formatTime(this.minStepNs)} apart`;
      return row.error(column, cause, `add the unit to the heading: "time (${symbol})" or "time (s)"`);
    };
    if (this.mayBeDays(seconds)) throw ambiguousUnit("a spreadsheet's days", "days");
    if (this.mayBeMilliseconds()) throw ambiguousUnit("milliseconds", "ms");
  }

  private mayBeDays(first: number): boolean {
    const meanStep = this.totalStepNs / this.stepCount / 1e9;
    if (first >= SPREADSHEET_DAYS.min && first < SPREADSHEET_DAYS.max) return meanStep < 0.05;
    // A time of day without a date is a fraction of a day.
    return first < 1 && USUAL_INTERVALS_SECONDS.some((usual) => Math.abs((meanStep * 86_400) / usual - 1) < 0.02);
  }

  /** Long sampling intervals are usually whole minutes. A table with few rows may list hand-written phases. */
  private mayBeMilliseconds(): boolean {
    const step = this.minStepNs / 1e9;
    const isWholeMinutes = Math.abs(step - 60 * Math.round(step / 60)) <= 1;
    return !isWholeMinutes && ((step > 900 && this.stepCount >= 2) || (step > 90 && this.stepCount >= 10));
  }

  private addSeries(key: number | string, { unit }: TimeFormat): Series {
    const series = { clock: new WallClock(), lastNs: Number.NEGATIVE_INFINITY };
    // Every series counts its days from the table's first row.
    if (this.firstTimeOfDay) series.clock.read(this.firstTimeOfDay, SHORT_TIMES.get(unit));
    this.series.set(key, series);
    return series;
  }

  private readTimeOfDay(row: Row, { column, dateColumn, unit }: TimeFormat, { clock }: Series): Reading | undefined {
    const time = row.cell(column);
    if (/^\d*(?:[.,]\d*)?$/.test(time)) return undefined;
    const date = dateColumn === undefined ? "" : row.cell(dateColumn);
    for (const text of date === "" ? [time] : [`${date} ${time}`, time]) {
      const instant = clock.read(text, SHORT_TIMES.get(unit));
      if (!instant) continue;
      this.firstTimeOfDay ??= text;
      return { count: instant.seconds, unitNs: 1e9, ns: instant.ns };
    }
    return undefined;
  }

  private readNumber(row: Row, { column, unit }: TimeFormat, series: Series): Reading | undefined {
    const toReading = (quantity: Quantity): Reading => {
      const text = quantity.unit || unit;
      if (text !== this.unit.text) {
        const ns = timeUnitNs(text || "s");
        if (!ns) throw row.error(column, `"${text}" is not a unit of time`, "use ns, us, ms, s, min, h or days");
        this.unit = { text, ns };
      }
      return { count: quantity.value, unitNs: this.unit.ns, ns: 0 };
    };
    const quantity = this.numbers.read(
      row,
      column,
      (candidate) => this.sinceOrigin(toReading(candidate)) >= series.lastNs,
    );
    if (!quantity) return undefined;
    if (this.firstTimeOfDay) {
      throw row.error(
        column,
        "this time is a number, but those above it are times of day",
        "use one format for all times",
      );
    }
    if (quantity.unit === "" && unit === "") {
      this.firstBare ??= { row, column, seconds: quantity.value };
      if (quantity.value > MAX_BARE_SECONDS) {
        const remedy = 'add the unit to the heading, like "time (ms)"';
        throw row.error(column, `${row.cell(column)} is too large for seconds`, remedy);
      }
    }
    return toReading(quantity);
  }

  private sinceOrigin(reading: Reading): number {
    const { count, unitNs, ns } = reading;
    const origin = this.origin ?? reading;
    // Subtract before multiplying, so that a Unix timestamp does not lose precision.
    const wholeNs =
      unitNs === origin.unitNs ? (count - origin.count) * unitNs : count * unitNs - origin.count * origin.unitNs;
    return Math.round(wholeNs + ns - origin.ns);
  }
}

/** The error for a cell that `TimeColumn.read` could not read. */
export function notATime(row: Row, column: number): Error {
  const text = row.cell(column);
  if (/^\d+:\d\d$/.test(text)) {
    const remedy = 'add the form to the heading: "time (hh:mm)" or "time (mm:ss)"';
    return row.error(column, `${text} may be hours and minutes, or minutes and seconds`, remedy);
  }
  const cause = text === "" ? "this row has no time" : `"${text}" is not a time`;
  return row.error(column, cause, "write it like 1.5, 14:03:07.25 or 2024-05-17T14:03:07, all in one time zone");
}
