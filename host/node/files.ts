import {
  type BigIntStats,
  closeSync,
  fstatSync,
  openSync,
  readdirSync,
  readFileSync,
  readSync,
  statSync,
} from "node:fs";
import { resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { InputError } from "../common/diagnostic.js";
import { CHUNK_BYTES, type Files } from "../common/files.js";

const MAX_FILE_BYTES = 256 * 1024 * 1024;

const ABSENT = new Set(["ENOENT", "ENOTDIR", "EISDIR", "ENAMETOOLONG", "ERR_INVALID_ARG_VALUE"]);

export function withForwardSlashes(path: string): string {
  return path.replaceAll(sep, "/");
}

/** Converts a path or a file URL, such as `import.meta.resolve` returns, to a path with forward slashes. */
export function pathOf(file: string | URL): string {
  if (typeof file === "string" && !file.startsWith("file:")) return withForwardSlashes(file);
  try {
    return withForwardSlashes(fileURLToPath(file));
  } catch {
    throw new InputError(`${file} does not name a file`, 'pass a path, or new URL("./name", import.meta.url)');
  }
}

/** A file is shown relative to the working folder if it is inside that folder. */
export function shownPathOf(path: string): string {
  const [file, folder] = [withForwardSlashes(resolve(path)), `${diskFiles.resolve(".")}/`];
  return `${file}/`.startsWith(folder) ? file.slice(folder.length) || "." : file;
}

const readFiles = new Set<string>();

/** Includes the creation time, because a new file may reuse the inode of a deleted file. */
const identityOf = ({ dev, ino, birthtimeNs }: BigIntStats): string => `${dev}:${ino}:${birthtimeNs}`;

/** Empties the list that `wasRead` consults. A command calls this first, so that only its own inputs count. */
export function forgetReadFiles(): void {
  readFiles.clear();
}

/** Adds a file that a worker thread has read to the list that `wasRead` consults. */
export function rememberAsRead(path: string): void {
  const stats = statSync(path, { bigint: true, throwIfNoEntry: false });
  if (stats) readFiles.add(identityOf(stats));
}

/** Whether the command has read the file through `diskFiles`, under any name. */
export function wasRead(stats: BigIntStats): boolean {
  return readFiles.has(identityOf(stats));
}

export const diskFiles: Files = {
  read: (path) => withFile(path, (descriptor) => readBounded(path, descriptor)),
  stream: (path, use) => withFile(path, (descriptor) => use(readChunks(descriptor))),
  list(path) {
    try {
      // Most callers ask about a path that is no folder, and an exception would cost more than the listing.
      return statSync(path, { throwIfNoEntry: false })?.isDirectory() ? readdirSync(path).sort() : undefined;
    } catch {
      return undefined;
    }
  },
  resolve: (path) => withForwardSlashes(resolve(path)),
};

function withFile<Result>(path: string, use: (descriptor: number) => Result): Result | undefined {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, "r");
    readFiles.add(identityOf(fstatSync(descriptor, { bigint: true })));
    return use(descriptor);
  } catch (error) {
    const { code = "", syscall } = error as NodeJS.ErrnoException;
    if (descriptor !== undefined && !syscall) throw error;
    if (ABSENT.has(code)) return undefined;
    throw new InputError(`cannot read ${path} (${code})`, "check the path and the file's permissions");
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

function* readChunks(descriptor: number): Generator<Uint8Array> {
  const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
  for (let count = readSync(descriptor, buffer); count > 0; count = readSync(descriptor, buffer)) {
    yield Buffer.from(buffer.subarray(0, count));
  }
}

function readBounded(path: string, descriptor: number): Uint8Array {
  const stats = fstatSync(descriptor);
  if (stats.size > MAX_FILE_BYTES) throw tooLarge(path);
  if (stats.isFile()) return readFileSync(descriptor);
  // A pipe or a device has no size, and may have no end.
  const chunks: Uint8Array[] = [];
  let total = 0;
  for (const chunk of readChunks(descriptor)) {
    total += chunk.length;
    if (total > MAX_FILE_BYTES) throw tooLarge(path);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

function tooLarge(path: string): InputError {
  return new InputError(`${path} is over the limit of ${MAX_FILE_BYTES >> 20} MiB`, "pass a smaller file");
}
