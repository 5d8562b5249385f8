import { fromBase64 } from "../../common/base64.js";
import { InputError } from "../../common/diagnostic.js";
import { type Files, nameOf } from "../../common/files.js";
import { sum } from "../../common/sum.js";
import { PACKAGE } from "../kit.js";
import { type DroppedFile, MAX_DROPPED_BYTES } from "../view.js";

/** The panel's files, in memory: those of its kit, and those that were dropped in. */
export class MemoryFs implements Files {
  /** By resolved path. A kit's file is decoded when it is first read. */
  private readonly held = new Map<string, string | Uint8Array>();
  private readonly dropped = new Map<string, Uint8Array>();

  constructor(files: Readonly<Record<string, string>>) {
    for (const [path, content] of Object.entries(files)) this.held.set(this.resolve(path), content);
  }

  get droppedFiles(): DroppedFile[] {
    return [...this.dropped].map(([name, bytes]) => ({ name, bytes }));
  }

  /**
   * Adds all the files or none, replacing files of the same name. Returns a function that restores the replaced files.
   */
  add(files: readonly DroppedFile[]): () => void {
    const all = new Map([...this.dropped, ...files.map(({ name, bytes }) => [name, bytes] as const)]);
    if (sum(all.values(), ({ length }) => length) > MAX_DROPPED_BYTES) {
      const cause = `the files dropped so far are over the limit of ${MAX_DROPPED_BYTES >> 20} MiB`;
      throw new InputError(cause, "reload the page to forget them");
    }
    const [held, dropped] = [[...this.held], [...this.dropped]];
    for (const { name, bytes } of files) {
      this.dropped.set(name, bytes);
      this.held.set(this.resolve(name), bytes);
    }
    return () => {
      for (const [path, content] of held) this.held.set(path, content);
      for (const [name, bytes] of dropped) this.dropped.set(name, bytes);
    };
  }

  read(path: string): Uint8Array | undefined {
    const key = this.keyOf(path);
    const content = this.held.get(key);
    if (typeof content !== "string") return content;
    const bytes = fromBase64(content);
    this.held.set(key, bytes);
    return bytes;
  }

  list(path: string): string[] | undefined {
    const prefix = this.resolve(path).replace(/\/?$/, "/");
    const inside = [...this.held.keys()].filter((key) => key.startsWith(prefix));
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

  /** A browser does not reveal a dropped file's folder, so a dropped file matches its name in any folder. */
  private keyOf(path: string): string {
    const exact = this.resolve(path);
    if (this.held.has(exact) || path.startsWith(PACKAGE)) return exact;
    if (this.dropped.has(nameOf(path)) && !this.held.has(this.resolve(`${PACKAGE}/devicetree/${path}`)))
      return this.resolve(nameOf(path));
    return exact;
  }
}
