// Matches a devicetree's includes to dropped files. A browser does not tell the folder of a file that is dropped by
// itself, so the files are seldom where the includes say.

import { isAslPath } from "../../acpi/path.js";
import { folderOf, joinPath, nameOf } from "../../common/files.js";
import { decodeText } from "../../common/source.js";
import { includeFoldersAround } from "../../devicetree/text/source-trees.js";
import { PACKAGE } from "../kit.js";
import type { DroppedFile } from "../view.js";
import { guardOf, isLoose, type MemoryFs } from "./memory-fs.js";

export interface Includes {
  /** The file to read at each resolved path that has no file of its own. */
  readonly links: ReadonlyMap<string, DroppedFile>;
  /** Every include, as it is written. */
  readonly written: ReadonlySet<string>;
  /** The includes that no dropped file matches, except those under an #if. */
  readonly missing: ReadonlySet<string>;
  /** The dropped files that were reached, with the outermost ones. */
  readonly files: ReadonlySet<DroppedFile>;
}

interface Include {
  readonly name: string;
  readonly isQuoted: boolean;
  readonly isConditional: boolean;
}

/** Real boards read about a hundred files. */
const MAX_SCANNED_FILES = 2000;
const DIRECTIVE = /^[ \t]*#[ \t]*(if|endif)|(?:^[ \t]*#[ \t]*include|\/include\/)[ \t]*(["<])([^">\n]+)[">]/gm;

/** Follows the includes of those of `paths` that are dropped files. */
export function findIncludes(paths: readonly string[], fs: MemoryFs): Includes {
  const first = scan(paths, fs, []);
  // Only the first pass shows which names are included from several folders.
  const written = [...first.written];
  return written.some((name) => rivalsOf(name, written).length > 0) ? scan(paths, fs, written) : first;
}

/** Returns the includes that have the file name of `name`, but another folder. */
export function rivalsOf(name: string, written: readonly string[]): string[] {
  const folder = lastFolderOf(name);
  if (folder === undefined) return [];
  return written.filter((other) => nameOf(other) === nameOf(name) && (lastFolderOf(other) ?? folder) !== folder);
}

function scan(paths: readonly string[], fs: MemoryFs, allWritten: readonly string[]): Includes {
  const links = new Map<string, DroppedFile>();
  const [written, missing, scanned] = [new Set<string>(), new Set<string>(), new Set<string>()];
  const files = new Set<DroppedFile>();
  const roots = paths.filter((path) => fs.droppedAt(path) && !isAslPath(path));
  const searched = [
    ...[".", `${PACKAGE}/devicetree`].map((path) => ({ path, prefix: "" })),
    ...roots.flatMap((path) => includeFoldersAround(path, fs)),
  ];

  const visit = (path: string, open: readonly DroppedFile[], isNeeded: boolean): void => {
    const file = links.get(fs.resolve(path)) ?? fs.droppedAt(path);
    const key = `${isNeeded} ${fs.resolve(path)}`;
    if (!file || open.includes(file) || scanned.has(key) || scanned.size >= MAX_SCANNED_FILES) return;
    scanned.add(key);
    files.add(file);
    for (const { name, isQuoted, isConditional } of includesIn(file)) {
      written.add(name);
      const nearest = joinPath(isQuoted ? folderOf(path) : ".", name);
      const places = searched.flatMap(({ path: folder, prefix }) =>
        name.startsWith(prefix) ? joinPath(folder, name.slice(prefix.length)) : [],
      );
      const found = [nearest, ...places].find((place) => links.has(fs.resolve(place)) || fs.has(place));
      const candidates = found ? [] : fs.droppedNamed(nameOf(name)).filter((other) => other !== file);
      const match = bestMatch(name, candidates, rivalsOf(name, allWritten));
      if (match) links.set(fs.resolve(nearest), match);
      if (found || match) visit(found ?? nearest, [...open, file], isNeeded && !isConditional);
      else if (isNeeded && !isConditional) missing.add(name);
    }
  };
  for (const path of roots) visit(path, [], true);
  return { links, written, missing, files };
}

function includesIn(file: DroppedFile): Include[] {
  const text = decodeText(file.bytes).replace(/("(?:\\.|[^"\\\n])*")|\/\*.*?\*\/|\/\/[^\n]*/gs, "$1");
  const unconditionalDepth = guardOf(file) === undefined ? 0 : 1;
  let depth = 0;
  return [...text.matchAll(DIRECTIVE)].flatMap(([, keyword, quote, name]) => {
    if (keyword) depth += keyword === "if" ? 1 : -1;
    return name ? { name, isQuoted: quote === '"', isConditional: depth > unconditionalDepth } : [];
  });
}

/** Chooses among files that have the include's file name. `candidates` are in the order in which they were dropped. */
function bestMatch(
  name: string,
  candidates: readonly DroppedFile[],
  rivals: readonly string[],
): DroppedFile | undefined {
  const sharedFolders = (file: DroppedFile): number => {
    const [wanted, held] = [foldersOf(name).reverse(), foldersOf(file.name).reverse()];
    const count = wanted.findIndex((folder, index) => folder !== held[index]);
    return count < 0 ? wanted.length : count;
  };
  const inSameFolder = candidates.filter((file) => sharedFolders(file) > 0);
  if (inSameFolder.length > 0) return inSameFolder.toSorted((a, b) => sharedFolders(a) - sharedFolders(b)).at(-1);

  // A file deep in a dropped folder is in its true place, so it does not match an include of another folder.
  const possible = candidates.filter((file) => lastFolderOf(name) === undefined || foldersOf(file.name).length <= 1);
  const byGuard = possible.findLast(
    (file) => guardNamesFolder(file, name) && !rivals.some((rival) => guardNamesFolder(file, rival)),
  );
  if (byGuard || rivals.length > 0) return byGuard;
  return possible.findLast(isLoose) ?? (possible.length === 1 ? possible[0] : undefined);
}

/** Linux's include guards name the header's folder, often shortened: CLK for clock, and RST for reset. */
function guardNamesFolder(file: DroppedFile, include: string): boolean {
  const folder = lastFolderOf(include) ?? "";
  const words = guardOf(file)?.match(/[a-z\d]{2,}/gi) ?? [];
  return words.some((word) => new RegExp(`^${[...word].join(".*?")}`, "i").test(folder));
}

const foldersOf = (path: string): string[] =>
  path
    .split("/")
    .slice(0, -1)
    .filter((folder) => !/^\.{0,2}$/.test(folder));

const lastFolderOf = (path: string): string | undefined => foldersOf(path).at(-1);
