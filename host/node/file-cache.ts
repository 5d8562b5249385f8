import type { Files } from "../common/files.js";
import { diskFiles } from "./files.js";

/** Twice the source of the largest real board. What the preprocessor keeps for these files grows with it. */
const MAX_BYTES = 2 << 20;

/** Each entry counts as this much besides its content, so that names of absent files are bounded too. */
const BYTES_PER_ENTRY = 256;

/** Keeps recently used files and folder listings, for a run over many boards that include the same files. */
export class FileCache implements Files {
  /** The least recently used file comes first. */
  private readonly contents = new Map<string, Uint8Array | undefined>();
  private readonly listings = new Map<string, string[] | undefined>();
  private readonly resolvedPaths = new Map<string, string>();
  private size = 0;
  private readFromDisk: string[] = [];

  /** Returns the same array for as long as the file stays in the cache. */
  read(path: string): Uint8Array | undefined {
    let bytes = this.contents.get(path);
    if (!this.contents.delete(path)) {
      bytes = diskFiles.read(path);
      this.size += sizeOf(bytes);
      if (bytes) this.readFromDisk.push(path);
    }
    this.contents.set(path, bytes);
    return bytes;
  }

  list(path: string): string[] | undefined {
    if (!this.listings.has(path)) this.listings.set(path, diskFiles.list(path));
    return this.listings.get(path);
  }

  resolve(path: string): string {
    const resolved = this.resolvedPaths.get(path) ?? diskFiles.resolve(path);
    this.resolvedPaths.set(path, resolved);
    return resolved;
  }

  /** Returns the files that were read from disk since the last call. */
  takeReadFiles(): string[] {
    return this.readFromDisk.splice(0);
  }

  /** Drops the oldest files until the cache is within its limit. Call it between boards: a pipe can be read only once. */
  trim(): void {
    for (const [path, bytes] of this.contents) {
      if (this.size <= MAX_BYTES) break;
      this.contents.delete(path);
      this.size -= sizeOf(bytes);
    }
    if (this.listings.size * BYTES_PER_ENTRY > MAX_BYTES) this.listings.clear();
    if (this.resolvedPaths.size * BYTES_PER_ENTRY > MAX_BYTES) this.resolvedPaths.clear();
  }

  clear(): void {
    this.contents.clear();
    this.listings.clear();
    this.resolvedPaths.clear();
    this.size = 0;
    this.readFromDisk = [];
  }
}

function sizeOf(bytes: Uint8Array | undefined): number {
  return BYTES_PER_ENTRY + (bytes?.length ?? 0);
}
