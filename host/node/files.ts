import { closeSync, fstatSync, openSync, readdirSync, readFileSync, readSync } from "node:fs";
import { resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { InputError } from "../common/diagnostic.js";
import type { Files } from "../common/files.js";

export const LARGEST_FILE_BYTES = 256 * 1024 * 1024;

const ABSENT = new Set(["ENOENT", "ENOTDIR", "EISDIR", "ENAMETOOLONG", "ERR_INVALID_ARG_VALUE"]);

export function withForwardSlashes(path: string): string {
  return path.replaceAll(sep, "/");
}

/** Of a file that a program names: by its path, or by a URL such as `import.meta.resolve` gives. */
export function pathOf(file: string | URL): string {
  if (typeof file === "string" && !file.startsWith("file:")) return withForwardSlashes(file);
  try {
    return withForwardSlashes(fileURLToPath(file));
  } catch {
    throw new InputError(`${file} does not name a file`, 'pass a path, or new URL("./name", import.meta.url)');
  }
}

export const diskFiles: Files = {
  read(path) {
    try {
      return readBounded(path);
    } catch (error) {
      if (error instanceof InputError) throw error;
      const { code = "" } = error as NodeJS.ErrnoException;
      if (ABSENT.has(code)) return undefined;
      throw new InputError(`cannot read ${path} (${code})`, "check the path and the file's permissions");
    }
  },
  list(path) {
    try {
      return readdirSync(path).sort();
    } catch {
      return undefined;
    }
  },
  resolve: (path) => withForwardSlashes(resolve(path)),
};

function readBounded(path: string): Uint8Array {
  const descriptor = openSync(path, "r");
  try {
    const stats = fstatSync(descriptor);
    if (stats.size > LARGEST_FILE_BYTES) throw tooLarge(path);
    if (stats.isFile()) return readFileSync(descriptor);
    // A pipe or a device has no size, and may have no end.
    const chunks: Buffer[] = [];
    const buffer = Buffer.allocUnsafe(1 << 20);
    for (let total = 0; total <= LARGEST_FILE_BYTES; ) {
      const count = readSync(descriptor, buffer);
      if (count === 0) return Buffer.concat(chunks);
      chunks.push(Buffer.from(buffer.subarray(0, count)));
      total += count;
    }
    throw tooLarge(path);
  } finally {
    closeSync(descriptor);
  }
}

function tooLarge(path: string): InputError {
  return new InputError(`${path} is over the limit of ${LARGEST_FILE_BYTES >> 20} MiB`, "pass a smaller file");
}
