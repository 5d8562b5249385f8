// Which of the user's files a kit holds, and under what names.

import { posix } from "node:path";
import { InputError } from "../common/diagnostic.js";
import { type Files, folderOf } from "../common/files.js";
import { PACKAGE } from "./kit.js";

const MOST_BYTES = 64 << 20;

export const liesIn = (path: string, folder: string): boolean => `${path}/`.startsWith(folder.replace(/\/?$/, "/"));

/** The working folder, if all of `paths` lie in it; or else the deepest that holds all. */
export function rootOf(paths: readonly string[], workingFolder: string): string {
  const holdsAll = (folder: string): boolean => paths.every((path) => liesIn(path, folder));
  let root = holdsAll(workingFolder) ? workingFolder : folderOf(paths[0] ?? "");
  while (!holdsAll(root) && root.includes("/")) root = folderOf(root);
  return root;
}

/** The disk, with a note of what was read from it. The package's own files come from `own`. */
export class NotedFiles implements Files {
  /** Both by absolute path. */
  readonly files = new Map<string, Uint8Array>();
  readonly folders = new Set<string>();
  private bytes = 0;

  constructor(
    private readonly disk: Files,
    private readonly own: Files,
  ) {}

  read(path: string): Uint8Array | undefined {
    if (path.startsWith(PACKAGE)) return this.own.read(path);
    const known = this.files.get(this.resolve(path));
    const bytes = known ?? this.disk.read(path);
    if (known || !bytes) return bytes;
    this.bytes += bytes.length;
    if (this.bytes > MOST_BYTES) {
      const cause = `with ${path}, the panel's files are over the limit of ${MOST_BYTES >> 20} MiB`;
      throw new InputError(cause, "compress a trace with gzip, or drop it into the open panel");
    }
    this.files.set(this.resolve(path), bytes);
    return bytes;
  }

  list(path: string): string[] | undefined {
    if (path.startsWith(PACKAGE)) return this.own.list(path);
    const names = this.disk.list(path);
    if (names && path.endsWith("dt-bindings")) this.folders.add(this.resolve(path));
    return names;
  }

  resolve(path: string): string {
    return this.disk.resolve(path);
  }

  has(path: string): boolean {
    return this.files.has(this.resolve(path));
  }

  /** Names a path from the root of `paths`, which keeps the folders above that out of the kit. */
  shortener(paths: readonly string[]): (path: string) => string {
    const root = rootOf(
      paths.map((path) => this.resolve(path)),
      this.resolve("."),
    );
    return (path) => posix.relative(root, this.resolve(path)) || ".";
  }
}
