// Numbers in a table's cells, with either decimal mark, grouped digits and a unit.

import type { Row } from "./row.js";

export interface Quantity {
  readonly value: number;
  /** The unit after the number, or "". */
  readonly unit: string;
}

const QUANTITY = /^([+-]?(?=[.,]?\d)[\d.,]+(?:[\s'’]\d{3}[\d.,]*)*)(e[+-]?\d+)?\s*([%‰\p{L}]*)$/iu;
const WHOLE = /^\d{1,15}$/;
/** Like 1,500 or 1.500, where the mark may start a fraction or group thousands. */
const AMBIGUOUS = /^[+-]?[1-9]\d{0,2}([.,])\d{3}$/;
const GROUPED_BY_COMMAS = /^[+-]?\d{1,3}(?:(?:,\d{3})+\.\d*|(?:,\d{3}){2,})$/;
const GROUPED_BY_POINTS = /^[+-]?\d{1,3}(?:(?:\.\d{3})+,\d*|(?:\.\d{3}){2,})$/;

export function isQuantity(text: string): boolean {
  return QUANTITY.test(text);
}

/** How a file has used points and commas in its numbers so far. All columns of the file share one instance. */
export class DecimalMarks {
  readonly decimal = new Set<string>();
  readonly grouping = new Set<string>();
}

/** Reads one column's numbers in order. Call `finish` before trusting them. */
export class NumberColumn {
  /** The first ambiguous number that was read as a fraction without evidence from other numbers. */
  private firstAmbiguous: { readonly row: Row; readonly column: number; readonly mark: string } | undefined;
  private hasWholeNumbers = false;
  private hasAmbiguousEndingInZero = false;

  constructor(private readonly marks: DecimalMarks) {}

  /** Returns undefined if the cell is not a number. `isPossible` helps to choose between 1.5 and 1500 for "1,500". */
  read(row: Row, column: number, isPossible: (quantity: Quantity) => boolean = () => true): Quantity | undefined {
    const text = row.cell(column);
    if (WHOLE.test(text)) {
      this.hasWholeNumbers = true;
      return { value: Number(text), unit: "" };
    }
    const [, spaced, exponent = "", unit = ""] = QUANTITY.exec(text.replace("−", "-")) ?? [];
    if (spaced === undefined) return undefined;
    const digits = spaced.replace(/[\s'’]/g, "");
    const mark = exponent === "" ? AMBIGUOUS.exec(spaced)?.[1] : undefined;
    if (mark === undefined) {
      const value = Number(this.withDecimalPoint(digits) + exponent);
      return Number.isFinite(value) ? { value, unit } : undefined;
    }

    const fraction = { value: Number(digits.replace(",", ".")), unit };
    const thousands = { value: Number(digits.replace(mark, "")), unit };
    const { decimal, grouping } = this.marks;
    if (isPossible(fraction) && !isPossible(thousands)) decimal.add(mark);
    const isCommaSeparated = row.separator === "," && !decimal.has(",");
    if (decimal.has(mark) || (mark === "." && isCommaSeparated)) return fraction;
    if (!isPossible(fraction) || (mark === "," && decimal.has("."))) grouping.add(mark);
    if (grouping.has(mark)) return thousands;
    this.firstAmbiguous ??= { row, column, mark };
    this.hasAmbiguousEndingInZero ||= digits.endsWith("0");
    return fraction;
  }

  /**
   * Throws if a number could be a thousand times larger than it was read. `hasFractions` says that three decimals are
   * usual in this column, as they are for seconds and not for milliseconds.
   */
  finish({ hasFractions }: { readonly hasFractions: boolean }): void {
    if (!this.firstAmbiguous) return;
    const { row, column, mark } = this.firstAmbiguous;
    const { decimal, grouping } = this.marks;
    if (decimal.has(mark) && !grouping.has(mark)) return;
    // A program that writes 0 for 0.000 would also write 1.5 for 1.500.
    const looksGrouped =
      grouping.has(mark) || decimal.size > 0 || (this.hasWholeNumbers && this.hasAmbiguousEndingInZero);
    if (hasFractions && !looksGrouped && (mark === "." || row.separator === ";")) return;

    const [digits = ""] = /[\d.,]+/.exec(row.cell(column)) ?? [];
    const whole = digits.replace(mark, "");
    const cause = `${digits} may mean ${Number(digits.replace(",", "."))} or ${whole}`;
    const remedy = `for a fraction, add a digit: ${digits}0; for thousands, remove the marks from the column: ${whole}`;
    throw row.error(column, cause, remedy);
  }

  /** Removes the marks that group digits, and notes what each mark was used for. */
  private withDecimalPoint(digits: string): string {
    const groupMark = GROUPED_BY_COMMAS.test(digits) ? "," : GROUPED_BY_POINTS.test(digits) ? "." : undefined;
    if (groupMark) this.marks.grouping.add(groupMark);
    const ungrouped = groupMark ? digits.replaceAll(groupMark, "") : digits;
    const decimalMark = /[.,]/.exec(ungrouped)?.[0];
    if (decimalMark) this.marks.decimal.add(decimalMark);
    else this.hasWholeNumbers = true;
    return ungrouped.replace(",", ".");
  }
}
