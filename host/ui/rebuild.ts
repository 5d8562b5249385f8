// Makes the served page again when one of the user's files has changed, so that a reload shows the edit.

import { statSync } from "node:fs";
import { type Files, streamFile } from "../common/files.js";

/** `firmware` is the image that the page asks to have the user's policy compiled into, if any. */
export type PageSource = (firmware: string | undefined) => Promise<string>;

function versionOf(path: string): string {
  try {
    const stats = statSync(path);
    return stats.isFile() ? `${stats.mtimeMs} ${stats.size}` : "not a file";
  } catch {
    return "absent";
  }
}

/**
 * Returns a source that calls `build` only if the last page is out of date, and never twice at once. Set `alwaysBuilds` if
 * `build` reads files by other means than the `files` that it is given.
 */
export function rebuildOnChange(
  disk: Files,
  alwaysBuilds: boolean,
  build: (files: Files, firmware: string | undefined) => Promise<string>,
): PageSource {
  const versions = new Map<string, string>();
  /** A pipe can be read only once. */
  const pipes = new Map<string, Uint8Array | undefined>();
  const isPipe = (path: string): boolean => {
    versions.set(path, versionOf(path));
    return versions.get(path) === "not a file";
  };
  const read = (path: string): Uint8Array | undefined => {
    if (!isPipe(path)) return disk.read(path);
    if (!pipes.has(path)) pipes.set(path, disk.read(path));
    return pipes.get(path);
  };
  const files: Files = {
    ...disk,
    read,
    stream: (path, use) => streamFile(isPipe(path) ? { ...disk, read, stream: undefined } : disk, path, use),
  };

  let last: { readonly firmware: string | undefined; readonly html: string } | undefined;
  const getPage = async (firmware: string | undefined): Promise<string> => {
    const isChanged = alwaysBuilds || [...versions].some(([path, version]) => versionOf(path) !== version);
    if (last && last.firmware === firmware && !isChanged) return last.html;
    last = undefined;
    versions.clear();
    last = { firmware, html: await build(files, firmware) };
    return last.html;
  };
  let queue: Promise<unknown> = Promise.resolve();
  return (firmware) => {
    const page = queue.then(() => getPage(firmware));
    queue = page.catch(() => undefined);
    return page;
  };
}
