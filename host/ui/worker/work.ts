// The user's changes, as plain data. They outlast a boot, a change of board and a reload of the page.

import type { BoardChoice, WorkloadChoice } from "../kit.js";
import type { Unedited } from "./edits.js";

/** Thresholds as typed, by the key of their table (see `tableKeysOf`). */
export type ThresholdsByTable = Readonly<Record<string, readonly string[]>>;

export interface BoardWork {
  /** The longest known path of the board's file. */
  readonly path: string;
  /** Each SoC and `model` that the board has booted with. An overlay or an edited include can change them. */
  readonly models: readonly string[];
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
  readonly byBoard: readonly (readonly [key: string, work: BoardWork])[];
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

const NO_WORK: BoardWork = { path: "", models: [], settings: [], isSaved: true, thresholds: {}, assumesHeat: false };

const COMMAND_LINE_BOARD = "(command line)";

export const workKeyOf = ({ workKey }: Pick<BoardChoice, "workKey">): string => workKey ?? COMMAND_LINE_BOARD;

export const isCommandLineBoard = (board: Pick<BoardChoice, "workKey">): boolean =>
  workKeyOf(board) === COMMAND_LINE_BOARD;

const pathOf = ({ nameOrPath }: BoardChoice): string => nameOrPath.replace(/^\.\//, "");

const modelOf = ({ source, board }: Unedited): string => `${source.soc.name}: ${board.model ?? ""}`;

/** A dropped file's path starts at the dropped folder, or is only a name, so one file can have several paths. */
const endsWithPath = (path: string, end: string): boolean => `/${path}`.endsWith(`/${end}`);

/** The user's work on each board. The board that was used last comes last. */
export class Work {
  private readonly byBoard: Map<string, BoardWork>;

  constructor(entries: SavedWork["byBoard"] = []) {
    this.byBoard = new Map(entries);
  }

  get entries(): SavedWork["byBoard"] {
    return [...this.byBoard];
  }

  /**
   * Returns the key of the work on a board that the user has chosen or dropped. A new version of a board's file gets
   * that board's key. A file of the same name is another board if its folder, its SoC or its `model` differs.
   */
  keyFor(board: BoardChoice, unedited: Unedited): string {
    if (board.reduced) return COMMAND_LINE_BOARD;
    const [path, model] = [pathOf(board), modelOf(unedited)];
    const known = this.entries.findLast(
      ([, work]) => work.models.includes(model) && (endsWithPath(work.path, path) || endsWithPath(path, work.path)),
    );
    return known?.[0] ?? `${path} ${model}`;
  }

  of(board: BoardChoice): BoardWork {
    return this.byBoard.get(workKeyOf(board)) ?? NO_WORK;
  }

  update(board: BoardChoice, change: Partial<BoardWork>): void {
    const work = { ...this.of(board), ...change };
    this.byBoard.delete(workKeyOf(board));
    this.byBoard.set(workKeyOf(board), work);
  }

  /** Records the path and the model of a board that has booted, so that `keyFor` recognizes the board. */
  remember(board: BoardChoice, unedited: Unedited): void {
    const { path, models } = this.of(board);
    this.update(board, {
      path: endsWithPath(path, pathOf(board)) ? path : pathOf(board),
      models: [...new Set([...models, modelOf(unedited)])],
    });
  }
}

export function toSavedBoard({ reduced, ...board }: BoardChoice): SavedBoard {
  return { ...board, isReduced: reduced !== undefined };
}

export function fromSavedBoard({ isReduced, ...board }: SavedBoard, pageBoard: BoardChoice): BoardChoice {
  return isReduced ? { ...board, reduced: pageBoard.reduced, compiled: pageBoard.compiled } : board;
}
