import { mkdirSync, readFileSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { InputError } from "../common/diagnostic.js";
import { diskFiles } from "./files.js";
import { OutputFile } from "./output-file.js";
import { isTaken } from "./scaffold.js";

/** It must be new, empty, or one that the same command has written, as `mark` tells. */
export function checkOutputFolder(path: string, mark: { file: string; words: string }): undefined {
  if (path !== "" && !isTaken(path)) return;
  const names = path === "" ? undefined : diskFiles.list(path);
  if (!names) throw new InputError(`"${path}" is not a folder`, "name a folder, which need not exist yet");
  const marked = join(path, mark.file);
  const isOurs = statSync(marked, { throwIfNoEntry: false })?.isFile() && readFileSync(marked).includes(mark.words);
  if (names.length === 0 || isOurs) return;
  throw new InputError(`${path} has other files in it, which might be overwritten`, "name a new or an empty folder");
}

/** No file is replaced until all have been written. Other files in the folder stay. */
export function writeOutputFolder(path: string, contents: ReadonlyMap<string, string | Uint8Array>): void {
  const files = [...contents].map(([name, content]) => {
    const target = join(path, name);
    try {
      mkdirSync(dirname(target), { recursive: true });
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      throw new InputError(`cannot make the folder ${dirname(target)} (${code})`, "check the path and its permissions");
    }
    const file = new OutputFile(target);
    file.write(content);
    return file;
  });
  for (const file of files) file.commit();
}
