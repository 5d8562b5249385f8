import { readdirSync, readFileSync } from "node:fs";
import { root } from "./environment.js";

export const readDoc = (path: string) => readFileSync(`${root}/${path}`, "utf8");

/** The Markdown files in a folder and below it. */
export function pagesIn(folder: string): string[] {
  return readdirSync(`${root}/${folder}`, { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".md"))
    .map((name) => `${folder}/${name.replaceAll("\\", "/")}`)
    .sort();
}

/** The fenced blocks of one language in a page. */
export function codeBlocks(path: string, language: string): string[] {
  return [...readDoc(path).matchAll(/^```(\w*)\n([\s\S]*?)^```$/gm)].flatMap(([, tag, code]) =>
    tag === language ? [code] : [],
  );
}
