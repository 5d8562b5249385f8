import { isAslPath } from "../acpi/path.js";
import { type Diagnostic, InputError, unlessRejected, withOrigin } from "../common/diagnostic.js";
import { type Files, folderOf, joinPath, missingFile, nameOf, stemOf } from "../common/files.js";
import { suggest } from "../common/suggest.js";
import { readUserBindings } from "../devicetree/bindings/user-bindings.js";
import {
  type Bindings,
  loadOwnBindings,
  type ReadOptions,
  readDevicetree,
  type Translation,
} from "../devicetree/index.js";
import type { Soc } from "../soc/soc.js";
import type { Board } from "./board.js";
import { describeBoard } from "./describe.js";
import { translateInputFile } from "./input-files.js";
import { explainFirmwareFolder, rejectNonBoard } from "./other-formats.js";
import { withFittedPower } from "./power-fit.js";
import { type BoardSource, Reader } from "./read/reader.js";
import { type BoardReference, referenceOf, withReference } from "./reference.js";
import { builtInBoards, fallbackSoc, findSoc } from "./socs.js";
import type { TableChoice } from "./tables.js";

export interface BoardOptions {
  /** The overlay files to apply to the board, in order. */
  readonly overlays?: readonly string[];
  /** Folders to search for `#include`, as with `-I`. */
  readonly includeDirs?: readonly string[];
  /** The preprocessor macros to define, as with `-D`. */
  readonly defines?: Readonly<Record<string, string>>;
  /** The chip's speed bin, as with `--bin`: masks like "0x2,0x1d0", a name like "speed1", both, or "996MHz". */
  readonly bin?: string | undefined;
  /** Which tree to read, counted from 1, where the file holds several DTBs. */
  readonly tree?: number | string | undefined;
  /** TypeScript files that define a SoC or add devices to one, as with `--soc`. */
  readonly socs?: readonly (string | URL)[] | undefined;
}

/** A board, and the SoC that has accepted it. */
export interface BoardOnSoc {
  readonly board: Board;
  readonly soc: Soc;
  /** Every known SoC, for hints that name another board. */
  readonly socs: readonly Soc[];
  /** One of the board's notes: why it runs on the fallback SoC, and not on the SoC that it names. */
  readonly fallbackNote?: Diagnostic;
}

/**
 * Calls the SoC's `configure` to validate and complete `board`, which was built from `source`. A board that names a
 * built-in SoC only in /soc has not asked for that model, so it runs on the fallback SoC if the model rejects it.
 */
export function onSoc(board: Board, source: BoardSource): BoardOnSoc {
  const { soc, socs } = source;
  const isRequested = soc.isFallback || soc.userCode || soc.compatible.some((name) => board.compatible.includes(name));
  try {
    return configureOnSoc(board, source);
  } catch (error) {
    if (isRequested || !(error instanceof InputError)) throw error;
    const fallback = fallbackSoc(socs);
    const message = `this board runs on the ${fallback.name} SoC, because ${error.diagnostic.message}`;
    const fallbackNote: Diagnostic = { ...error.diagnostic, severity: "note", message };
    const notes = [...board.notes, fallbackNote];
    return { ...configureOnSoc({ ...board, notes }, { ...source, soc: fallback }), fallbackNote };
  }
}

function configureOnSoc(board: Board, source: BoardSource): BoardOnSoc {
  const { soc, socs } = source;
  const reader = new Reader(source);
  const configured = soc.configure(board, reader);
  reader.findings.throwIfFatal();
  checkDeviceNames(configured, soc);
  checkDisabledIdleStates(configured);
  checkNamedPoints(configured, soc);
  return { board: configured, soc, socs };
}

function checkDisabledIdleStates({ cpus, disabledIdleStates = [] }: Board): void {
  const names = [...new Set(cpus.flatMap(({ idleStates }) => idleStates.map(({ name }) => name)))];
  const unknown = disabledIdleStates.find(({ name }) => !names.includes(name));
  if (!unknown) return;
  const remedy = names.length > 0 ? suggest(unknown.name, names) : "remove the property: the CPUs have only WFI";
  throw new InputError(`no CPU has an idle state "${unknown.name}" to disable`, remedy, unknown.origin);
}

