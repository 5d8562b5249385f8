// The user may drop a copy of a file that the command line names, and later edit the file and reload the page.
// The page's own version is then the newer one, so it takes the place of the stored copy.

import { nameOf } from "../../common/files.js";
import { type BoardChoice, hashOf, type Kit, type WorkloadChoice } from "../kit.js";
import {
  isCommandLineBoard,
  type KitVersions,
  type SavedBoard,
  type SavedFiles,
  type SavedWork,
  toSavedBoard,
} from "./work.js";

export function versionsOf({ board, workloadFiles }: Kit): KitVersions {
  return { board: hashOf(board.reduced?.text ?? ""), workload: hashOf(Object.values(workloadFiles).join()) };
}

/** Returns the stored work and files, without the dropped copies of the files that have been edited since. */
export function withoutOutdatedCopies(
  work: SavedWork,
  files: SavedFiles,
  kit: Kit,
  versions: KitVersions,
): [SavedWork, SavedFiles] {
  const board = (saved: SavedBoard): SavedBoard =>
    work.versions.board === versions.board ? saved : withPageBoard(saved, kit.board);
  const outdated = work.versions.workload === versions.workload ? [] : Object.keys(kit.workloadFiles).map(nameOf);
  const workload = (saved: WorkloadChoice): WorkloadChoice =>
    outdated.includes(saved.nameOrPath) && saved.nameOrPath === nameOf(kit.workload.nameOrPath) ? kit.workload : saved;
  return [
    {
      ...work,
      board: board(work.board),
      boards: work.boards.map(board),
      workload: workload(work.workload),
      workloads: work.workloads.map(workload),
    },
    {
      contents: files.contents.filter(([path]) => !outdated.includes(path)),
      tooLarge: files.tooLarge.filter((path) => !outdated.includes(path)),
    },
  ];
}

/** Returns the page's board if `saved` is a dropped copy of it. The operating system and further overlays stay. */
function withPageBoard(saved: SavedBoard, pageBoard: BoardChoice): SavedBoard {
  const { overlays = [], os, tick } = saved;
  const pageOverlays = pageBoard.overlays ?? [];
  const isIn = (paths: readonly string[], path: string): boolean => paths.map(nameOf).includes(nameOf(path));
  const isCopy = isCommandLineBoard(saved) && pageOverlays.every((path) => isIn(overlays, path));
  if (saved.isReduced || !isCopy) return saved;
  const further = overlays.filter((path) => !isIn(pageOverlays, path));
  return toSavedBoard({ ...pageBoard, os, tick, overlays: [...pageOverlays, ...further] });
}
