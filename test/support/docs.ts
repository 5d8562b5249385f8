import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { root } from "./environment.js";

export const readDoc = (path: string) => readFileSync(`${root}/${path}`, "utf8");

/** With its columns aligned, as the formatter wants them. */
export function markdownTable(heading: string[], rows: (string | number)[][]) {
  const body = rows.map((cells) => cells.map((cell) => String(cell).replaceAll("|", "\\|")));
  const widths = heading.map((title, column) =>
    Math.max(3, title.length, ...body.map((cells) => cells[column].length)),
  );
  const line = (cells: string[]) => `| ${cells.map((cell, column) => cell.padEnd(widths[column])).join(" | ")} |`;
  return [heading, widths.map((width) => "-".repeat(width)), ...body].map(line).join("\n");
}

/** Holds the marked sections of a page to what the code says. `npm run generate` rewrites them. */
export async function expectGenerated(path: string, sections: Record<string, string>) {
  let text = readDoc(path);
  for (const [name, content] of Object.entries(sections)) {
    const marked = new RegExp(`(<!-- generated: ${name} -->\\n)[^]*?(<!-- end -->)`);
    expect(text).toMatch(marked);
    text = text.replace(marked, (_, start, end) => `${start}${content}\n${end}`);
  }
  await expect(text).toMatchFileSnapshot(`${root}/${path}`);
}

/** The fenced blocks of one language in a page. */
export function codeBlocks(path: string, language: string): string[] {
  return [...readDoc(path).matchAll(/^```(\w*)\n([\s\S]*?)^```$/gm)].flatMap(([, tag, code]) =>
    tag === language ? [code] : [],
  );
}
