import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { withForwardSlashes } from "./files.js";

/** Searches upwards for the package root, because the sources and the bundle are at different depths. */
function findRoot(folder: string): string {
  const isRoot = existsSync(join(folder, "asconfig.json")) || dirname(folder) === folder;
  return isRoot ? folder : findRoot(dirname(folder));
}

export const packageRoot = withForwardSlashes(findRoot(dirname(fileURLToPath(import.meta.url))));

export function packageVersion(): string {
  return JSON.parse(readFileSync(join(packageRoot, "package.json"), "utf8")).version;
}
