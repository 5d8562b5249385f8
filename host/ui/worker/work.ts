// The user's changes, as plain data. They outlast a boot, a change of board and a reload of the page.

import { nameOf } from "../../common/files.js";
import type { BoardChoice, WorkloadChoice } from "../kit.js";

/** Thresholds as typed, by the key of their table (see `tableKeysOf`). */
export type ThresholdsByTable = Readonly<Record<string, readonly string[]>>;

export interface BoardWork {
  /** Console commands, oldest first. */
  readonly settings: readonly string[];
  /** False if a setting has been made since the last `save`. */
  readonly isSaved: boolean;
  /** The thresholds that have been applied. Those of a table that the board does not have now are kept too. */
  readonly thresholds: ThresholdsByTable;
  /** True once Ambient has been moved on a board that has no thermal model. */
  readonly assumesHeat: boolean;
}

/** A board of the menu. It has no copy of the page's own board, because a reload may bring a newer one. */
export interface SavedBoard extends Omit<BoardChoice, "reduced"> {
  readonly isReduced: boolean;
}

/** Hashes of the page's own board and workload. They change when the user edits those files. */
export type KitVersions = Readonly<Record<"board" | "workload", number>>;

export interface SavedWork {
  readonly versions: KitVersions;
  readonly board: SavedBoard;
  readonly workload: WorkloadChoice;
  readonly boards: readonly SavedBoard[];
  readonly workloads: readonly WorkloadChoice[];
  readonly byBoard: readonly (readonly [name: string, work: BoardWork])[];
}

/** The dropped files that are in use. */
export interface SavedFiles {
  /** Each path with its bytes, in base64. */
  readonly contents: readonly (readonly [path: string, base64: string])[];
  /** The paths of the files that are too large to save. */
  readonly tooLarge: readonly string[];
}

export interface Snapshot {
  readonly work: SavedWork;
  /** Undefined if the files have not changed since the last snapshot. */
  readonly files: SavedFiles | undefined;
}

const NO_WORK: BoardWork = { settings: [], isSaved: true, thresholds: {}, assumesHeat: false };

/** A board keeps its work when an overlay is added, or when a new version of its file is dropped. */
export const workNameOf = ({ nameOrPath }: BoardChoice): string => nameOf(nameOrPath);

export class Work {
  private readonly byBoard: Map<string, BoardWork>;

  constructor(entries: SavedWork["byBoard"] = []) {
    this.byBoard = new Map(entries);
  }

  get entries(): SavedWork["byBoard"] {
    return [...this.byBoard];
  }

  of(board: BoardChoice): BoardWork {
    return this.byBoard.get(workNameOf(board)) ?? NO_WORK;
  }

  update(board: BoardChoice, change: Partial<BoardWork>): void {
    this.byBoard.set(workNameOf(board), { ...this.of(board), ...change });
  }
}

export function toSavedBoard({ reduced, ...board }: BoardChoice): SavedBoard {
  return { ...board, isReduced: reduced !== undefined };
}

export function fromSavedBoard({ isReduced, ...board }: SavedBoard, pageBoard: BoardChoice): BoardChoice {
  return isReduced ? { ...board, reduced: pageBoard.reduced, compiled: pageBoard.compiled } : board;
}
