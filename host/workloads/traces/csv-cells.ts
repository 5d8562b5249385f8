// What a cell of a CSV file means, however a person or a spreadsheet wrote it.

export interface Cell {
  readonly text: string;
  /** Where it starts in its line. */
  readonly offset: number;
}

/** A space stands for any run of them. */
export const SEPARATORS = [";", "\t", ",", "|", " "] as const;
export type Separator = (typeof SEPARATORS)[number];

export function splitRow(line: string, separator: Separator): Cell[] {
  const cells: Cell[] = [];
  let offset = 0;
  let isQuoted = false;
  for (let at = 0; at <= line.length; at++) {
    if (line[at] === '"') isQuoted = !isQuoted;
    if (at < line.length && (isQuoted || line[at] !== separator)) continue;
    const text = line.slice(offset, at).trim();
    if (text !== "" || separator !== " ") cells.push({ text: text.replace(/^(["'])\s*(.*?)\s*\1$/, "$2"), offset });
    offset = at + 1;
  }
  return cells;
}

const UNITS_NS: readonly (readonly [RegExp, number])[] = [
  [/^(?:ns(?:ecs?)?|nanoseconds?)$/, 1],
  [/^(?:[uµμ]s(?:ecs?)?|microseconds?)$/, 1e3],
  [/^(?:ms(?:ecs?)?|millis(?:econds?)?)$/, 1e6],
  [/^(?:s|secs?|seconds?)$/, 1e9],
  [/^(?:mins?|minutes?)$/, 60e9],
  [/^(?:h|hours?)$/, 3600e9],
];

export function unitNs(word: string): number | undefined {
  return UNITS_NS.find(([spelling]) => spelling.test(word.toLowerCase()))?.[1];
}

/** The number that a cell begins with, and the unit after it. */
export function quantityOf(text: string): { value: number; unit: string } | undefined {
  const [, digits, exponent = "", unit = ""] =
    /^([+-]?[\d.,]+(?:[\s'’]\d{3}[\d.,]*)*)(e[+-]?\d+)?\s*([%\p{L}]*)$/iu.exec(text.replace("−", "-")) ?? [];
  if (digits === undefined) return undefined;
  const value = Number(plainDigits(digits.replace(/[\s'’]/g, "")) + exponent);
  return Number.isFinite(value) ? { value, unit } : undefined;
}

/** Without grouping, and with a point as the decimal mark. */
function plainDigits(digits: string): string {
  if (/^[+-]?\d{1,3}(?:(?:,\d{3})+\.\d*|(?:,\d{3}){2,})$/.test(digits)) return digits.replaceAll(",", "");
  if (/^[+-]?\d{1,3}(?:(?:\.\d{3})+,\d*|(?:\.\d{3}){2,})$/.test(digits))
    return digits.replaceAll(".", "").replace(",", ".");
  return digits.replace(",", ".");
}
