// Reads the cells that hold a load, a frequency or a CPU's number.

import { type DecimalMarks, NumberColumn, type Quantity } from "../../common/table/numbers.js";
import type { Row } from "../../common/table/row.js";
import { frequencyUnitHz } from "../../common/table/titles.js";
import { MAX_RECORDED_CPUS, MAX_RECORDED_HZ } from "../limits.js";

/** The CPU number that sadf writes in a row that holds the mean over all CPUs. */
export const ALL_CPUS = -1;

const FULL_LOADS = new Map([
  ["", 100],
  ["%", 100],
  ["‰", 1000],
  ["fraction", 1],
]);

/** Reads a table's loads, and remembers enough about those without a unit to tell whether they are percentages. */
export class LoadCells {
  private readonly numbers: NumberColumn;
  private readonly bare = { count: 0, max: 0, withFraction: 0, withTwoDecimals: 0 };

  constructor(marks: DecimalMarks) {
    this.numbers = new NumberColumn(marks);
  }

  /** Returns a share from 0 to 1. `unit` is the heading's, and a unit in the cell overrides it. */
  read(row: Row, column: number, unit: string): number {
    const fullLoad = (quantity: Quantity): number => FULL_LOADS.get(quantity.unit || unit) ?? Number.NaN;
    const quantity = this.numbers.read(row, column, (candidate) => candidate.value <= fullLoad(candidate));
    const text = row.cell(column);
    if (!quantity || Number.isNaN(fullLoad(quantity))) {
      throw row.error(column, `"${text}" is not a load`, "write a percentage, like 37.5");
    }
    const { value } = quantity;
    const full = fullLoad(quantity);
    if (value < 0 || value > full) {
      const remedy = `a load is 0 to ${full}; give each CPU a column of its own, or add the unit, like "load (‰)"`;
      throw row.error(column, `a load cannot be ${text}`, remedy);
    }
    if (unit === "" && quantity.unit === "" && value > 0) {
      const { bare } = this;
      bare.count++;
      bare.max = Math.max(bare.max, value);
      if (!Number.isInteger(value)) bare.withFraction++;
      if (/[.,]\d\d$/.test(text)) bare.withTwoDecimals++;
    }
    return value / full;
  }

  /** Throws if the loads without a unit may not be percentages. The error points at `column` of `heading`. */
  finish(heading: Row, column: number): void {
    this.numbers.finish({ hasFractions: false });
    const { count, max, withFraction, withTwoDecimals } = this.bare;
    if (count === 0) return;
    const title = heading.cell(column);
    // Rounding can take a fraction a little above 1.
    if (max < 2) {
      const cause = `the loads have no unit and are at most ${max}, so they may be percentages or fractions`;
      throw heading.error(column, cause, `say which in the heading: "${title} (%)" or "${title} (fraction)"`);
    }
    // Linux prints its load average with two decimals.
    const looksLikeLoadAverage = (max < 5 && withFraction > 0) || (max < 16 && withTwoDecimals >= count / 2);
    if (looksLikeLoadAverage && /^\W*(?:(?:cpu|avg|average)[ _]?)?load\W*$/i.test(title)) {
      const cause = `the loads have no unit and are at most ${max}, so they may be percentages or load averages`;
      const remedy = `for percentages, write "${title} (%)"; a load average does not tell how busy a CPU was, so use \`downclock record\``;
      throw heading.error(column, cause, remedy);
    }
  }
}

export class FrequencyCells {
  private readonly numbers: NumberColumn;

  constructor(marks: DecimalMarks) {
    this.numbers = new NumberColumn(marks);
  }

  /** Returns hertz. `unit` is the heading's, and a unit in the cell overrides it. */
  read(row: Row, column: number, unit: string): number {
    const toHz = (quantity: Quantity): number =>
      quantity.value * (frequencyUnitHz(quantity.unit || unit) ?? Number.NaN);
    const quantity = this.numbers.read(row, column, (candidate) => toHz(candidate) <= MAX_RECORDED_HZ);
    const text = row.cell(column);
    if (quantity?.unit === "" && unit === "") {
      const remedy = 'add the unit to the heading: "freq (MHz)", "freq (kHz)", "freq (GHz)" or "freq (Hz)"';
      throw row.error(column, `the frequency ${text} has no unit`, remedy);
    }
    const hz = quantity ? Math.round(toHz(quantity)) : Number.NaN;
    if (Number.isNaN(hz)) throw row.error(column, `"${text}" is not a frequency`, "write it like 1200 or 1.2GHz");
    if (hz < 0 || hz > MAX_RECORDED_HZ || (hz > 0 && hz < 1000)) {
      throw row.error(
        column,
        `a CPU cannot run at ${text} ${quantity?.unit ? "" : unit}`.trim(),
        "check the column's unit",
      );
    }
    return hz;
  }

  /** Throws if a decimal mark is ambiguous. */
  finish(): void {
    this.numbers.finish({ hasFractions: false });
  }
}

/** Returns the number in a cell such as "3" or "cpu3", or `ALL_CPUS`. */
export function readCpuNumber(row: Row, column: number): number {
  const text = row.cell(column);
  if (/^(?:all|[-−]1(?:[.,]0+)?|cpu|(?:cpu)?[-_]?total)$/i.test(text)) return ALL_CPUS;
  const [, digits] = /^(?:(?:cpu|core)[ _-]?)?(\d+)(?:[.,]0+)?$/i.exec(text) ?? [];
  if (digits === undefined) {
    const remedy = 'write 0, 1, 2… or "all"; if this column is the load, title it "cpu (%)" and delete the other load';
    throw row.error(column, `"${text}" is not a CPU's number`, remedy);
  }
  if (Number(digits) >= MAX_RECORDED_CPUS) {
    throw row.error(column, `there is no CPU ${digits}`, `the limit is ${MAX_RECORDED_CPUS} CPUs`);
  }
  return Number(digits);
}
