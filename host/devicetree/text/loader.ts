import { type Argument, InputError, type Place, withOrigin } from "../../common/diagnostic.js";
import { type Files, folderOf, joinPath, nameOf, remedyForExample } from "../../common/files.js";
import { nearest } from "../../common/suggest.js";
import type { IncludeCache } from "../include-cache.js";
import { inMiB, LIMITS, nestedTooDeeply } from "../limits.js";
import { SourceLocation, truncated } from "./location.js";
import { includeFoldersAround, plainFolder, type SearchFolder } from "./source-trees.js";
import { remedyForModuleFile } from "./zephyr-modules.js";

export interface LoadedFile {
  /** For a generated file: the original position of each line. */
  readonly origins?: readonly (Place | undefined)[] | undefined;
  readonly path: string;
  /** The resolved path, which is the same however `path` is written. */
  readonly identity: string;
  readonly bytes: Uint8Array;
}

export interface Search {
  /** Folders to try before the include folders. */
  readonly first: readonly string[];
  /** For `#include_next`: the search resumes after the folder in which this file was found. */
  readonly after?: LoadedFile | undefined;
}

/** Returns a location for a whole file, for errors that have no line to show. */
export function wholeFile(file: string): SourceLocation {
  return new SourceLocation({ placeAt: () => ({ file, line: 1, column: 1, length: 1, excerpt: "" }) }, 0, 1);
}

/** Finds and reads every file of one tree, and keeps their number and size within the limits. */
export class Loader {
  private cache = new Map<string, LoadedFile | undefined>();
  private named: string[] = [];
  private folders: SearchFolder[] | undefined = undefined;
  private bytesRead = 0;
  private inclusions = 0;

  constructor(
    private readonly files: Files,
    private readonly includeDirs: readonly string[],
    private readonly includeCache?: IncludeCache,
  ) {}

  /** Returns a loader that continues from this one's state, and reads any further file from `files`. */
  copy(files: Files): Loader {
    const copy = new Loader(files, this.includeDirs);
    copy.cache = new Map(this.cache);
    copy.named = [...this.named];
    copy.bytesRead = this.bytesRead;
    copy.inclusions = this.inclusions;
    return copy;
  }

  get paths(): string[] {
    return [...this.cache.values()].flatMap((file) => file?.path ?? []);
  }

  /** Reads a file that the caller named: the board, or an overlay. */
  open(argument: Argument): LoadedFile {
    const path = argument.text;
    const file = withOrigin({ argument }, () => this.read(path));
    if (!file && this.files.list(path)) {
      throw new InputError(`${path} is a folder`, "name a devicetree file in it", { argument });
    }
    if (!file) {
      const guess = this.nearestTo(path);
      const remedy = guess ? `did you mean ${guess}?` : (remedyForExample(this.files, path) ?? "check the path");
      throw new InputError(`cannot find ${path}`, remedy, { argument });
    }
    this.named.push(path);
    this.folders = undefined;
    this.count(file, wholeFile(path));
    return file;
  }

  find(name: string, search: Search, location: SourceLocation): LoadedFile | undefined {
    for (const folder of this.foldersFor(name, search)) {
      const file = this.readFor(location, pathIn(folder, name));
      if (file) return file;
    }
    return undefined;
  }

  /** Reads the file that the directive at `location` names. `open` is the include stack, outermost file first. */
  include(name: string, search: Search, open: readonly LoadedFile[], location: SourceLocation): LoadedFile {
    const file = this.find(name, search, location);
    if (!file) throw this.notFound(name, search, location);
    const isSame = (other: LoadedFile) => other.identity === file.identity;
    if (open.filter(isSame).length >= LIMITS.selfInclusions) {
      const cycle = [...open.slice(open.findLastIndex(isSame)), file].map(({ path }) => nameOf(path));
      throw location.error(
        `include cycle: ${cycle.join(" → ")}`,
        "remove one of these includes, or guard it with #ifndef",
      );
    }
    if (open.length > LIMITS.nesting) throw nestedTooDeeply("includes", location);
    if (++this.inclusions > LIMITS.inclusions) {
      throw location.error(`files are included more than ${LIMITS.inclusions} times`, "include each file once");
    }
    this.count(file, location);
    return file;
  }

  private count(file: LoadedFile, location: SourceLocation): void {
    this.bytesRead += file.bytes.length;
    if (this.bytesRead > LIMITS.inputBytes) {
      const cause = `with ${nameOf(file.path)} the devicetree's files are over the limit of ${inMiB(LIMITS.inputBytes)}`;
      throw location.error(cause, "check that this is the right file; the largest real boards have about 1 MiB");
    }
  }

  private read(path: string): LoadedFile | undefined {
    if (!this.cache.has(path)) {
      const bytes = this.files.read(path);
      this.cache.set(path, bytes && { path, bytes, identity: this.files.resolve(path) });
    }
    return this.cache.get(path);
  }

  private readFor(location: SourceLocation, path: string): LoadedFile | undefined {
    try {
      return this.read(path);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      throw location.error(error.diagnostic.message, error.diagnostic.remedy ?? "check the file");
    }
  }

  /** Returns the folders to search for `name`, in order. */
  private foldersFor(name: string, { first, after }: Search): SearchFolder[] {
    this.folders ??= [
      ...this.includeDirs.map(plainFolder),
      ...this.named.flatMap(
        (file) => this.includeCache?.includeFoldersAround(file, this.files) ?? includeFoldersAround(file, this.files),
      ),
    ];
    const all: SearchFolder[] = [];
    for (const path of first) all.push(plainFolder(path));
    for (const folder of this.folders) if (name.startsWith(folder.prefix)) all.push(folder);
    return after ? all.slice(all.findLastIndex((folder) => pathIn(folder, name) === after.path) + 1) : all;
  }

  private notFound(name: string, search: Search, location: SourceLocation): InputError {
    const folders = this.foldersFor(name, search);
    const searched = [...new Set(folders.map(({ path }) => path))].join(", ");
    const guess = folders.map((folder) => this.nearestTo(pathIn(folder, name))).find((path) => path !== undefined);
    const otherwise = remedyForModuleFile(name) ?? "add the folder that holds it with -I";
    return location.error(
      `cannot find ${truncated(name)}; ${searched ? `searched ${searched}` : "there is no include folder to search"}`,
      guess ? `did you mean ${joinPath(folderOf(name), nameOf(guess))}? If not, ${otherwise}` : otherwise,
    );
  }

  private nearestTo(path: string): string | undefined {
    const others = (this.files.list(folderOf(path)) ?? []).filter((name) => name !== nameOf(path));
    const guess = nearest(nameOf(path), others);
    return guess && joinPath(folderOf(path), guess);
  }
}

function pathIn({ path, prefix }: SearchFolder, name: string): string {
  return joinPath(path, name.slice(prefix.length));
}
