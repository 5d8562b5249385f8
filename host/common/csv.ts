import { printable } from "./diagnostic.js";

export type Cell = string | number | undefined;

/** Formats one row. Text that a spreadsheet would evaluate as a formula is escaped with an apostrophe. */
export function csvLine(cells: readonly Cell[]): string {
  return `${cells.map((cell) => (typeof cell === "string" ? csvText(cell) : (cell ?? ""))).join(",")}\n`;
}

function csvText(text: string): string {
  // Some spreadsheets split at semicolons, so a formula could also start after a semicolon.
  const plain = printable(text).replace(/(^|;)(?=[\s"]*[=+\-@])/g, "$1'");
  return /[",;]/.test(plain) ? `"${plain.replaceAll('"', '""')}"` : plain;
}
