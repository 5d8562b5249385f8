// Decides what the user means by a drop, given the running board and the files that earlier drops left waiting.

import { InputError } from "../../common/diagnostic.js";
import { nameOf } from "../../common/files.js";
import { plural } from "../../common/units.js";
import type { DropContext, DroppedFile, Question } from "../view.js";
import { candidatesIn, type Drop, namesFile, sortDrop } from "./drop.js";
import { type Includes, rivalsOf } from "./includes.js";
import { isLoose } from "./memory-fs.js";

export interface Plan {
  /** The dropped files, after any waiting files that they complete. */
  readonly files: readonly DroppedFile[];
  readonly drop: Drop;
  /** True if the files that are waiting have nothing to do with this drop, and so go on waiting. */
  readonly leavesWaiting: boolean;
}

export interface RunningBoard {
  readonly label: string;
  readonly path: string;
  readonly overlays: readonly string[];
  /** Whether the board includes a file with this name. */
  includes(file: DroppedFile): boolean;
  /** Whether the panel already has a file with this name and this content. */
  holds(file: DroppedFile): boolean;
}

/** A drop that has failed. */
interface Waiting extends Plan {
  readonly includes: Includes;
}

const NO_CHOICE = { Board: "(the running board)", Overlay: "(none)", Workload: "(the running workload)" };

export class DropPlanner {
  private waiting: Waiting | undefined;

  /** Returns a question if the drop could mean several things. The page then repeats the drop, with the answers. */
  plan(
    files: readonly DroppedFile[],
    running: RunningBoard,
    { answers, isNoticeClosed }: DropContext,
  ): Plan | Question {
    const { waiting } = this;
    const isAwaited = (file: DroppedFile): boolean => waiting !== undefined && awaits(waiting, file);
    // A board's file is itself a board, unless the user has edited it as a part of the running one.
    const isInclude = (file: DroppedFile): boolean =>
      isAwaited(file) || (running.includes(file) && !running.holds(file));
    const hasBoardFor = (listing: string): boolean =>
      (waiting?.drop.board ?? listing) !== listing || running.overlays.includes(listing);
    let drop = sortDrop(files.filter(isLoose), isInclude, hasBoardFor);
    const completesWaiting = files.some(isAwaited);

    const inFolders = files.filter((file) => !isLoose(file));
    if (inFolders.length > 0 && drop.board === undefined && !completesWaiting) {
      const menus = menusFor(inFolders, running.path);
      const paths = menus.flatMap(({ options, label }) => options.filter((path) => path !== noChoiceIn(label)));
      if (paths.length > 1 && !answers) return { text: "Which of the folder's files should the panel use?", menus };
      drop = withChoices(drop, menus, answers ?? paths);
    }

    if (!waiting) return { files, drop, leavesWaiting: false };
    const alone = { files, drop, leavesWaiting: true };
    const { board, overlays, workload, fragment } = waiting.drop;
    if (drop.board !== undefined && drop.board !== board) return { ...alone, leavesWaiting: false };
    if (drop.board === undefined && !completesWaiting) {
      const isOverlayForBoard = board !== undefined && drop.overlays.length > 0;
      if (isOverlayForBoard && isNoticeClosed && inFolders.length === 0) {
        const options = [nameOf(board), running.label === nameOf(board) ? NO_CHOICE.Board : running.label];
        if (!answers) return { text: "Which board is the overlay for?", menus: [{ label: "Board", options }] };
        if (answers[0] !== options[0]) return { ...alone, leavesWaiting: false };
      }
      const isOnlyIncludes = drop.overlays.length === 0 && drop.workload === undefined;
      const isForOther = files.some(running.includes) || (board === undefined && drop.fragment !== undefined);
      const fixesWaiting = files.some((file) => waiting.files.some(({ name }) => nameOf(name) === nameOf(file.name)));
      if (!isOverlayForBoard && !fixesWaiting && (!isOnlyIncludes || isForOther)) return alone;
    }
    // A new overlay takes the place of one that has failed, unless that one only lacks an include.
    const keepsOverlays = drop.overlays.length === 0 || waiting.includes.missing.size > 0;
    return {
      files: [...waiting.files, ...files],
      drop: {
        board,
        overlays: [...new Set([...(keepsOverlays ? overlays : []), ...drop.overlays])],
        workload: drop.workload ?? workload,
        fragment: fragment ?? drop.fragment,
      },
      leavesWaiting: false,
    };
  }

