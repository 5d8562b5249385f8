// Paths to write into a file that may be shared. A relative path can reveal as much as an absolute path.

import { homedir } from "node:os";
import { dirname, isAbsolute, relative, resolve } from "node:path";
import { withForwardSlashes } from "./files.js";

/** Whether `path` is `folder` or lies below it. */
export function isInside(path: string, folder: string): boolean {
  const steps = withForwardSlashes(relative(folder, path));
  return !isAbsolute(steps) && !/^\.\.(\/|$)/.test(steps);
}

/**
 * Returns the relative path from `folder` to `path`. Returns undefined if that would reveal private folder names, by
 * passing through the root folder or by entering the home folder from above.
 */
export function shareableRelativePath(folder: string, path: string, home = homedir()): string | undefined {
  let common = resolve(folder);
  while (!isInside(path, common) && dirname(common) !== common) common = dirname(common);
  const spellsWholePath = dirname(common) === common && dirname(resolve(path)) !== common;
  const namesHome = isInside(path, home) && !isInside(common, home);
  return spellsWholePath || namesHome ? undefined : withForwardSlashes(relative(folder, path)) || ".";
}
