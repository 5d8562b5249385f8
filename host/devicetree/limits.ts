import type { InputError } from "../common/diagnostic.js";
import type { Spot } from "./text/spot.js";

const MiB = 1024 * 1024;

/** Each lies far above any real board. docs/devicetree-language.md lists them. */
export const LIMITS = {
  /** Of all files together, each counted as often as it is included. */
  inputBytes: 32 * MiB,
  inclusions: 20_000,
  /** A guarded header may come round to itself; only one that keeps doing so is a cycle. */
  selfInclusions: 4,
  /** Of nodes, parentheses, macro arguments, #if and #include, each by itself. */
  nesting: 200,
  /** Intermediate steps count too. */
  charactersPerMacroUse: 2 * MiB,
  charactersFromMacros: 32 * MiB,
  nodesAndProperties: 1_000_000,
  nameLength: 1024,
  /** Of the paths that stand for `&label` in values and in a plugin's fixups. */
  pathBytes: 32 * MiB,
  warnings: 100,
} as const;

export function inMiB(bytes: number): string {
  return `${bytes / MiB} MiB`;
}

export function nestedTooDeeply(what: string, spot: Spot): InputError {
  return spot.error(`${what} are nested more than ${LIMITS.nesting} deep`, "nest them less deeply");
}
