// Looks things up in the list of known SoCs, which the entry points pass down.

import { InputError } from "../common/diagnostic.js";
import type { Devicetree } from "../devicetree/index.js";
import type { Soc } from "../soc/soc.js";
import type { BoardSource } from "./read/reader.js";

/**
 * Returns the SoC that a board's root `compatible` names first, or else the fallback SoC.
 * Zephyr's boards name their chip in /soc instead, so that node's `compatible` comes next.
 */
export function findSoc(socs: readonly Soc[], tree: Devicetree): Soc {
  const compatible = [...tree.root.compatible, ...(tree.nodeAt("/soc")?.compatible ?? [])];
  const [named] = compatible.flatMap((name) => socs.filter((soc) => soc.compatible.includes(name)));
  return named ?? fallbackSoc(socs);
}

/** Returns the SoC that can run any board. */
export function fallbackSoc(socs: readonly Soc[]): Soc {
  const soc = socs.find(({ isFallback }) => isFallback);
  if (!soc) throw new Error("the list of SoCs has no fallback");
  return soc;
}

/** Returns the built-in boards by name, each with the path of its file in the package. */
export function builtInBoards(socs: readonly Soc[]): ReadonlyMap<string, string> {
  return new Map(socs.flatMap(({ boards = {} }) => Object.entries(boards)));
}

/** A user who passes a SoC does not want the board to run without it because of a wrong `compatible`. */
export function rejectUnmatchedBoard({ name, soc, socs, tree: { root } }: BoardSource): void {
  const offered = socs.flatMap(({ userCode, compatible }) => (userCode ? compatible : []));
  if (offered.length === 0 || soc.userCode) return;
  const choices = offered.map((one) => `"${one}"`).join(" or ");
  throw new InputError(
    `${name} would run on the built-in SoC ${soc.name}, because its compatible names none of the SoCs of --soc`,
    `put ${choices} first in the root's compatible, or leave out --soc`,
    { place: root.property("compatible")?.valuePlace ?? root.place },
  );
}
