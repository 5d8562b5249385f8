import { describeRejection } from "../board/bins/parts.js";
import { BoardLoader, type BoardOnSoc, type BoardOptions, openBoard } from "../board/open.js";
import { exampleTable } from "../board/read/fixed-clock.js";
import { type BoardSource, Reader } from "../board/read/reader.js";
import { builtInBoards, rejectUnmatchedBoard } from "../board/socs.js";
import type { TableChoice } from "../board/tables.js";
import { type Diagnostic, InputError } from "../common/diagnostic.js";
import { memoize } from "../common/memoize.js";
import type { Devicetree, ReadOptions } from "../devicetree/index.js";
import { diskFiles, withForwardSlashes } from "../node/files.js";
import { loadSocs } from "../node/load-socs.js";
import { packageRoot } from "../node/package.js";
import type { Soc } from "../soc/soc.js";
import { rejectUnknownOptions } from "./options.js";

export interface PState {
  readonly hz: number;
  readonly microvolt: number | null;
  readonly loadThreshold: number;
  /** Present if the p-state is used only while the tunable `boost` is on. */
  readonly turbo?: true;
}

/** A board that has been read and checked. It can be simulated any number of times. */
export interface Board {
  readonly name: string;
  /** The devicetree's `model`. */
  readonly model: string | null;
  readonly soc: string;
  /** The frequency domains. Each has the CPUs that share a clock, and their p-states, fastest first. */
  readonly domains: readonly { readonly cpus: readonly number[]; readonly pstates: readonly PState[] }[];
  /** Warnings, and notes on assumptions. */
  readonly notes: readonly Diagnostic[];
}

/** A board that has been parsed, but whose power description has not been read or checked. */
export interface ParsedBoard {
  readonly source: BoardSource;
  readonly choice: TableChoice;
}

/** A board as the features use it: its full description, its SoC, and what it was read from. */
export interface LoadedBoard extends BoardOnSoc, ParsedBoard {}

/** A loader keeps the bindings that it has parsed, so it is reused. */
const loaderFor = memoize((socs: readonly Soc[]) => new BoardLoader(diskFiles, packageRoot, socs));

export const BOARD_OPTIONS: Record<keyof BoardOptions, true> = {
  overlays: true,
  includeDirs: true,
  defines: true,
  bin: true,
  tree: true,
  socs: true,
};

export function readBoard(socs: readonly Soc[], nameOrPath: string, options: BoardOptions): BoardSource {
  const source = loaderFor(loadSocs(socs, options.socs)).read(withForwardSlashes(nameOrPath), readOptionsOf(options));
  rejectUnmatchedBoard(source);
  return source;
}

/** Reads a board or an overlay. With `strict`, it rejects what dtc rejects. */
export function readTree(socs: readonly Soc[], nameOrPath: string, options: BoardOptions, strict: boolean): Devicetree {
  return loaderFor(loadSocs(socs, options.socs)).readAnyTree(withForwardSlashes(nameOrPath), {
    ...readOptionsOf(options),
    strict,
  }).tree;
}

export function readOptionsOf({ overlays, includeDirs, defines, tree }: BoardOptions): Omit<ReadOptions, "files"> {
  return {
    overlays: overlays?.map(withForwardSlashes),
    includeDirs: includeDirs?.map(withForwardSlashes),
    defines,
    tree,
  };
}

export function loadBoard(socs: readonly Soc[], nameOrPath: string, options: BoardOptions = {}): Board {
  rejectUnknownOptions(options, BOARD_OPTIONS);
  return new PublicBoard(openBoardFile(socs, nameOrPath, options));
}

export function listBoards(socs: readonly Soc[]): Board[] {
  return [...builtInBoards(socs).keys()].map((name) => loadBoard(socs, name));
}

/** Like `loadBoard`, for the package's own commands. */
export function openBoardFile(socs: readonly Soc[], nameOrPath: string, options: BoardOptions = {}): LoadedBoard {
  return boardFrom(readBoard(socs, nameOrPath, options), { bin: options.bin });
}

/** Opens a board with the given choice of table. The commands that write a table choose it differently from a run. */
export function boardFrom(source: BoardSource, choice: TableChoice): LoadedBoard {
  return { ...openBoard(source, choice), source, choice };
}

/** Throws an InputError for a board that runs at a fixed clock, on which every policy does the same. */
export function requirePStates({ board, source }: LoadedBoard): void {
  const { fixedClock, rejection } = board;
  if (!fixedClock) return;
  if (rejection) {
    const cause = `${describeRejection(rejection)}, and every policy runs the board at the same fixed clock`;
    throw new InputError(cause, rejection.remedy, { place: rejection.place });
  }
  const { remedy, snippet } = exampleTable(new Reader(source));
  const cause = "the board has no p-state table, so every policy runs it at the same fixed clock";
  throw new InputError(cause, remedy, board.cpus[0]?.origin, snippet);
}

export function loadedBoardOf(board: Board): LoadedBoard {
  return PublicBoard.unwrap(board);
}

/** The chip's part number for titles. It differs from `soc` where one model stands for several parts. */
export function chipNameOf(board: Board): string {
  const { soc, board: description } = loadedBoardOf(board);
  return Object.entries(soc.partNames ?? {}).find(([name]) => name === description.compatible[0])?.[1] ?? soc.name;
}

/** The library's `Board`. It holds the loaded board in a private field, which users can neither see nor copy. */
export class PublicBoard implements Board {
  readonly name: string;
  readonly model: string | null;
  readonly soc: string;
  readonly domains: Board["domains"];
  readonly notes: readonly Diagnostic[];
  readonly #loaded: LoadedBoard;

  constructor(loaded: LoadedBoard) {
    const { name, model = null, domains, notes, maxBaseHz = 0 } = loaded.board;
    this.#loaded = loaded;
    this.name = name;
    this.model = model;
    this.soc = loaded.soc.name;
    this.domains = domains.map(({ cpus, pstates }) => ({
      cpus,
      pstates: pstates.map(({ hz, microvolts = null, loadThreshold, isTurbo }) => ({
        hz,
        microvolt: microvolts,
        loadThreshold,
        ...(isTurbo && hz > maxBaseHz ? { turbo: true as const } : {}),
      })),
    }));
    this.notes = notes;
  }

  static unwrap(board: Board): LoadedBoard {
    // A proxy, or an object that inherits from a board, passes `instanceof` but has no private field.
    if (board instanceof PublicBoard && #loaded in board) return board.#loaded;
    throw new InputError("this board did not come from loadBoard", "change a board with an overlay, not by copying it");
  }
}