/** A SoC with its own platform for operating points reads them from its own node. */
function checkNamedPoints({ namedPoints: [point] = [] }: Board, { name, extension }: Soc): void {
  if (!point || !extension?.operatingPoints) return;
  throw new InputError(
    `the ${name} SoC has its own node for operating points`,
    `move ${point.name} to &named_points`,
    point.origin,
  );
}

/** Commands and traces tell external devices from the SoC's devices and power domains only by their names. */
function checkDeviceNames(board: Board, { extension }: Soc): void {
  if (!board.externalDevices?.length) return;
  const taken = [
    ...(board.driverDevices ?? []).map(({ name }) => name),
    ...(extension?.devices?.names(board) ?? []),
    ...(extension?.why?.powerDomains(board) ?? []),
    ...(board.idleHierarchy?.domains ?? []).map(({ name }) => name),
  ];
  const clash = board.externalDevices.find(({ name }) => taken.includes(name));
  if (!clash) return;
  const cause = `the SoC of ${board.name} already has a device or a power domain named ${clash.name}`;
  throw new InputError(cause, "give the node another name", clash.origin);
}

/** Describes a board and configures it for its SoC. Figures that `openBoard` derives come from this board itself. */
export function describeOnSoc(source: BoardSource, choice: TableChoice = {}): BoardOnSoc {
  return onSoc(describeBoard(source, choice), source);
}

/**
 * Opens a board to run. Derived figures (see reference.ts) come from the board without overlays and `choice`. `earlier`
 * is the reference to start from if overlays have already been merged into the board's file.
 */
export function openBoard(source: BoardSource, choice: TableChoice, earlier?: BoardReference): BoardOnSoc {
  const opened = describeOnSoc(source, choice);
  // An image of release 0.1 holds power figures that were sized from its own table.
  if (choice.part === "listed") return opened;
  const isNarrowed = Object.values(choice).some((value) => value !== undefined);
  let reference = earlier;
  for (const stage of [...source.beforeEachOverlay(), ...(isNarrowed ? [source] : [])]) {
    // A board may need its overlays in order to run.
    const before = unlessRejected(() => describeOnSoc(stage));
    if (!before || !canBeReference(before.board, opened.board)) continue;
    reference = referenceOf(withFittedPower(withReference(before, reference)));
  }
  return withFittedPower(withReference(opened, reference));
}

/** A fixed clock says nothing about a table that an overlay adds, and an assumed one says nothing at all. */
function canBeReference({ fixedClock }: Board, edited: Board): boolean {
  return fixedClock === undefined || (fixedClock === "stated" && edited.fixedClock !== undefined);
}

/** Opens boards by name or path. `packageRoot` is where `files` has our own boards/ and devicetree/. */
export class BoardLoader {
  private bindings: Bindings | undefined;
  private readonly bindingsOfSocs = new Map<Soc, Bindings>();

  constructor(
    private readonly files: Files,
    private readonly packageRoot: string,
    readonly socs: readonly Soc[],
  ) {}

  open(nameOrPath: string, options: BoardOptions = {}): BoardOnSoc {
    return openBoard(this.read(nameOrPath, options), { bin: options.bin });
  }

  /** Returns the merged devicetree, without checking its power description. */
  read(nameOrPath: string, options: Omit<ReadOptions, "files"> = {}): BoardSource {
    const source = this.readAnyTree(nameOrPath, options);
    rejectNonBoard(nameOrPath, source.tree);
    return source;
  }

  /** Like `read`, but also accepts a tree that is not a board, such as an overlay. */
  readAnyTree(nameOrPath: string, options: Omit<ReadOptions, "files"> = {}): BoardSource {
    return this.readWith(nameOrPath, this.pathOf(nameOrPath), { cache: {}, ...options }, new Map());
  }

