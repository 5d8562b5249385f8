// Looks things up in the list of known SoCs, which the entry points pass down.

import type { Soc } from "../soc/soc.js";

/** Returns the SoC that a board's root `compatible` names first, or else the fallback SoC. */
export function findSoc(socs: readonly Soc[], compatible: readonly string[]): Soc {
  const [named] = compatible.flatMap((name) => socs.filter((soc) => soc.compatible.includes(name)));
  const soc = named ?? socs.find(({ isFallback }) => isFallback);
  if (!soc) throw new Error("the list of SoCs has no fallback");
  return soc;
}

/** Returns the built-in boards by name, each with the path of its file in the package. */
export function builtInBoards(socs: readonly Soc[]): ReadonlyMap<string, string> {
  return new Map(socs.flatMap(({ boards = {} }) => Object.entries(boards)));
}
