import { closeSync, openSync, realpathSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { InputError } from "../common/diagnostic.js";

const BUFFERED_CHARACTERS = 1 << 16;

const unfinished = new Set<string>();
let isGuarding = false;

/** An interrupted command leaves no temporary file. */
function guardAgainstExit(): void {
  if (isGuarding) return;
  isGuarding = true;
  process.on("exit", () => {
    for (const path of unfinished) rmSync(path, { force: true });
  });
  process.on("SIGINT", () => process.exit(130));
  process.on("SIGTERM", () => process.exit(143));
}

/** A file that appears whole or not at all: it is written under another name, and renamed by `commit`. */
export class OutputFile {
  private readonly descriptor: number;
  private readonly target: string;
  /** Undefined for a pipe or a device, which cannot be renamed into place. */
  private readonly temporary: string | undefined;
  private buffered = "";

  /** Refuses to replace any of the command's `inputs`. */
  constructor(
    private readonly path: string,
    inputs: readonly string[] = [],
  ) {
    const existing = this.attempt(() => statSync(path, { throwIfNoEntry: false }));
    if (existing?.isDirectory() || path === "") throw new InputError(`"${path}" is a folder`, "name a file");
    const isSame = (input: string): boolean => {
      const other = statSync(input, { throwIfNoEntry: false });
      return other?.ino === existing?.ino && other?.dev === existing?.dev;
    };
    if (existing?.isFile() && inputs.some(isSame)) {
      throw new InputError(`${path} is an input of this command`, "write to another file");
    }
    this.target = existing?.isFile() ? realpathSync(path) : path;
    if (!existing || existing.isFile()) {
      this.temporary = join(dirname(this.target), `.${basename(this.target)}.${process.pid}.tmp`);
      guardAgainstExit();
    }
    this.descriptor = this.attempt(() => openSync(this.temporary ?? path, "w", existing?.mode));
    if (this.temporary) unfinished.add(this.temporary);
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
