// Reads a policy in C and the user's headers that it includes, without the compiler.

import type { Place } from "../../common/diagnostic.js";
import { folderOf, joinPath } from "../../common/files.js";
import { decodeText, Source } from "../../common/source.js";
import { diskFiles } from "../../node/files.js";
import { withoutComments } from "./api.js";

const INCLUDE = /^[ \t]*#[ \t]*include[ \t]*(?:"([^"\n]+)"|<([^>\n]+)>)/gm;

export class CSources {
  /** The policy, and then each header that it includes under any condition. */
  readonly files: readonly Source[];
  private readonly codes: readonly string[];

  constructor(readonly main: Source) {
    const files = new Map([[diskFiles.resolve(main.path), main]]);
    const codes: string[] = [];
    for (const { path, text } of files.values()) {
      const code = withoutComments(text);
      codes.push(code);
      for (const [, quoted, bracketed = ""] of code.matchAll(INCLUDE)) {
        const folders = quoted === undefined ? [main.path] : [path, main.path];
        const header = readFirst(folders.map((file) => joinPath(folderOf(file), quoted ?? bracketed)));
        if (header && !files.has(diskFiles.resolve(header.path))) files.set(diskFiles.resolve(header.path), header);
      }
    }
    this.files = [...files.values()];
    this.codes = codes;
  }

  /** The Kconfig symbols that the code names. */
  configNames(): string[] {
    return [...new Set(this.codes.flatMap((code) => code.match(/\bCONFIG_\w+/g) ?? []))];
  }

  /** Returns the first place outside a comment that matches `pattern`. */
  find(pattern: RegExp): Place | undefined {
    for (const [index, code] of this.codes.entries()) {
      const match = pattern.exec(code);
      if (match) return this.files[index]?.placeAt(match.index, match[0].length);
    }
    return undefined;
  }
}

/** Reads the first of `paths` that exists. */
export function readFirst(paths: readonly string[]): Source | undefined {
  for (const path of paths) {
    const bytes = diskFiles.read(path);
    if (bytes) return new Source(path, decodeText(bytes));
  }
  return undefined;
}
