import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { root } from "./environment.js";

export { markdownTable } from "../../bench/markdown.js";

export const readDoc = (path: string) => readFileSync(`${root}/${path}`, "utf8");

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
