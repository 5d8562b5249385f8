// Where an output's bytes go: to a temporary file that is renamed into place, or straight to a pipe or a device.

import * as fs from "node:fs";
import { basename, dirname, isAbsolute, join, sep } from "node:path";
import { catchStopSignals } from "./signals.js";

/** The target of an output. The methods throw Node's system errors. */
export interface Destination {
  write(content: string | Uint8Array): void;
  /** Ends the writing. A full disk is reported here at the latest. */
  close(): void;
  /** Discards any output that has not been committed. */
  discard(): void;
}

/** Whether the reader closed the pipe, as `head` does. Node's pipes to a child are sockets, hence ECONNRESET. */
export function isClosedPipe(error: unknown): boolean {
  const { code } = error as NodeJS.ErrnoException;
  return code === "EPIPE" || code === "ECONNRESET";
}

/** Returns the descriptor that a path such as /dev/stdout or /dev/fd/3 names. */
export function descriptorNamedBy(path: string): number | undefined {
  if (path === "/dev/stdout") return 1;
  if (path === "/dev/stderr") return 2;
  const number = /^\/(?:dev|proc\/self)\/fd\/(\d+)$/.exec(path)?.[1];
  return number === undefined ? undefined : Number(number);
}

/** The output shares the stream with what the command prints, so that neither overwrites the other. */
export function toStandardStream(stream: NodeJS.WriteStream): Destination {
  return { write: (content) => void stream.write(content), close() {}, discard() {} };
}

/** A pipe, a device, or a file that the shell has opened for us. */
export class DirectDestination implements Destination {
  private descriptor: number | undefined;

  constructor(path: string) {
    this.descriptor = fs.openSync(path, "a");
  }

  write(content: string | Uint8Array): void {
    try {
      if (this.descriptor !== undefined) fs.writeFileSync(this.descriptor, content);
    } catch (error) {
      if (!isClosedPipe(error)) throw error;
      this.close();
    }
  }

  close(): void {
    if (this.descriptor !== undefined) fs.closeSync(this.descriptor);
    this.descriptor = undefined;
  }

  discard(): void {
    this.close();
  }
}

/** Returns the real path that writing to `path` would change. The last link may point to a file that is not there yet. */
export function resolveLinks(path: string): string {
  if (fs.statSync(path, { throwIfNoEntry: false })) return fs.realpathSync.native(path);
  const folder = fs.realpathSync.native(dirname(path));
  if (!fs.lstatSync(path, { throwIfNoEntry: false })) return join(folder, basename(path));
  const link = fs.readlinkSync(path);
  return resolveLinks(isAbsolute(link) ? link : `${folder}${sep}${link}`);
}

/** A long name is truncated to this length in the temporary file's name, which must also fit in 255 bytes. */
const MAX_STEM_LENGTH = 60;

/** Whether a file of this name may be a temporary file that a killed command left. */
export function isTemporaryName(name: string): boolean {
  return /^\..+\.\d+\.tmp$/.test(name);
}

const temporaryFiles = new Set<string>();

function removeTemporaryFiles(): void {
  for (const path of temporaryFiles) fs.rmSync(path, { force: true });
}

/** A regular file that is written atomically, by renaming a temporary file. */
export class StagedFile implements Destination {
  /** The temporary file is created at the first write. Until then, a signal can end the command without cleanup. */
  private temporary: string | undefined;
  private descriptor: number | undefined;

  /** `target` is a real path. */
  constructor(readonly target: string) {
    // Create and delete the temporary file, so that an unwritable folder is reported before the work starts.
    this.create();
    this.discard();
  }

  write(content: string | Uint8Array): void {
    catchStopSignals();
    fs.writeFileSync(this.descriptor ?? this.create(), content);
  }

  close(): void {
    const { descriptor } = this;
    this.descriptor = undefined;
    if (descriptor !== undefined) fs.closeSync(descriptor);
  }

  /** Call it after `close`. */
  moveTo(path: string): void {
    if (this.temporary === undefined) throw new Error(`nothing was written for ${path}`);
    fs.renameSync(this.temporary, path);
    this.forget(this.temporary);
  }

  discard(): void {
    this.close();
    if (this.temporary === undefined) return;
    fs.rmSync(this.temporary, { force: true });
    this.forget(this.temporary);
  }

  private create(): number {
    const stem = join(dirname(this.target), `.${basename(this.target).slice(0, MAX_STEM_LENGTH)}`);
    // A killed command may have left a file with our process id, as ids repeat in containers.
    let number = process.pid;
    while (fs.lstatSync(`${stem}.${number}.tmp`, { throwIfNoEntry: false })) number++;
    const temporary = `${stem}.${number}.tmp`;
    const existing = fs.statSync(this.target, { throwIfNoEntry: false });
    this.descriptor = fs.openSync(temporary, "wx", existing?.mode);
    this.temporary = temporary;
    if (temporaryFiles.size === 0) process.on("exit", removeTemporaryFiles);
    temporaryFiles.add(temporary);
    if (existing) copyPermissions(existing, this.descriptor);
    return this.descriptor;
  }

  private forget(temporary: string): void {
    this.temporary = undefined;
    temporaryFiles.delete(temporary);
    if (temporaryFiles.size === 0) process.off("exit", removeTemporaryFiles);
  }
}

function copyPermissions({ mode, uid, gid }: fs.Stats, descriptor: number): void {
  try {
    fs.fchmodSync(descriptor, mode);
    fs.fchownSync(descriptor, uid, gid);
  } catch {
    // Only root may change a file's owner, and FAT has neither owners nor modes.
  }
}
