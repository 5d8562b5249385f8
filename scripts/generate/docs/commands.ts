// Helpers for the pages that show a command and its output.

import { cpSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { GeneratedFile } from "../generator.js";
import { codeBlock } from "./page.js";

export function consoleBlock(words: string, output: string): string {
  return codeBlock(`$ npx downclock ${words}\n${output}`, "console");
}

/** For commands that write files: calls `write` with a temporary folder that has a copy of the examples. */
export function besideExamples(write: (cwd: string) => GeneratedFile): GeneratedFile {
  const cwd = mkdtempSync(join(tmpdir(), "downclock-docs-"));
  try {
    cpSync("examples", `${cwd}/examples`, { recursive: true });
    return write(cwd);
  } finally {
    rmSync(cwd, { recursive: true, force: true });
  }
}
