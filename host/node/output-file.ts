import { closeSync, openSync, realpathSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { InputError } from "../common/diagnostic.js";
import { wasRead } from "./files.js";

const BUFFERED_CHARACTERS = 1 << 16;

const unfinished = new Set<string>();
let isGuarding = false;
const SIGNAL_STATUS = { SIGHUP: 129, SIGINT: 130, SIGTERM: 143 };
type StopSignal = keyof typeof SIGNAL_STATUS;
const diversions = new Map<string, () => void>();

/** An interrupted command leaves no temporary file. A signal that is caught waits for the event loop, so catch late. */
function guardAgainstExit(): void {
  if (isGuarding) return;
  isGuarding = true;
  process.on("exit", () => {
    for (const path of unfinished) rmSync(path, { force: true });
  });
  for (const [signal, status] of Object.entries(SIGNAL_STATUS))
    process.on(signal, () => (diversions.get(signal) ?? (() => process.exit(status)))());
}

/** For a command that has something to keep: `signals` call `handler`, which must bring it to an end soon. */
export function divertInterrupt(handler: () => void, signals: readonly StopSignal[] = ["SIGINT"]): void {
  for (const signal of signals) diversions.set(signal, handler);
  guardAgainstExit();
}

/** A file that appears whole or not at all: it is written under another name, and renamed by `commit`. */
export class OutputFile {
  /** A temporary file is made only at the first flush: until then, a signal ends the command at once and leaves nothing. */
  private descriptor: number | undefined;
  private readonly mode: number | undefined;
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
    }
    this.mode = existing?.mode;
    // Opened now in any case, so that a path which cannot be written is told before the work.
    const descriptor = this.open();
    if (this.temporary) {
      closeSync(descriptor);
      rmSync(this.temporary);
      unfinished.add(this.temporary);
    } else this.descriptor = descriptor;
  }

  /** No file that the command has read is replaced, named or not. `commit` looks too; ask before long work. */
  refuseInput(): void {
    const existing = this.attempt(() => statSync(this.path, { bigint: true, throwIfNoEntry: false }));
    if (existing?.isFile() && wasRead(existing))
      throw new InputError(`${this.path} is an input of this command`, "write to another file");
  }

  write(content: string | Uint8Array): void {
    if (typeof content === "string") this.buffered += content;
    else {
      const descriptor = this.flush();
      this.attempt(() => writeFileSync(descriptor, content));
    }
    if (this.buffered.length >= BUFFERED_CHARACTERS) this.flush();
  }

  commit(): void {
    const { temporary } = this;
    closeSync(this.flush());
    if (!temporary) return;
    this.refuseInput();
    this.attempt(() => renameSync(temporary, this.target));
    unfinished.delete(temporary);
  }

  private open(): number {
    return this.attempt(() => openSync(this.temporary ?? this.path, "w", this.mode));
  }

  /** Returns the descriptor. */
  private flush(): number {
    if (this.temporary) guardAgainstExit();
    const descriptor = this.descriptor ?? this.open();
    this.descriptor = descriptor;
    this.attempt(() => writeFileSync(descriptor, this.buffered));
    this.buffered = "";
    return descriptor;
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
