// A folder of generated files, which may be written again but never over somebody's work.

import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { InputError } from "../common/diagnostic.js";
import { diskFiles } from "./files.js";
import { OutputFile } from "./output-file.js";
import { isTaken } from "./scaffold.js";

/** What was written last time, as `sha256sum` lists it. */
const RECORD = "downclock.sha256";
/** No such name leads out of the folder. */
const RECORD_LINE = /^([\da-f]{64}) {2}(\w[\w/]*(?:\.\w+)?)$/gm;

/** It must be new, empty, or one whose generated files are as they were written. Returns the names of those. */
export function checkOutputFolder(path: string): string[] {
  if (path !== "" && !isTaken(path)) return [];
  const names = path === "" ? undefined : diskFiles.list(path);
  if (!names) throw new InputError(`"${path}" is not a folder`, "name a folder, which need not exist yet");
  if (names.length === 0) return [];
  const record = contentOf(join(path, RECORD));
  if (!record)
    throw new InputError(`${path} has other files in it, which might be overwritten`, "name a new or an empty folder");
  return [...record.toString().matchAll(RECORD_LINE)].flatMap(([, digest, name = ""]) => {
    const content = contentOf(join(path, name));
    if (!content) return [];
    if (digestOf(content) !== digest) throw inTheWay(join(path, name), "has been changed since it was generated");
    return name;
  });
}

/** No file is replaced until all have been written. Those of last time that are no longer made go; others stay. */
export function writeOutputFolder(path: string, contents: ReadonlyMap<string, string | Uint8Array>): void {
  const earlier = checkOutputFolder(path);
  const foreign = [...contents.keys()].find((name) => !earlier.includes(name) && existsSync(join(path, name)));
  if (foreign) throw inTheWay(join(path, foreign), "is not from an earlier build");

  const record = [...contents].map(([name, content]) => `${digestOf(content)}  ${name}\n`).join("");
  const files = [...contents, [RECORD, record] as const].map(([name, content]) => {
    const target = join(path, name);
    changing(dirname(target), () => mkdirSync(dirname(target), { recursive: true }));
    const file = new OutputFile(target);
    // Text would wait in a buffer, and a full disk be found only when half the files had been replaced.
    file.write(Buffer.from(content));
    return file;
  });
  for (const file of files) file.commit();
  for (const name of earlier) if (!contents.has(name)) changing(join(path, name), () => rmSync(join(path, name)));
}

function inTheWay(path: string, why: string): InputError {
  return new InputError(`${path} ${why}, and would be lost`, "give it another name, or delete it; nothing was written");
}

/** Undefined if it is no file, or cannot be read. It does not count as an input of the command. */
function contentOf(path: string): Buffer | undefined {
  try {
    return statSync(path).isFile() ? readFileSync(path) : undefined;
  } catch {
    return undefined;
  }
}

function digestOf(content: string | Uint8Array): string {
  return createHash("sha256").update(content).digest("hex");
}

function changing(path: string, action: () => void): void {
  try {
    action();
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw new InputError(`cannot write ${path} (${code})`, "check the path and its permissions");
  }
}
