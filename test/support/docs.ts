import { readFileSync } from "node:fs";
import { root } from "./environment.js";

export const readDoc = (path: string) => readFileSync(`${root}/${path}`, "utf8");

/** The fenced blocks of one language in a page. */
export function codeBlocks(path: string, language: string): string[] {
  return [...readDoc(path).matchAll(/^```(\w*)\n([\s\S]*?)^```$/gm)].flatMap(([, tag, code]) =>
    tag === language ? [code] : [],
  );
}