  /**
   * `known` keeps the bytes of each file, so that reading the board again works for a pipe too.
   * `knownBase` is the board without overlays, if it has been read already.
   */
  private readWith(
    nameOrPath: string,
    path: string,
    options: Omit<ReadOptions, "files">,
    known: Map<string, Uint8Array | undefined>,
    knownBase?: BoardSource,
  ): BoardSource {
    const { files, packageRoot, socs } = this;
    const remembered: Files = {
      read(wanted) {
        if (!known.has(wanted)) known.set(wanted, files.read(wanted));
        return known.get(wanted);
      },
      list: (folder) => files.list(folder),
      resolve: (wanted) => files.resolve(wanted),
    };
    const { overlays = [], includeDirs = [] } = options;
    const translations = new Map<string, Translation>();
    for (const [index, named] of [path, ...overlays].entries()) {
      const readEarlier = (): Reader =>
        new Reader(this.readWith(nameOrPath, path, { ...options, overlays: overlays.slice(0, index - 1) }, known));
      const translation = translateInputFile(remembered, named, index > 0 ? readEarlier : undefined);
      if (translation) translations.set(named, translation);
    }
    const readAsl = isAslPath(nameOrPath) ? socs.find((soc) => soc.readAsl)?.readAsl : undefined;
    const ownDirs = [...socs.flatMap(({ devicetreeDirs = [] }) => devicetreeDirs), joinPath(packageRoot, "devicetree")];
    const tree = (readAsl ?? readDevicetree)(path, {
      ...options,
      files: remembered,
      translations,
      includeDirs: [...includeDirs, ...ownDirs],
    });
    let base = knownBase;
    const soc = findSoc(socs, tree);
    const source: BoardSource = {
      name: stemOf(nameOrPath),
      tree,
      bindings: this.bindingsOf(soc),
      soc,
      socs,
      readOwn: (own) => readDevicetree(this.pathOfOwnFile(soc, own), { files, includeDirs: ownDirs }),
      withoutOverlays: () => {
        if (overlays.length === 0) return source;
        base ??= unlessRejected(() => this.readWith(nameOrPath, path, { ...options, overlays: [] }, known)) ?? source;
        return base;
      },
      beforeEachOverlay: () =>
        [...overlays.keys()].flatMap((count) => {
          if (count === 0) return source.withoutOverlays() === source ? [] : source.withoutOverlays();
          const earlier = { ...options, overlays: overlays.slice(0, count) };
          return unlessRejected(() => this.readWith(nameOrPath, path, earlier, known)) ?? [];
        }),
      withOverlay: (name, text) => {
        const withText = new Map(known).set(name, new TextEncoder().encode(text));
        const more = { ...options, overlays: [...overlays, name] };
        return this.readWith(nameOrPath, path, more, withText, overlays.length === 0 ? source : undefined);
      },
    };
    return source;
  }

  private bindingsOf(soc: Soc): Bindings {
    this.bindings ??= loadOwnBindings(this.files, this.packageRoot);
    const folders = (soc.devicetreeDirs ?? []).map((folder) => joinPath(folder, "bindings"));
    const bindings =
      this.bindingsOfSocs.get(soc) ??
      this.bindings.with(folders.flatMap((folder) => readUserBindings(folder, this.files)));
    this.bindingsOfSocs.set(soc, bindings);
    return bindings;
  }

  private pathOfOwnFile({ devicetreeDirs = [], userCode }: Soc, name: string): string {
    const folders = [...devicetreeDirs, joinPath(this.packageRoot, "devicetree")];
    const path = folders.map((folder) => joinPath(folder, name)).find((candidate) => this.files.read(candidate));
    if (path !== undefined) return path;
    const remedy = "put the file in the folder that the SoC's `devicetree` names";
    throw new InputError(`the SoC's table ${name} does not exist`, remedy, {
      place: userCode?.[0]?.placeOfMember("defaultTable"),
    });
  }

  private pathOf(nameOrPath: string): string {
    const builtIn = builtInBoards(this.socs);
    const path = builtIn.get(nameOrPath);
    if (path) return joinPath(this.packageRoot, path);
    const { files } = this;
    if (files.list(folderOf(nameOrPath))?.includes(nameOf(nameOrPath)) && !files.list(nameOrPath)) return nameOrPath;
    return withOrigin({ argument: { text: nameOrPath } }, () => {
      throw explainFirmwareFolder(files, nameOrPath) ?? missingFile(files, nameOrPath, "board", [...builtIn.keys()]);
    });
  }
}
