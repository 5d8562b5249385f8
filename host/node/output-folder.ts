// A folder of generated files. A later build may replace them, but never a file that the user wrote or edited.

import { createHash } from "node:crypto";
import { accessSync, constants, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { InputError } from "../common/diagnostic.js";
import { isTemporaryName } from "./destinations.js";
import { isTaken, isWriteProtected, OutputFile, type OutputOptions, withWriteErrors } from "./output-file.js";
import { writeAll } from "./output-set.js";

/** The list of generated files, in the format of `sha256sum`. */
const MANIFEST = "downclock.sha256";
/** No part of a name starts with a dot, so no name leads out of the folder. */
const MANIFEST_LINE = /^([\da-f]{64}) {2}(\w[\w.-]*(?:\/\w[\w.-]*)*)$/gm;

type Contents = ReadonlyMap<string, string | Uint8Array>;

export class OutputFolder {
  constructor(
    private readonly path: string,
    private readonly options: OutputOptions = {},
  ) {}

  /** Throws unless the folder is new, is empty, or holds an earlier build whose files have not been edited. */
  check(): void {
    withWriteErrors(this.path, () => this.unchangedFiles(), this.options.origin);
  }

  /** Writes all files before replacing any. Deletes obsolete generated files, and keeps all other files. */
  save(contents: Contents): void {
    withWriteErrors(this.path, () => this.replaceFiles(contents), this.options.origin);
  }

  private replaceFiles(contents: Contents): void {
    const earlier = this.unchangedFiles();
    const outputs = [...contents].map(([name, content]) => {
      const path = join(this.path, name);
      if (!earlier.has(name) && contentOf(path)?.length) this.rejectUnlessForced(path, "is not from an earlier build");
      return { path, content, kind: "replaces-anything" as const };
    });
    // During the renames, the manifest lists both versions, so no file looks edited if the process is killed.
    writeAll(outputs, this.options, () => this.saveManifest(earlier, contents));
    for (const name of earlier.keys()) if (!contents.has(name)) rmSync(join(this.path, name));
    this.saveManifest(contents);
    for (const name of [...contents.keys(), MANIFEST]) removeLeftovers(join(this.path, name));
  }

  private saveManifest(...versions: Contents[]): void {
    const lines = versions.flatMap((files) => [...files].map(([name, content]) => `${digestOf(content)}  ${name}\n`));
    new OutputFile(join(this.path, MANIFEST), "replaces-anything", this.options).save(lines.join(""));
  }

  /** Checks the folder. Returns the files of the earlier build that have not been edited. */
  private unchangedFiles(): Contents {
    const { path } = this;
    const unchanged = new Map<string, Buffer>();
    if (path === "" || (isTaken(path) && !statSync(path).isDirectory())) {
      throw this.error(`"${path}" is not a folder`, "name a folder, which need not exist yet");
    }
    accessSync(`${nearestExisting(path)}/`, constants.W_OK);
    if (!isTaken(path)) return unchanged;

    const manifest = contentOf(join(path, MANIFEST));
    if (!manifest && !this.options.force && hasFiles(path)) {
      const remedy = "name a new or an empty folder, or add --force to write into this one";
      throw this.error(`${path} has other files in it, which might be overwritten`, remedy);
    }
    if (manifest && isWriteProtected(join(path, MANIFEST)))
      this.rejectUnlessForced(join(path, MANIFEST), "is write-protected");
    for (const [name, digests] of parseManifest(manifest?.toString() ?? "")) {
      const file = join(path, name);
      const content = contentOf(file);
      if (!content) continue;
      if (isWriteProtected(file)) this.rejectUnlessForced(file, "is write-protected");
      if (matches(content, digests)) unchanged.set(name, content);
      else if (content.length > 0) this.rejectUnlessForced(file, "has been changed since it was generated");
    }
    return unchanged;
  }

  /** Throws, unless --force was given. */
  private rejectUnlessForced(file: string, reason: string): void {
    if (this.options.force) return;
    throw this.error(`${file} ${reason}`, "give it another name, or add --force to replace it; nothing was written");
  }

  private error(cause: string, remedy: string): InputError {
    return new InputError(cause, remedy, this.options.origin);
  }
}

/** Returns the digests that each file may have. */
function parseManifest(text: string): Map<string, string[]> {
  const digests = new Map<string, string[]>();
  for (const [, digest = "", name = ""] of text.matchAll(MANIFEST_LINE)) {
    digests.set(name, [...(digests.get(name) ?? []), digest]);
  }
  return digests;
}

/** Git converts line endings on Windows, which is not an edit. */
function matches(content: Buffer, digests: readonly string[]): boolean {
  const withUnixNewlines = Buffer.from(content.toString("latin1").replaceAll("\r\n", "\n"), "latin1");
  return digests.includes(digestOf(content)) || digests.includes(digestOf(withUnixNewlines));
}

function nearestExisting(path: string): string {
  return isTaken(path) || dirname(path) === path ? path : nearestExisting(dirname(path));
}

/** A killed build leaves temporary files and the folders that it made for them. Neither counts. */
function hasFiles(folder: string): boolean {
  return readdirSync(folder, { withFileTypes: true }).some((entry) =>
    entry.isDirectory() ? hasFiles(join(folder, entry.name)) : !isTemporaryName(entry.name),
  );
}

/** Removes the temporary files that killed builds left for `file`. */
function removeLeftovers(file: string): void {
  const folder = dirname(file);
  for (const name of readdirSync(folder)) {
    if (name.replace(/\.\d+\.tmp$/, "") === `.${basename(file)}` && isTemporaryName(name)) rmSync(join(folder, name));
  }
}

/** Returns undefined if the file does not exist. Does not record the file as an input of the command. */
function contentOf(path: string): Buffer | undefined {
  return isTaken(path) && statSync(path, { throwIfNoEntry: false })?.isFile() ? readFileSync(path) : undefined;
}

function digestOf(content: string | Uint8Array): string {
  return createHash("sha256").update(content).digest("hex");
}
