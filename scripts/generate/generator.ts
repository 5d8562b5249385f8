import { readFileSync } from "node:fs";

export interface GeneratedFile {
  /** Relative to the repository's root. */
  readonly path: string;
  readonly text: string;
  /** Why the file must keep its old text. The generator fails if this is set. */
  readonly error?: string | undefined;
}

/** What a generator's module exports. A generator writes nothing itself: scripts/generate.mjs compares and writes. */
export interface Generator {
  generate(): GeneratedFile[] | Promise<GeneratedFile[]>;
}

/** Reads a file of the repository, whose root is the working folder while a generator runs. */
export function readText(path: string): string {
  return readFileSync(path, "utf8");
}
