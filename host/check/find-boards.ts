// Turns the arguments of `check` into a list of boards.

import { type Dirent, readdirSync, realpathSync, statSync } from "node:fs";
import { isAslPath } from "../acpi/path.js";
import { explainFirmwareFolder } from "../board/other-formats.js";
import { type Diagnostic, InputError, unlessRejected } from "../common/diagnostic.js";
import { folderOf, joinPath, nameOf, stemOf } from "../common/files.js";
import { decodeText } from "../common/source.js";
import { diskFiles, withForwardSlashes } from "../node/files.js";

export interface FoundBoard {
  /** A path, or the name of a built-in board. */
  readonly file: string;
  /** Set for a folder that cannot be listed or has no boards. */
  readonly rejection?: Diagnostic;
}

const COMMENT_OR_STRING = /\/\*.*?\*\/|\/\/[^\n]*|"(?:\\.|[^"\\\n])*"/gs;
const OVERLAY_SOURCE = /\/plugin\/\s*;|\b__overlay__\s*\{/;

/** Returns each board once, in the order of the arguments. A named file is always a board. A folder is searched. */
export function findBoards(paths: readonly string[], builtIn: ReadonlyMap<string, string>): FoundBoard[] {
  const files = paths.map(withForwardSlashes);
  const found = files.flatMap((file) => (!builtIn.has(file) && isFolder(file) ? boardsInFolder(file) : [{ file }]));
  const sources = new Set(found.filter(({ file }) => /\.dts$/i.test(file)).map(({ file }) => buildKey(file)));
  const named = new Set(files);
  const seen = new Set<string>();
  return found.filter(({ file }) => {
    if (/\.dtb$/i.test(file) && !named.has(file) && sources.has(buildKey(file))) return false;
    // A link to a board counts as another board, because it finds its includes from its own folder.
    const identity = builtIn.has(file) ? file : joinPath(realPath(folderOf(file)), nameOf(file));
    return !seen.has(identity) && seen.add(identity);
  });
}

/** Returns the path with its links resolved, or only made absolute if there is no such file. */
export function realPath(path: string): string {
  try {
    return withForwardSlashes(realpathSync.native(path));
  } catch {
    return diskFiles.resolve(path);
  }
}

/** The same for a source and for its DTB, which Linux builds beside it or in a folder of the same name under `O=`. */
function buildKey(file: string): string {
  return `${nameOf(diskFiles.resolve(folderOf(file)))}/${stemOf(file)}`;
}

function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    return false;
  }
}

function boardsInFolder(folder: string): FoundBoard[] {
  const boards = search(folder);
  if (boards.length > 0) return boards;
  const { diagnostic } =
    explainFirmwareFolder(diskFiles, folder) ??
    new InputError(
      `the folder ${folder} has no boards`,
      "a board is a .dts or .dtb file that is not an overlay, or an ASL file with _CPC or _LPI; name any other file itself",
      { argument: { text: folder } },
    );
  return [{ file: folder, rejection: diagnostic }];
}

/** Like `grep -r`, this follows no link to a folder. Linux links each architecture's folder from scripts/dtc. */
function search(folder: string): FoundBoard[] {
  let entries: Dirent[];
  try {
    entries = readdirSync(folder, { withFileTypes: true });
  } catch (error) {
    const cause = `cannot list ${folder} (${(error as NodeJS.ErrnoException).code})`;
    return [{ file: folder, rejection: new InputError(cause, "check the folder's permissions").diagnostic }];
  }
  return entries
    .filter(({ name }) => !name.startsWith(".") && name !== "node_modules")
    .sort((a, b) => (a.name < b.name ? -1 : 1))
    .flatMap((entry) => {
      const file = joinPath(folder, entry.name);
      if (entry.isDirectory()) return search(file);
      return (entry.isFile() || entry.isSymbolicLink()) && isBoard(file) ? [{ file }] : [];
    });
}

function isBoard(file: string): boolean {
  if (!/\.dt[sb]$/i.test(file) && !isAslPath(file)) return false;
  const bytes = unlessRejected(() => diskFiles.read(file));
  // The check itself reports a file that cannot be read.
  if (!bytes) return true;
  if (/\.dtb$/i.test(file)) return !Buffer.from(bytes).includes("\0\0\0\x01__overlay__\0");
  const text = decodeText(bytes);
  // Most of a machine's ACPI tables say nothing about its CPUs.
  if (isAslPath(file)) return /\b_(CPC|LPI)\b/.test(text);
  return !(OVERLAY_SOURCE.test(text) && OVERLAY_SOURCE.test(text.replace(COMMENT_OR_STRING, " ")));
}
