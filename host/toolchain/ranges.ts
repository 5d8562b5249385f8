import * as as from "assemblyscript";
import type { Expression } from "./ir.js";
import { isUserSymbol } from "./paths.js";

/** Where each expression is in the user's files. */
export function rangesOf(program: as.Program): Map<Expression, as.Range> {
  const functions = [...program.instancesByName.values()].filter((element) => element instanceof as.Function);
  const all = functions.flatMap(({ debugLocations }) => [...debugLocations]);
  return new Map(all.filter(([, range]) => isUserSymbol(range.source.normalizedPath)));
}
