import { printable } from "./diagnostic.js";

export type Cell = string | number | undefined;

/** One row. Text that a spreadsheet would take for a formula gets an apostrophe, which makes it text there. */
export function csvLine(cells: readonly Cell[]): string {
  return `${cells.map((cell) => (typeof cell === "string" ? csvText(cell) : (cell ?? ""))).join(",")}\n`;
}

function csvText(text: string): string {
  // A spreadsheet that splits at semicolons begins a cell after each.
  const plain = printable(text).replace(/(^|;)(?=[\s"]*[=+\-@])/g, "$1'");
  return /[",;]/.test(plain) ? `"${plain.replaceAll('"', '""')}"` : plain;
}
