// Turns the board that the command line names into the board of a page.

import { BoardLoader, type BoardOnSoc, type BoardOptions, openBoard } from "../board/open.js";
import { referenceOf } from "../board/reference.js";
import { builtInBoards, rejectUnmatchedBoard } from "../board/socs.js";
import { usedBootargs } from "../board/used-bootargs.js";
import type { Files } from "../common/files.js";
import { shareablePath } from "../common/shareable.js";
import { withForwardSlashes } from "../node/files.js";
import { socPathsOf } from "../node/load-socs.js";
import type { Soc } from "../soc/soc.js";
import { isPolicyPath } from "../toolchain/policy-file.js";
import { asFile, type BoardChoice, PACKAGE } from "./kit.js";
import { withPageFolders } from "./page-socs.js";
import { type ReducedTree, reduceBoard } from "./reduce/board.js";
import type { MemoryFs } from "./worker/memory-fs.js";
import { SetupLoader } from "./worker/setup-loader.js";

/** A board as the command line names it. */
export type BoardRequest = Omit<BoardChoice, "compiled" | "reduced" | "workKey"> & BoardOptions;

/** `packageFiles` holds Downclock's own files. Returns the board of the page, and the user's whole board. */
export function packBoard(
  socs: readonly Soc[],
  request: BoardRequest,
  disk: Files,
  packageFiles: MemoryFs,
): { choice: BoardChoice; fullBoard: BoardOnSoc } {
  const {
    nameOrPath,
    includeDirs = [],
    defines = {},
    overlays = [],
    policy,
    bootargs,
    socs: socFiles,
    ...rest
  } = request;
  const filesFor = (path: string): Files => (path.startsWith(PACKAGE) ? packageFiles : disk);
  const files: Files = {
    read: (path) => filesFor(path).read(path),
    list: (path) => filesFor(path).list(path),
    resolve: (path) => disk.resolve(path),
  };
  const source = new BoardLoader(files, PACKAGE, socs).read(withForwardSlashes(nameOrPath), {
    ...rest,
    overlays: overlays.map(withForwardSlashes),
    includeDirs: includeDirs.map(withForwardSlashes),
    defines,
  });
  const fullBoard = openBoard(source, { bin: request.bin });

  rejectUnmatchedBoard(source);

  const isBuiltIn = builtInBoards(socs).has(nameOrPath);
  const displayPath = (path: string): string => asFile(shareablePath(withForwardSlashes(path)));
  const choice = {
    ...rest,
    nameOrPath: isBuiltIn ? nameOrPath : displayPath(nameOrPath),
    socs: socPathsOf(socFiles)?.map(displayPath),
    overlays: overlays.map(displayPath),
    policy: policy && isPolicyPath(policy) ? displayPath(policy) : policy,
    bootargs: bootargs && usedBootargs(bootargs),
  };
  const hadSourceOptions = includeDirs.length > 0 || Object.keys(defines).length > 0;
  if (isBuiltIn && overlays.length === 0 && !hadSourceOptions) return { choice, fullBoard };

  const { hasLinuxTable = false } = fullBoard.board;
  const choiceWith = (tree: ReducedTree): BoardChoice => ({
    ...choice,
    reduced: { ...tree, overlays: choice.overlays, hadSourceOptions, hasLinuxTable, reference: referenceOf(fullBoard) },
  });
  const setupLoader = new SetupLoader(withPageFolders(socs), packageFiles, { images: {}, workloadFiles: {} });
  const reduced = reduceBoard(source, request.bin, (tree) => setupLoader.source(choiceWith(tree), {}));
  return { choice: choiceWith(reduced), fullBoard };
}
