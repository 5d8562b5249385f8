// A page holds only the part of the user's board that the simulation uses. Dropped overlays apply to that part.

import type { BoardSource } from "../../board/read/reader.js";
import { builtInBoards } from "../../board/socs.js";
import { InputError } from "../../common/diagnostic.js";
import { nameOf, stemOf } from "../../common/files.js";
import { decodeText } from "../../common/source.js";
import type { Soc } from "../../soc/soc.js";
import { type BoardChoice, hashOf, type ReducedBoard } from "../kit.js";
import type { DroppedFile } from "../view.js";

const FOLDER = "(page)";
const USE_WHOLE_BOARD = "drop the board in with all its files, or name them all in downclock ui";
const MISSING_NODE = /no node has the label|names no node/;

/**
 * `overlaySources` are the dropped files that may refer to the board's labels. `read` reads the board from a file with
 * the given path and text, and applies the overlays.
 */
export function readReduced(
  nameOrPath: string,
  reduced: ReducedBoard,
  overlaySources: readonly DroppedFile[],
  read: (path: string, text: string) => BoardSource,
): BoardSource {
  const path = `${FOLDER}/${stemOf(nameOrPath)}.dts`;
  const source = explainingMissingNodes(() => read(path, reduced.text + labelsFor(overlaySources, reduced)));
  source.tree.warnings.unshift(...reduced.notes);
  // An overlay that enables a node which the page left out would create an empty node, without its properties.
  const enabled = [...source.tree.nodes()].find(
    (node) => node.enabled && reduced.disabledNodes.includes(hashOf(node.path)),
  );
  if (overlaySources.length > 0 && enabled) {
    const cause = `${enabled.path} was disabled when this page was made, so the page does not hold it`;
    throw new InputError(cause, USE_WHOLE_BOARD, { place: enabled.place });
  }
  return source;
}

/** Returns devicetree source that restores those of the board's labels that occur in `files`. */
function labelsFor(files: readonly DroppedFile[], { labels }: ReducedBoard): string {
  const words = new Set(files.flatMap(({ bytes }) => decodeText(bytes).match(/[A-Za-z_]\w*/g) ?? []));
  return [...words]
    .flatMap((word) => (labels[hashOf(word)] ? `${word}: &{${labels[hashOf(word)]}} {};\n` : []))
    .join("");
}

function explainingMissingNodes(read: () => BoardSource): BoardSource {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof InputError && MISSING_NODE.test(error.diagnostic.message))) throw error;
    const remedy = `this page holds only the nodes that the simulation uses; if the name is right, ${USE_WHOLE_BOARD}`;
    throw new InputError(error.diagnostic.message, remedy, error.diagnostic);
  }
}

/**
 * The board to use once `files` have been dropped. A file that is merged into a reduced board cannot be taken out again,
 * so a new version of it can be used only if the drop has every one of the user's files.
 */
export function withReplacedFiles(
  socs: readonly Soc[],
  board: BoardChoice,
  files: readonly DroppedFile[],
): BoardChoice {
  const { reduced, overlays = [] } = board;
  const replaced = files.find(({ name }) => reduced?.files.includes(hashOf(nameOf(name))));
  if (!reduced || !replaced) return board;
  const dropped = files.map(({ name }) => hashOf(nameOf(name)));
  const isWhole = builtInBoards(socs).has(board.nameOrPath) && reduced.files.every((hash) => dropped.includes(hash));
  if (isWhole && !reduced.hadSourceOptions) return { ...board, overlays: overlays.map(nameOf), reduced: undefined };
  throw new InputError(
    `this page holds ${replaced.name} merged into the board, so it cannot replace that file`,
    USE_WHOLE_BOARD,
  );
}
