import { type Diagnostic, InputError, type Place, unlessRejected } from "../common/diagnostic.js";
import type { Files } from "../common/files.js";
import { checkStructure } from "./draft/check.js";
import { Draft } from "./draft/draft.js";
import { writeFixups } from "./draft/fixups.js";
import { applyPlugin } from "./draft/plugin.js";
import { resolveReferences } from "./draft/resolve.js";
import type { UnappliedChange } from "./draft/unapplied.js";
import { chooseTree, rejectMultipleOverlays } from "./dtb/concatenated.js";
import { isDtb, readDtb } from "./dtb/read.js";
import { type ParseOptions, Parser, readHeader } from "./dts/parser.js";
import { Scanner } from "./dts/scanner.js";
import type { IncludeCache } from "./include-cache.js";
import { Preprocessor } from "./preprocessor/preprocessor.js";
import { type LoadedFile, Loader } from "./text/loader.js";
import { Warnings } from "./text/location.js";
import { isInZephyrTree } from "./text/source-trees.js";
import { Devicetree } from "./tree.js";
import { defaultRevisionOf, explainBoardPart } from "./zephyr-board.js";

/** Devicetree source that was generated from a file in another format. */
export interface Translation {
  readonly text: string;
  /** The original position of each line of `text`, or undefined for a line that is where it was. */
  readonly origins: readonly (Place | undefined)[];
  readonly notes: readonly Diagnostic[];
}

export interface ReadOptions {
  readonly files: Files;
  /** Searched in order, before the folders of any Linux, U-Boot or Zephyr tree that the files lie in. */
  readonly includeDirs?: readonly string[] | undefined;
  /** Macros, as cpp's -D defines them. */
  readonly defines?: Readonly<Record<string, string>> | undefined;
  /** Applied in order. Each is a source overlay, a `/plugin/` source or a DTBO. */
  readonly overlays?: readonly string[] | undefined;
  /** Which tree to read, counted from 1, where the file holds several DTBs. */
  readonly tree?: number | string | undefined;
  /** Reject two things that dtc rejects: a board without `/dts-v1/;`, and a property after a child node. */
  readonly strict?: boolean | undefined;
  /** For generated source: the files that it was generated from. */
  readonly derivedFrom?: readonly string[] | undefined;
  /** For generated source: the original position of each line. Errors show these positions. */
  readonly origins?: readonly Place[] | undefined;
  /** The source to read in place of the board's file or an overlay, by that file's path. */
  readonly translations?: ReadonlyMap<string, Translation> | undefined;
  /** Share one cache between reads that differ only in `overlays`, so that the board is parsed only once. */
  readonly cache?: ParsedBoardCache | undefined;
  /** Share one cache between reads of many boards, so that a file that they all include is parsed only once. */
  readonly includeCache?: IncludeCache | undefined;
}

/** Starts as an empty object. The first read stores the parsed board in it. */
interface ParsedBoardCache {
  board?: ParsedBoard;
}

/** The reader's state after the board's own file. Overlays continue from it, and see its macros and labels. */
interface ParsedBoard {
  readonly draft: Draft;
  readonly loader: Loader;
  readonly preprocessor: Preprocessor;
  readonly warnings: Warnings;
}

/** Reads the DTS source or the DTB at `path`. Throws an InputError if the input is invalid. */
export function readDevicetree(path: string, options: ReadOptions): Devicetree {
  const { files, cache, overlays = [], derivedFrom = [], strict = false } = options;
  const parsed = cache?.board ?? parseBoard(path, options);
  if (cache) cache.board = parsed;
  const board = cache ? copyOf(parsed, files) : parsed;
  const { draft, loader, warnings } = board;

  const revision = draft.isInZephyrTree ? defaultRevisionOf(path, overlays, files) : undefined;
  const unapplied = [...(revision?.overlays ?? []), ...overlays].flatMap((text) =>
    applyOverlay(board, translated(loader.open({ option: "overlay", text }), options), strict),
  );
  checkStructure(draft);
  resolveReferences(draft);
  if (draft.isPlugin) writeFixups(draft);
  const notes = [path, ...overlays].flatMap((named) => options.translations?.get(named)?.notes ?? []);
  const diagnostics = [...notes, ...(revision?.notes ?? []), ...warnings.all];
  return new Devicetree(draft, diagnostics, [...derivedFrom, ...loader.paths], unapplied);
}

