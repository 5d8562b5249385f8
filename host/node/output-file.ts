// All output files are written through this module. "Files" in docs/reference/command-line.md states the rules.

import { accessSync, type BigIntStats, constants, fstatSync, lstatSync, statSync } from "node:fs";
import { extname } from "node:path";
import { InputError, type Origin } from "../common/diagnostic.js";
import {
  type Destination,
  DirectDestination,
  descriptorNamedBy,
  resolveLinks,
  StagedFile,
  toStandardStream,
} from "./destinations.js";
import { wasRead } from "./files.js";
import { type OutputKind, reasonToKeep } from "./output-kinds.js";

const BUFFERED_CHARACTERS = 1 << 16;

export interface OutputOptions {
  /** Replace the existing file whatever it holds, unless it is an input. */
  readonly force?: boolean | undefined;
  /** The argument that named the file, for messages. */
  readonly origin?: Origin | undefined;
}

/** The outputs that are open, by their real paths. */
const reserved = new Map<string, OutputFile>();

/**
 * An output file that is written atomically. Open it, and call `check` after reading the inputs and before the work.
 * Then call `write` and `commit`, or `save`. An output that is never committed leaves the existing file unchanged.
 */
export class OutputFile {
  private readonly destination: Destination;
  private buffered = "";
  private wasChecked = false;
  /** The whole output, if `save` was given it as text. */
  private newText: string | undefined;

  constructor(
    readonly path: string,
    private readonly kind: OutputKind,
    private readonly options: OutputOptions = {},
  ) {
    this.destination = this.attempt(() => this.openDestination());
  }

  /** Throws if the existing file must be kept. `commit` checks again, because the file may change meanwhile. */
  check(): void {
    const reason = this.reasonToKeep();
    if (reason) throw this.error(`${this.path} ${reason}`, "write to another file, or add --force to replace it");
    this.wasChecked = true;
  }

  write(content: string | Uint8Array): void {
    if (typeof content === "string") {
      this.buffered += content;
      if (this.buffered.length >= BUFFERED_CHARACTERS) this.flush();
    } else {
      this.flush();
      this.attempt(() => this.destination.write(content));
    }
  }

  commit(): void {
    OutputFile.commitAll([this]);
  }

  /** Writes the whole output and commits it. */
  save(content: string | Uint8Array): void {
    if (typeof content === "string") this.newText = content;
    try {
      this.write(content);
      this.commit();
    } finally {
      this.discard();
    }
  }

  /** Discards the output. This also happens when the process exits. */
  discard(): void {
    this.destination.discard();
    if (this.destination instanceof StagedFile) reserved.delete(this.destination.target);
  }

  /** Discards every output that has not been committed. */
  static discardAll(): void {
    for (const file of reserved.values()) file.discard();
  }

  /** No file is replaced until all of them have been written and checked. */
  static commitAll(outputs: readonly (OutputFile | undefined)[]): void {
    const files = outputs.filter((file) => file !== undefined);
    try {
      for (const file of files) file.close();
      for (const file of files) file.checkAgain();
      for (const file of files) file.moveIntoPlace();
    } finally {
      for (const file of files) file.discard();
    }
  }

  private openDestination(): Destination {
    const { path } = this;
    const descriptor = descriptorNamedBy(path);
    if (descriptor === 1) return toStandardStream(process.stdout);
    if (descriptor === 2) return toStandardStream(process.stderr);
    const existing = this.existing();
    if (existing?.isDirectory() || /(^|\/)$/.test(path)) throw this.error(`"${path}" is a folder`, "name a file");
    if (existing && (descriptor !== undefined || !existing.isFile())) return new DirectDestination(path);

    const target = resolveLinks(path);
    if (reserved.has(target)) throw this.error(`two outputs would go to ${path}`, "give each output its own file");
    const stream = existing && streamRedirectedTo(existing);
    if (stream) throw this.error(`${stream} is redirected to ${path} too`, "give each output its own file");
    const file = new StagedFile(target);
    reserved.set(target, this);
    return file;
  }