  /** Forgets the files that are waiting. */
  clear(): void {
    this.waiting = undefined;
  }

  /** Keeps a drop that has failed, so that the next drop can complete it. Returns the error to show. */
  keep(plan: Plan, includes: Includes, error: InputError): InputError {
    const { board, overlays, workload, fragment } = plan.drop;
    const { message, remedy = "", snippet } = error.diagnostic;
    const lacksInclude = remedy.endsWith("with -I");
    const isForRunningBoard = board === undefined && overlays.length === 0 && workload === undefined;
    // An unrelated failure does not displace a board that is waiting.
    const isKept = lacksInclude || !(isForRunningBoard || (plan.leavesWaiting && this.waiting?.drop.board));
    if (isKept) this.waiting = { ...plan, includes, drop: { board, overlays, workload, fragment } };
    if (lacksInclude) return missingIncludes(error, includes);
    if (board === undefined) return error;
    const note = `The panel keeps ${nameOf(board)}, so you can drop an overlay or a listing for it next`;
    return new InputError(message, `${remedy}. ${note}`, error.diagnostic, snippet);
  }
}

/** Whether `file` is one that the waiting files name, and lack. */
function awaits({ includes, files, drop }: Waiting, file: DroppedFile): boolean {
  const name = nameOf(file.name);
  if ([...includes.missing].some((missing) => nameOf(missing) === name)) return true;
  if (!isLoose(file) || name === drop.board || name === drop.workload || drop.overlays.includes(name)) return false;
  return [...files.filter(isLoose), ...includes.files].some((other) => namesFile(other, name));
}

const noChoiceIn = (label: string): string => NO_CHOICE[label as keyof typeof NO_CHOICE];

/** A menu's first option is its default. An overlay or a workload that merely lies in the folder is not the default. */
function menusFor(files: readonly DroppedFile[], runningPath: string): Question["menus"] {
  const { boards, overlays, workloads } = candidatesIn(files);
  const runningFirst = boards.toSorted((a, b) => Number(b === runningPath) - Number(a === runningPath));
  return [
    { label: "Board", options: [...runningFirst, NO_CHOICE.Board] },
    { label: "Overlay", options: [NO_CHOICE.Overlay, ...overlays] },
    { label: "Workload", options: [NO_CHOICE.Workload, ...workloads] },
  ].filter(({ options }) => options.length > 1);
}

function withChoices(drop: Drop, menus: Question["menus"], chosen: readonly string[]): Drop {
  const choiceIn = (label: string): string | undefined =>
    menus
      .find((menu) => menu.label === label)
      ?.options.find((path) => chosen.includes(path) && path !== noChoiceIn(label));
  return {
    ...drop,
    board: choiceIn("Board"),
    overlays: [choiceIn("Overlay") ?? [], drop.overlays].flat(),
    workload: drop.workload ?? choiceIn("Workload"),
  };
}

/** The reader stops at the first missing include. This error names all that are known. */
function missingIncludes({ diagnostic }: InputError, { missing, written }: Includes): InputError {
  const message = diagnostic.message.replace(/; searched .*/, "");
  const others = [...missing].filter((name) => message !== `cannot find ${name}`);
  const shared = [...missing].find((name) => rivalsOf(name, [...written]).length > 0);
  const remedies = [
    others.length > 0
      ? "drop these files in too, or a folder that holds them"
      : "drop that file in too, or a folder that holds it",
    ...(shared ? [`${nameOf(shared)} is a different file in each of its folders`] : []),
    "or make one file of the board, with downclock dt dump FILE -o board.dtb",
  ];
  if (others.length === 0) return new InputError(message, remedies.join("; "), diagnostic);
  const count = plural(others.length, "other include");
  return new InputError(`${message}, and ${count}`, remedies.join("; "), diagnostic, [...missing].join("\n"));
}
