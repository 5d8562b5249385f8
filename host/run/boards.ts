import { BUILT_IN_BOARDS } from "../../boards/index.js";
import type { BoardSource } from "../board/read/reader.js";
import type { TableChoice } from "../board/tables.js";
import { type Diagnostic, InputError } from "../common/diagnostic.js";
import { BoardLoader, type BoardOnSoc, type BoardOptions, openBoard } from "../machine/board.js";
import { diskFiles, withForwardSlashes } from "../node/files.js";
import { packageRoot } from "../node/package.js";
import { rejectUnknownOptions } from "./options.js";

export interface PState {
  readonly hz: number;
  readonly microvolt: number | null;
  readonly loadThreshold: number;
  /** Present if it is used only with the tunable `boost`. */
  readonly turbo?: true;
}

/** A board that has been read and checked. It can be simulated any number of times. */
export interface Board {
  readonly name: string;
  /** The devicetree's `model`. */
  readonly model: string | null;
  readonly soc: string;
  /** CPUs that share a clock, and their p-states, fastest first. */
  readonly domains: readonly { readonly cpus: readonly number[]; readonly pstates: readonly PState[] }[];
  /** Warnings, and notes on assumptions. */
  readonly notes: readonly Diagnostic[];
}

/** The internal data behind a public `Board`. */
export interface LoadedBoard extends BoardOnSoc {
  readonly source: BoardSource;
  readonly choice: TableChoice;
}

const loader = new BoardLoader(diskFiles, packageRoot);
const loadedBoards = new WeakMap<Board, LoadedBoard>();

export const BOARD_OPTIONS: Record<keyof BoardOptions, true> = {
  overlays: true,
  includeDirs: true,
  defines: true,
  bin: true,
  tree: true,
};

export function readBoard(nameOrPath: string, options: BoardOptions, { strict = false } = {}): BoardSource {
  return loader.read(withForwardSlashes(nameOrPath), {
    overlays: options.overlays?.map(withForwardSlashes),
    includeDirs: options.includeDirs?.map(withForwardSlashes),
    defines: options.defines,
    tree: options.tree,
    strict,
  });
}

/** Reads a built-in board, or a devicetree file. Throws an InputError for one that cannot be used. */
export function loadBoard(nameOrPath: string, options: BoardOptions = {}): Board {
  rejectUnknownOptions(options, BOARD_OPTIONS);
  return boardFrom(readBoard(nameOrPath, options), { bin: options.bin });
}

/** For the commands that write a table. They choose the table differently from a run. */
export function boardFrom(source: BoardSource, choice: TableChoice): Board {
  const opened = { ...openBoard(source, choice), source, choice };
  const { name, model = null, domains, notes, sst } = opened.board;
  const board: Board = {
    name,
    model,
    soc: opened.soc.name,
    domains: domains.map(({ cpus, pstates }) => ({
      cpus,
      pstates: pstates.map(({ hz, microvolts = null, loadThreshold, isTurbo }) => ({
        hz,
        microvolt: microvolts,
        loadThreshold,
        ...(isTurbo && hz > (sst?.highestBaseHz ?? 0) ? { turbo: true as const } : {}),
      })),
    })),
    notes,
  };
  loadedBoards.set(board, opened);
  return board;
}

export function listBoards(): Board[] {
  return [...BUILT_IN_BOARDS.keys()].map((name) => loadBoard(name));
}

/**
 * Returns a copy of `board` with another description. `tune` uses this because reading an overlay per trial is slow.
 */
export function variantOf(board: Board, description: BoardOnSoc["board"]): Board {
  const variant = { ...board };
  loadedBoards.set(variant, { ...loadedBoardOf(board), board: description });
  return variant;
}

export function loadedBoardOf(board: Board): LoadedBoard {
  const opened = loadedBoards.get(board);
  if (opened) return opened;
  throw new InputError("this board did not come from loadBoard", "change a board with an overlay, not by copying it");
}
