import { fromBase64 } from "../../common/base64.js";
import { InputError } from "../../common/diagnostic.js";
import { type Files, nameOf } from "../../common/files.js";
import { decodeText } from "../../common/source.js";
import { sum } from "../../common/sum.js";
import { PACKAGE } from "../kit.js";
import { type DroppedFile, MAX_DROPPED_BYTES } from "../view.js";

/** Holds the loose headers whose name another header has taken. Each has a folder of its own, named after its guard. */
const HEADER_FOLDER = /^\(header \w+\)\//;

/** Whether a file was dropped by itself, so that the browser did not tell its folder. */
export const isLoose = ({ name }: DroppedFile): boolean => !name.replace(HEADER_FOLDER, "").includes("/");

/** Returns the macro of a file's include guard. */
export function guardOf({ bytes }: DroppedFile): string | undefined {
  return /^[ \t]*#[ \t]*ifndef[ \t]+(\w+)\s+#[ \t]*define[ \t]+\1[ \t\r]*1?[ \t\r]*$/m.exec(
    decodeText(bytes.subarray(0, 8192)),
  )?.[1];
}

/** The panel's files, in memory: those of its kit, and those that were dropped in. */
export class MemoryFs implements Files {
  /** By resolved path. A kit's file is decoded when it is first read. */
  private readonly held = new Map<string, string | Uint8Array>();
  /** By resolved path, oldest first. */
  private dropped = new Map<string, DroppedFile>();
  private readonly used = new WeakSet<DroppedFile>();

  constructor(files: Readonly<Record<string, string>>) {
    for (const [path, content] of Object.entries(files)) this.held.set(this.resolve(path), content);
  }

  /** The loose files, and those files of dropped folders that have been read. */
  get filesInUse(): DroppedFile[] {
    return [...this.dropped.values()].filter((file) => isLoose(file) || this.used.has(file));
  }

  droppedAt(path: string): DroppedFile | undefined {
    return this.dropped.get(this.resolve(path));
  }

  droppedNamed(name: string): DroppedFile[] {
    return [...this.dropped.values()].filter((file) => file.name === name || file.name.endsWith(`/${name}`));
  }

  /** Whether a file is at exactly this path. */
  has(path: string): boolean {
    return this.dropped.has(this.resolve(path)) || this.held.has(this.resolve(path));
  }

  /**
   * Adds all the files or none. Returns a function that restores the files that they have replaced. A loose file
   * replaces the one of its name, unless their include guards show that they are two headers.
   */
  add(files: readonly DroppedFile[]): () => void {
    const before = new Map(this.dropped);
    for (const file of files) this.place(file);
    if (sum([...this.dropped.values()].filter(isLoose), ({ bytes }) => bytes.length) > MAX_DROPPED_BYTES) {
      this.dropped = before;
      const cause = `the files dropped so far are over the limit of ${MAX_DROPPED_BYTES >> 20} MiB`;
      throw new InputError(cause, "reload the page to forget the large ones");
    }
    return () => {
      for (const [path, file] of before) if (this.dropped.get(path) !== file) this.restore(path, file);
    };
  }

  read(path: string): Uint8Array | undefined {
    return this.readExactly(this.keyOf(path));
  }

  /** Like `read`, but a loose file does not match its name in another folder. */
  readExactly(path: string): Uint8Array | undefined {
    const key = this.resolve(path);
    const file = this.dropped.get(key);
    if (file) return this.use(file);
    const content = this.held.get(key);
    if (typeof content !== "string") return content;
    const bytes = fromBase64(content);
    this.held.set(key, bytes);
    return bytes;
  }

  /** Reads a dropped file, and counts it among `filesInUse`. */
  use(file: DroppedFile): Uint8Array {
    const { bytes } = file;
    this.used.add(file);
    return bytes;
  }

  list(path: string): string[] | undefined {
    const prefix = this.resolve(path).replace(/\/?$/, "/");
    const inside = [...this.held.keys(), ...this.dropped.keys()].filter((key) => key.startsWith(prefix));
    const names = new Set(inside.flatMap((key) => key.slice(prefix.length).split("/")[0] || []));
    return inside.length > 0 || prefix === "/" ? [...names].sort() : undefined;
  }

  resolve(path: string): string {
    const names: string[] = [];
    for (const name of path.split("/")) {
      if (name === "..") names.pop();
      else if (name !== "" && name !== ".") names.push(name);
    }
    return `/${names.join("/")}`;
  }

  private place(file: DroppedFile): void {
    if (isLoose(file)) {
      const guard = guardOf(file);
      const isVersionOf = (other: DroppedFile): boolean => [undefined, guard].includes(guardOf(other)) || !guard;
      const earlier = this.droppedAt(file.name);
      if (earlier && !isVersionOf(earlier)) this.keepAside(earlier);
      this.dropped.delete(this.resolve(`(header ${guard})/${file.name}`));
      // The user has edited a file of a dropped folder, and has dropped only that file again.
      const inFolders = this.droppedNamed(file.name).filter((other) => !isLoose(other) && this.used.has(other));
      const [original, ...others] = inFolders.filter(isVersionOf);
      if (original && others.length === 0) this.set({ name: original.name, bytes: file.bytes });
    }
    this.set(file);
  }

  /** A header that was only moved aside is still in use, so the other header of its name stays too. */
  private restore(path: string, file: DroppedFile): void {
    const newer = this.dropped.get(path);
    if (newer && isLoose(newer) && guardOf(file) && guardOf(newer) && guardOf(newer) !== guardOf(file)) return;
    this.dropped.set(path, file);
  }

  private keepAside(header: DroppedFile): void {
    this.set({ name: `(header ${guardOf(header)})/${header.name}`, bytes: header.bytes });
  }

  private set(file: DroppedFile): void {
    const replaced = this.droppedAt(file.name);
    if (replaced && this.used.has(replaced)) this.use(file);
    this.dropped.delete(this.resolve(file.name));
    this.dropped.set(this.resolve(file.name), file);
  }

  /** A loose file matches its name in any folder. */
  private keyOf(path: string): string {
    if (this.has(path) || path.startsWith(PACKAGE) || this.has(`${PACKAGE}/devicetree/${path}`)) return path;
    return this.droppedAt(nameOf(path)) ? nameOf(path) : path;
  }
}
