import { mkdirSync, rmdirSync } from "node:fs";
import { dirname } from "node:path";
import { isTaken, OutputFile, type OutputOptions, withWriteErrors } from "./output-file.js";
import type { OutputKind } from "./output-kinds.js";

export interface Output {
  readonly path: string;
  readonly kind: OutputKind;
  readonly content: string | Uint8Array;
}

/** Writes all of `outputs` or none, and makes their folders. `beforeCommit` runs once all are written and checked. */
export function writeAll(outputs: readonly Output[], options: OutputOptions, beforeCommit?: () => void): void {
  const newFolders: string[] = [];
  const files: OutputFile[] = [];
  try {
    for (const { path, kind, content } of outputs) {
      makeFolder(dirname(path), newFolders);
      const file = new OutputFile(path, kind, options);
      files.push(file);
      file.check();
      // Write bytes, because text would be buffered, and a full disk must be detected before `beforeCommit`.
      file.write(Buffer.from(content));
    }
    beforeCommit?.();
    OutputFile.commitAll(files);
  } catch (error) {
    for (const file of files) file.discard();
    for (const folder of newFolders.reverse()) removeIfEmpty(folder);
    throw error;
  }
}

function makeFolder(path: string, newFolders: string[]): void {
  if (isTaken(path) || dirname(path) === path) return;
  makeFolder(dirname(path), newFolders);
  withWriteErrors(path, () => mkdirSync(path, { recursive: true }));
  newFolders.push(path);
}

function removeIfEmpty(folder: string): void {
  try {
    rmdirSync(folder);
  } catch {
    // The folder holds a file, so it stays.
  }
}
