/** Formats a Markdown table with aligned columns, as the formatter requires. */
export function markdownTable(heading: string[], rows: (string | number)[][]): string {
  const body = rows.map((cells) => cells.map((cell) => String(cell).replaceAll("|", "\\|")));
  const widths = heading.map((title, column) =>
    Math.max(3, title.length, ...body.map((cells) => cells[column]?.length ?? 0)),
  );
  const line = (cells: string[]): string =>
    `| ${cells.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join(" | ")} |`;
  return [heading, widths.map((width) => "-".repeat(width)), ...body].map(line).join("\n");
}
