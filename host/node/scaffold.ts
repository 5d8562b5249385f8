import { lstatSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { InputError } from "../common/diagnostic.js";

export function isTaken(path: string): boolean {
  try {
    return lstatSync(path, { throwIfNoEntry: false }) !== undefined;
  } catch {
    // It lies under a file, or in a closed folder. Making it will say so.
    return false;
  }
}

/** Creates all of `files`, or none. It overwrites nothing. */
export function createFiles(files: ReadonlyMap<string, string>): void {
  const taken = [...files.keys()].find(isTaken);
  if (taken)
    throw new InputError(`${taken} already exists`, "choose another name, or move it away; nothing was written");
  const created: string[] = [];
  for (const [path, content] of files) {
    try {
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, content, { flag: "wx" });
      created.push(path);
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      for (const partial of code === "EEXIST" ? created : [...created, path]) rmSync(partial, { force: true });
      throw new InputError(`cannot write ${path} (${code})`, "check the folder's permissions; nothing was written");
    }
  }
}
