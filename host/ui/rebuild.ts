// Makes the served page again when one of the user's files has changed, so that a reload shows the edit.

import { statSync } from "node:fs";
import { type Files, streamFile } from "../common/files.js";

/** `firmware` is the image that the page asks to have the user's policy compiled into, if any. */
export type PageSource = (firmware: string | undefined) => Promise<string>;

/** A file that was modified after `sinceMs` gets a version that matches no later one. */
function versionOf(path: string, sinceMs = Number.POSITIVE_INFINITY): string {
  try {
    const stats = statSync(path);
    if (!stats.isFile()) return "not a file";
    return Math.floor(stats.mtimeMs) > sinceMs ? "modified during the build" : `${stats.mtimeMs} ${stats.size}`;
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
  let startMs = 0;
  const isPipe = (path: string): boolean => {
    // A policy's files are listed only after they have been compiled, and the user may have saved one meanwhile.
    versions.set(path, versionOf(path, startMs));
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
    startMs = Date.now();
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
