import { closeSync, openSync, realpathSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { InputError } from "../common/diagnostic.js";
import { wasRead } from "./files.js";

const BUFFERED_CHARACTERS = 1 << 16;

const unfinished = new Set<string>();
let isGuarding = false;
let onInterrupt = (): void => process.exit(130);

/** An interrupted command leaves no temporary file. */
function guardAgainstExit(): void {
  if (isGuarding) return;
  isGuarding = true;
  process.on("exit", () => {
    for (const path of unfinished) rmSync(path, { force: true });
  });
  process.on("SIGHUP", () => process.exit(129));
  process.on("SIGINT", () => onInterrupt());
  process.on("SIGTERM", () => process.exit(143));
}

/** For a command that has something to keep: Ctrl-C calls `handler`, which must bring it to an end soon. */
export function divertInterrupt(handler: () => void): void {
  onInterrupt = handler;
  guardAgainstExit();
}

/** A file that appears whole or not at all: it is written under another name, and renamed by `commit`. */
export class OutputFile {
  private readonly descriptor: number;
  private readonly target: string;
  /** Undefined for a pipe or a device, which cannot be renamed into place. */
  private readonly temporary: string | undefined;
  private buffered = "";

  constructor(private readonly path: string) {
    const existing = this.attempt(() => statSync(path, { throwIfNoEntry: false }));
    if (existing?.isDirectory() || /(^|\/)$/.test(path)) throw new InputError(`"${path}" is a folder`, "name a file");
    this.refuseInput();
    this.target = existing?.isFile() ? realpathSync(path) : path;
    if (!existing || existing.isFile()) {
      const folder = this.attempt(() => realpathSync(dirname(this.target)));
      this.temporary = join(folder, `.${basename(this.target)}.${process.pid}.tmp`);
      if (unfinished.has(this.temporary))
        throw new InputError(`two outputs would go to ${path}`, "give each a file of its own");
      guardAgainstExit();
    }
    this.descriptor = this.attempt(() => openSync(this.temporary ?? path, "w", existing?.mode));
    if (this.temporary) unfinished.add(this.temporary);
  }

  /** No file that the command has read is replaced, named or not. `commit` looks too; ask before long work. */
  refuseInput(): void {
    const existing = this.attempt(() => statSync(this.path, { bigint: true, throwIfNoEntry: false }));
    if (existing?.isFile() && wasRead(existing))
      throw new InputError(`${this.path} is an input of this command`, "write to another file");
  }

  write(content: string | Uint8Array): void {
    if (typeof content === "string") this.buffered += content;
    if (typeof content !== "string" || this.buffered.length >= BUFFERED_CHARACTERS) this.flush();
    if (typeof content !== "string") this.attempt(() => writeFileSync(this.descriptor, content));
  }

  commit(): void {
    const { temporary } = this;
    this.flush();
    closeSync(this.descriptor);
    if (!temporary) return;
    this.refuseInput();
    this.attempt(() => renameSync(temporary, this.target));
    unfinished.delete(temporary);
  }

  private flush(): void {
    this.attempt(() => writeFileSync(this.descriptor, this.buffered));
    this.buffered = "";
  }

  private attempt<Result>(action: () => Result): Result {
    try {
      return action();
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      const remedy =
        code === "ENOENT" ? "create its folder first" : "check the path, its permissions and the free space";
      throw new InputError(`cannot write ${this.path} (${code})`, remedy);
    }
  }
}