function translated(file: LoadedFile, { translations }: ReadOptions): LoadedFile {
  const translation = translations?.get(file.path);
  return translation
    ? { ...file, bytes: new TextEncoder().encode(translation.text), origins: translation.origins }
    : file;
}

function parseBoard(path: string, options: ReadOptions): ParsedBoard {
  const { includeCache } = options;
  // An error may come only from reading in pieces, so the read without the cache decides.
  const withCache = includeCache && unlessRejected(() => parseBoardWith(path, options, includeCache));
  try {
    return withCache ?? parseBoardWith(path, options, undefined);
  } catch (error) {
    throw (error instanceof InputError && explainBoardPart(path, error, options.files)) || error;
  }
}

function parseBoardWith(path: string, options: ReadOptions, includeCache: IncludeCache | undefined): ParsedBoard {
  const { files, includeDirs = [], defines = {}, origins, strict = false } = options;
  const warnings = new Warnings();
  const loader = new Loader(files, includeDirs, includeCache);
  const preprocessor = new Preprocessor(loader, warnings, defines);
  const file = translated({ ...chooseTree(loader.open({ text: path }), options.tree), origins }, options);
  if (isDtb(file)) return { draft: readDtb(file), loader, preprocessor, warnings };

  const pieces = includeCache ? preprocessor.runInPieces(file, includeCache) : [preprocessor.run(file)];
  const scanner = new Scanner(pieces, file, loader);
  const kind = readHeader(scanner);
  if (kind === "fragment" && strict) {
    throw scanner.unexpected('"/dts-v1/;"', "start the file with it, or pass the file with --overlay on its board");
  }
  const dialect = { isPlugin: kind === "plugin", isInZephyrTree: kind !== "plugin" && isInZephyrTree(path, files) };
  const draft = parseTree(scanner, dialect, { strict, warnings, amends: kind === "fragment", includeCache });
  return { draft, loader, preprocessor, warnings };
}

/** Overlays and the resolving of references change the state, so each read of a cached board works on a copy. */
function copyOf(board: ParsedBoard, files: Files): ParsedBoard {
  const warnings = new Warnings([...board.warnings.all]);
  const loader = board.loader.copy(files);
  return { draft: board.draft.copy(), loader, preprocessor: board.preprocessor.copy(loader, warnings), warnings };
}

/** Merges an overlay into the board's draft. Returns the changes that fdtoverlay would drop. */
function applyOverlay(board: ParsedBoard, file: LoadedFile, strict: boolean): UnappliedChange[] {
  const { draft, loader, preprocessor, warnings } = board;
  if (isDtb(file)) {
    rejectMultipleOverlays(file);
    return applyPlugin(draft, readDtb(file));
  }
  const source = preprocessor.run(file);
  const scanner = new Scanner([source], file, loader);
  if (readHeader(scanner) === "plugin" || hasFragments(source.text)) {
    return applyPlugin(
      draft,
      parseTree(scanner, { isPlugin: true, isInZephyrTree: false }, { strict, warnings, amends: false }),
    );
  }
  const unapplied: UnappliedChange[] = [];
  new Parser(scanner, draft, { strict, warnings, amends: true, unapplied }).parse();
  return unapplied;
}

function parseTree(
  scanner: Scanner,
  dialect: Pick<Draft, "isPlugin" | "isInZephyrTree">,
  options: ParseOptions,
): Draft {
  const draft = new Draft(scanner.nextLocation());
  draft.isPlugin = dialect.isPlugin;
  draft.isInZephyrTree = dialect.isInZephyrTree;
  new Parser(scanner, draft, options).parse();
  return draft;
}

const COMMENT_OR_STRING = /\/\*.*?\*\/|\/\/[^\n]*|"(?:\\.|[^"\\])*"/gs;

/** dtc and fdtoverlay apply hand-written fragments whether or not the file says `/plugin/`. */
function hasFragments(text: string): boolean {
  return text.includes("__overlay__") && /\b__overlay__\s*\{/.test(text.replace(COMMENT_OR_STRING, " "));
}
