// What the panel does with a board, in a form that can be compared. A reduced board must behave as the user's does.

import type { Board } from "../../board/board.js";
import { checkSource } from "../../board/check/source.js";
import { describeOnSoc } from "../../board/open.js";
import type { BoardSource } from "../../board/read/reader.js";
import { RULES } from "../../board/rules.js";
import { usedBootargs } from "../../board/used-bootargs.js";
import { type Diagnostic, InputError } from "../../common/diagnostic.js";
import { Node } from "../../devicetree/tree.js";
import { heatOverlay, safeThresholdsOverlay, thresholdsOverlay } from "../worker/edits.js";
import { withoutFolder } from "./pruned-tree.js";

export interface BoardBehavior {
  /** The board that boots, its assumptions, the errors that `check` finds, and the overlays that the panel writes. */
  readonly essentials: string;
  readonly errors: readonly Diagnostic[];
  /** A reduced board may have fewer of these, as some are about parts that it leaves out. */
  readonly warnings: ReadonlySet<string>;
}

/** Throws an InputError if the board cannot run. */
export function behaviorOf(source: BoardSource, bin: string | undefined): BoardBehavior {
  const { board, soc } = describeOnSoc(source, { bin });
  const unedited = { source, board, bin };
  const diagnostics: Diagnostic[] = [...board.notes, ...checkSource(source, bin).findings.all];
  const isEssential = ({ severity, place }: Diagnostic): boolean =>
    severity === "error" || (severity === "note" && !place);
  const essentials = [
    soc.name,
    comparable(board),
    [...new Set(diagnostics.filter(isEssential).map(({ message }) => message))].sort(),
    textOrError(() => thresholdsOverlay(unedited, {})),
    textOrError(() => safeThresholdsOverlay(unedited, Object.keys(RULES), {})),
    textOrError(() => heatOverlay(unedited)),
  ];
  return {
    essentials: JSON.stringify(essentials, withoutPlaces),
    errors: diagnostics.filter(({ severity }) => severity === "error"),
    warnings: new Set(diagnostics.map(({ message }) => message)),
  };
}

export function behavesAlike(original: BoardBehavior, reduced: BoardBehavior): boolean {
  return (
    reduced.essentials === original.essentials &&
    [...reduced.warnings].every((message) => original.warnings.has(message))
  );
}

/**
 * Returns the fields to compare. `compatible` matters only through the SoC that it selects. `hasLinuxTable` is stored
 * separately in the page, so the reduced tree need not reproduce it.
 */
function comparable(board: Board): object {
  const { notes: _notes, compatible: _compatible, hasLinuxTable: _hasLinuxTable, bootargs, policy, ...rest } = board;
  return { ...rest, bootargs: usedBootargs(bootargs?.name ?? ""), policy: policy && withoutFolder(policy.name) };
}

function textOrError(write: () => string): string {
  try {
    return write();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return error.diagnostic.message;
  }
}

function withoutPlaces(_key: string, value: unknown): unknown {
  if (typeof value === "bigint") return String(value);
  // A user's SoC may keep a node in its configuration.
  if (value instanceof Node) return value.path;
  if (value instanceof Map || value instanceof Set) return [...value];
  const isPlace = typeof value === "object" && value !== null && "excerpt" in value;
  return isPlace ? undefined : value;
}
