// A cache of compiled firmware, keyed by content. If the cache cannot be read or written, the firmware is recompiled.

import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { threadId } from "node:worker_threads";
import { digestOf } from "../node/digest.js";
import { diskFiles } from "../node/files.js";
import { readBuilt } from "../node/images.js";
import { packageRoot } from "../node/package.js";
import type { Compiled } from "./compiled.js";

const MAX_ENTRIES = 200;
const ENTRY_NAME = /^[0-9a-f]{32}\.json$/;

/** The file in dist/firmware with a digest of the compiler's version and of Downclock's own compiler passes. */
export const TOOLCHAIN_DIGEST_FILE = "toolchain.digest";

/**
 * Returns the key for what this installation compiles from `parts`. An entry lists its input files by absolute path,
 * so an entry from another installation would look current even if that installation's firmware is different.
 */
export function cacheKeyOf(...parts: string[]): string {
  return digestOf(packageRoot, readBuilt(TOOLCHAIN_DIGEST_FILE), ...parts);
}

export type CacheEntry = Pick<Compiled, "wasm" | "inputs" | "absentFiles">;

/** Each subfolder has its own limit on the number of entries. */
function cacheFolder(subfolder: string): string {
  const caches = process.env.XDG_CACHE_HOME || join(homedir(), ".cache");
  return join(process.env.DOWNCLOCK_CACHE || join(caches, "downclock"), subfolder);
}

/** Returns undefined unless every input file is unchanged. */
export function readCache<Entry extends CacheEntry = Compiled>(key: string, subfolder = ""): Entry | undefined {
  try {
    const { base64, digest, ...rest } = JSON.parse(readFileSync(join(cacheFolder(subfolder), `${key}.json`), "utf8"));
    const compiled: Entry = { ...rest, wasm: new Uint8Array(Buffer.from(base64, "base64")) };
    return digest === digestOf(compiled.wasm) && isCurrent(compiled) ? compiled : undefined;
  } catch {
    return undefined;
  }
}

export function isCurrent({ inputs, absentFiles }: CacheEntry): boolean {
  try {
    if (absentFiles.some((path) => diskFiles.read(path))) return false;
    return Object.entries(inputs).every(([path, digest]) => {
      const bytes = diskFiles.read(path);
      return bytes !== undefined && digestOf(bytes) === digest;
    });
  } catch {
    return false;
  }
}

export function writeCache(key: string, { wasm, ...rest }: CacheEntry, subfolder = ""): void {
  try {
    const folder = cacheFolder(subfolder);
    const temporary = join(folder, `${key}.${process.pid}.${threadId}.tmp`);
    mkdirSync(folder, { recursive: true });
    writeFileSync(
      temporary,
      JSON.stringify({ ...rest, digest: digestOf(wasm), base64: Buffer.from(wasm).toString("base64") }),
    );
    renameSync(temporary, join(folder, `${key}.json`));
    dropOldest(folder);
  } catch {
    // The next use compiles again.
  }
}

function dropOldest(folder: string): void {
  const paths = readdirSync(folder).flatMap((name) => (ENTRY_NAME.test(name) ? [join(folder, name)] : []));
  if (paths.length <= MAX_ENTRIES) return;
  const newestFirst = paths.map((path) => ({ path, ms: statSync(path).mtimeMs })).sort((a, b) => b.ms - a.ms);
  for (const { path } of newestFirst.slice(MAX_ENTRIES)) rmSync(path, { force: true });
}
