// The packages that the tests written by `new policy` and `new board` import, and where npm can get them.

import { existsSync, readFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { InputError } from "../../common/diagnostic.js";
import { Source } from "../../common/source.js";
import { withForwardSlashes } from "../../node/files.js";
import { packageRoot } from "../../node/package.js";

export interface Manifest {
  scripts?: Record<string, string>;
  dependencies?: Record<string, string>;
  devDependencies?: Record<string, string>;
}

export const MANIFEST = "package.json";

/** Returns the packages that the current folder cannot import. The vitest version is the one that Downclock uses. */
export function missingTestPackages(): [name: string, specifier: string][] {
  const vitest = readManifest(`${packageRoot}/${MANIFEST}`).devDependencies?.vitest ?? "";
  return Object.entries({ downclock: ownSpecifier(), vitest }).filter(([name]) => !isInstalled(name, resolve(".")));
}

/**
 * Returns the npm specifier with which another folder can install Downclock. An installed copy cannot be linked to,
 * because npm would try to build it. In that case, reuse the specifier of the project that installed the copy, such as
 * npx's folder.
 */
function ownSpecifier(): string {
  const owner = /^(.*)\/node_modules\/downclock$/.exec(packageRoot)?.[1];
  const path = `${owner}/${MANIFEST}`;
  const { dependencies, devDependencies } = owner && existsSync(path) ? readManifest(path) : ({} as Manifest);
  const specifier = dependencies?.downclock ?? devDependencies?.downclock ?? `file:${packageRoot}`;
  const file = /^file:(?!\/\/)(.*)/.exec(specifier)?.[1];
  return file === undefined ? specifier : `file:${withForwardSlashes(resolve(owner ?? ".", file))}`;
}

function readManifest(path: string): Manifest {
  return parseManifest(readFileSync(path, "utf8"), path);
}

export function parseManifest(text: string, path = MANIFEST): Manifest {
  try {
    const manifest = JSON.parse(text.replace(/^\uFEFF/, ""));
    if (manifest?.constructor === Object) return manifest;
  } catch {
    // Invalid JSON gets the same error as a non-object, below.
  }
  const place = new Source(path, text).placeAt(0);
  throw new InputError(`${path} is not a JSON object`, "fix it, or move it away; nothing was written", { place });
}

function isInstalled(name: string, folder: string): boolean {
  return (
    existsSync(join(folder, "node_modules", name)) || (dirname(folder) !== folder && isInstalled(name, dirname(folder)))
  );
}