  private existing(): BigIntStats | undefined {
    return statSync(this.path, { bigint: true, throwIfNoEntry: false });
  }

  /** Returns why the existing file must be kept, if it must. Throws if it is an input, even with --force. */
  private reasonToKeep(): string | undefined {
    return this.attempt(() => {
      const existing = this.destination instanceof StagedFile ? this.existing() : undefined;
      if (!existing) return undefined;
      if (wasRead(existing)) throw this.error(`${this.path} is an input of this command`, "write to another file");
      if (this.options.force) return undefined;
      if (isWriteProtected(this.path)) return "is write-protected";
      return existing.size === 0n ? undefined : reasonToKeep(this.path, this.kind, this.newText);
    });
  }

  /** If the existing file changed during the work, keeps it and saves the output under another name. */
  private checkAgain(): void {
    const { path, destination } = this;
    if (!this.wasChecked) this.check();
    else if (this.reasonToKeep() && destination instanceof StagedFile) {
      const other = unusedPath(path);
      this.attempt(() => destination.moveTo(other));
      throw this.error(`${path} changed while the command ran, so it was kept`, `the new output is in ${other}`);
    }
  }

  private flush(): void {
    this.attempt(() => this.destination.write(this.buffered));
    this.buffered = "";
  }

  private close(): void {
    this.flush();
    this.attempt(() => this.destination.close());
  }

  private moveIntoPlace(): void {
    const { destination } = this;
    if (destination instanceof StagedFile) this.attempt(() => destination.moveTo(destination.target));
  }

  private attempt<Result>(action: () => Result): Result {
    return withWriteErrors(this.path, action, this.options.origin);
  }

  private error(cause: string, remedy: string): InputError {
    return new InputError(cause, remedy, this.options.origin);
  }
}

const REMEDIES: Readonly<Record<string, string>> = {
  ENOENT: "create its folder first",
  ENOSPC: "free some space, or write to another disk",
};

/** Runs `action`, and converts a system error into an InputError about `path`. */
export function withWriteErrors<Result>(path: string, action: () => Result, origin?: Origin): Result {
  try {
    return action();
  } catch (error) {
    const { code = "", syscall } = error as NodeJS.ErrnoException;
    // Node itself rejects a path with a NUL character.
    if (!syscall && code !== "ERR_INVALID_ARG_VALUE") throw error;
    const remedy = REMEDIES[code] ?? "check the path, its permissions and the free space";
    throw new InputError(`cannot write ${path} (${code})`, remedy, origin);
  }
}

/** The mode is tested as well as the access, because root may write to any file. */
export function isWriteProtected(path: string): boolean {
  if ((statSync(path).mode & 0o222) === 0) return true;
  try {
    accessSync(path, constants.W_OK);
    return false;
  } catch {
    return true;
  }
}

/** Whether anything has this name. A dangling link counts. */
export function isTaken(path: string): boolean {
  try {
    return lstatSync(path, { throwIfNoEntry: false }) !== undefined;
  } catch {
    // A parent is a file or an inaccessible folder. Writing to the path will report that.
    return false;
  }
}

/** Returns `path` if it is free, or else the first free one of NAME-2.EXT, NAME-3.EXT and so on. */
export function unusedPath(path: string): string {
  const extension = extname(path);
  const stem = path.slice(0, path.length - extension.length);
  let candidate = path;
  for (let copy = 2; isTaken(candidate); copy++) candidate = `${stem}-${copy}${extension}`;
  return candidate;
}

function streamRedirectedTo(file: BigIntStats): string | undefined {
  return ["stdout", "stderr"].find((_, index) => {
    const { dev, ino } = fstatSync(index + 1, { bigint: true });
    return dev === file.dev && ino === file.ino;
  });
}
