import type { InputError } from "../common/diagnostic.js";
import type { SourceLocation } from "./text/location.js";

const MiB = 1024 * 1024;

/** Limits on input. Each is far above what any real board needs. docs/reference/devicetree-language.md lists them. */
export const LIMITS = {
  /** The total size of all files. A file counts each time it is included. */
  inputBytes: 32 * MiB,
  inclusions: 20_000,
  /** A header with an include guard may include itself indirectly. Only this many repeats count as a cycle. */
  selfInclusions: 4,
  /** The nesting depth of nodes, parentheses, macro arguments, #if and #include. Each kind is counted separately. */
  nesting: 200,
  /** Includes the text of intermediate expansions. */
  charactersPerMacroUse: 2 * MiB,
  charactersFromMacros: 32 * MiB,
  nodesAndProperties: 1_000_000,
  nameLength: 1024,
  /** The total size of the paths generated for `&label` in values and for a plugin's fixups. */
  pathBytes: 32 * MiB,
  warnings: 100,
} as const;

export function inMiB(bytes: number): string {
  return `${bytes / MiB} MiB`;
}

export function nestedTooDeeply(what: string, location: SourceLocation): InputError {
  return location.error(`${what} are nested more than ${LIMITS.nesting} deep`, "nest them less deeply");
}
