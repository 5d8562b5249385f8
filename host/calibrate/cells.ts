// Reads the numbers in a row as hertz and watts.

import { DecimalMarks, NumberColumn, type Quantity } from "../common/table/numbers.js";
import type { Row } from "../common/table/row.js";
import { frequencyUnitHz, timeUnitNs } from "../common/table/titles.js";
import { formatVolts } from "../common/units.js";
import { type Column, columnsWith, electricalUnit, type Layout, onlyColumn, voltsInTitle } from "./columns.js";

/** The voltage at which currents were measured. `given` is from `--supply`. */
export interface Supply {
  readonly givenVolts: number | undefined;
  readonly boardVolts: number | undefined;
}

/** A frequency as it was written. `stepHz` is the place value of its last digit. */
export interface WrittenFrequency {
  readonly hz: number;
  readonly stepHz: number;
}

const NO_READING = /^(?:|[-–—?]+|n\/?a|nan|null|none)$/i;
const NAMES_CORE = /core|cpu|mpu|opp/i;
const NAMES_SUPPLY = /supply|bat|vin|bus|input/i;

export function hasNoReading(text: string): boolean {
  return NO_READING.test(text);
}

export function writtenFrequency(value: number, unitHz: number): WrittenFrequency {
  const decimals = String(value).split(".")[1]?.length ?? 0;
  return { hz: Math.round(value * unitHz), stepHz: unitHz / 10 ** decimals };
}

/** Returns the row with one cell for each column, or throws if its cells cannot be told apart. */
export function alignedRow(written: Row, { heading }: Layout): Row {
  let row = written;
  if (row.separator === " ") {
    const isUnit = (cell: string): boolean =>
      Boolean(electricalUnit(cell) ?? frequencyUnitHz(cell) ?? timeUnitNs(cell));
    for (let index = row.cells.length - 1; index > 0; index--) {
      if (isUnit(row.cell(index)) && /\d$/.test(row.cell(index - 1))) row = row.join(index - 1, 2);
    }
  }
  if (row.cells.length > heading.width && row.width > heading.width) {
    const remedy =
      row.separator === ","
        ? "give each column a title; if the numbers have decimal commas, separate the columns with semicolons"
        : "give each column a title";
    throw row.error(heading.width, "this row has more cells than the heading", remedy);
  }
  if (row.separator === " " && row.width < heading.width) {
    throw row.error(row.width, "this row has fewer cells than the heading", "write - in an empty cell");
  }
  return row;
}

/** The numbers of one file. Call `finish` before trusting them. */
export class Cells {
  readonly marks = new DecimalMarks();
  private readonly numbers = new Map<Column, NumberColumn>();
  private readonly voltsByTitle = new Map<Column, number | undefined>();

  constructor(private readonly supply: Supply) {}

  /** `isOnBoard` helps to choose between 1.2 and 1200 for "1,200". */
  frequency(
    row: Row,
    layout: Layout,
    column: Column,
    isOnBoard: (frequency: WrittenFrequency) => boolean,
  ): WrittenFrequency {
    const convert = ({ value, unit }: Quantity): WrittenFrequency => {
      const unitHz = frequencyUnitHz(unit || column.unit);
      if (unitHz) return writtenFrequency(value, unitHz);
      throw unitError(row, layout, column, unit, ["MHz", "kHz"]);
    };
    return convert(this.quantity(row, column, (quantity) => isOnBoard(convert(quantity))));
  }

  /** Reads a power or a current. */
  watts(row: Row, layout: Layout, column: Column): number {
    const { value, unit: written } = this.quantity(row, column);
    const unit = electricalUnit(written || column.unit);
    if (!unit || unit.kind === "voltage") throw unitError(row, layout, column, written, ["mW", "uA"]);
    return value * unit.scale * (unit.kind === "current" ? this.volts(row, layout, column) : 1);
  }

  finish(): void {
    for (const [{ unit }, numbers] of this.numbers) {
      numbers.finish({ hasFractions: unit === "ghz" || electricalUnit(unit)?.scale === 1 });
    }
  }

  private volts(row: Row, layout: Layout, current: Column): number {
    const { givenVolts, boardVolts } = this.supply;
    if (!this.voltsByTitle.has(current)) this.voltsByTitle.set(current, voltsInTitle(current.title));
    const stated = givenVolts ?? this.voltsByTitle.get(current);
    if (stated !== undefined) return stated;
    const [column] = columnsWith(layout, "voltage");
    if (!column && boardVolts !== undefined) return boardVolts;
    if (!column) {
      const cause = "a current needs the voltage at which it was measured";
      throw row.error(current.index, cause, "pass that voltage, as in --supply 3.3V");
    }
    onlyColumn(layout, "voltage");
    const { value, unit: written } = this.quantity(row, column);
    const unit = electricalUnit(written || column.unit);
    if (unit?.kind !== "voltage") throw unitError(row, layout, column, written, ["V", "mV"]);
    const volts = value * unit.scale;
    // Such a column often lists the core's voltage, while the meter sits at the board's supply.
    const isInDoubt =
      boardVolts === undefined
        ? NAMES_CORE.test(column.title) && !NAMES_CORE.test(current.title)
        : Math.abs(volts / boardVolts - 1) > 0.1;
    if (isInDoubt && !NAMES_SUPPLY.test(column.title)) {
      const boardSupply = boardVolts === undefined ? "" : ` of ${formatVolts(Math.round(boardVolts * 1e6))}`;
      const cause = `the current may be at this voltage, or at the board's supply${boardSupply}`;
      throw row.error(
        column.index,
        cause,
        'pass the voltage with --supply, or put "supply" in the title of this column',
      );
    }
    return volts;
  }

  private quantity(row: Row, column: Column, isPossible?: (quantity: Quantity) => boolean): Quantity {
    const numbers = this.numbers.get(column) ?? new NumberColumn(this.marks);
    this.numbers.set(column, numbers);
    const quantity = numbers.read(row, column.index, isPossible);
    if (quantity) return quantity;
    const text = row.cell(column.index);
    if (text === "") throw row.error(column.index, `this row has nothing under "${column.title}"`, "fill in the cell");
    throw row.error(
      column.index,
      `"${text}" is not a number`,
      "write one number in the cell, with or without its unit",
    );
  }
}

function unitError(row: Row, { heading }: Layout, column: Column, written: string, units: readonly string[]): Error {
  if (written !== "") {
    return row.error(
      column.index,
      `"${written}" is not a unit for "${column.title}"`,
      `use a unit such as ${units.join(" or ")}`,
    );
  }
  const examples = units.map((unit) => `"${column.title} (${unit})"`).join(" or ");
  return heading.error(
    column.index,
    `the column "${column.title}" has no unit`,
    `add it to the title, as in ${examples}`,
  );
}
