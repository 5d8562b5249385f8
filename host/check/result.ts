import type { Finding } from "../board/check/result.js";
import type { SkippedRule } from "../board/findings.js";

/** A finding of `check`. A problem in a file that several boards include is reported once. */
export interface CheckFinding extends Finding {
  /** The `file` of each board that has this finding. */
  readonly boards: readonly string[];
}

export interface SuppressedFinding extends CheckFinding {
  /** The text after the rule's name in the comment. It may be empty. */
  readonly reason: string;
}

export interface BoardSummary {
  /** The file's name, without its extension. */
  readonly board: string;
  /** The board's path, or the name of a built-in board. */
  readonly file: string;
  /** False if no devicetree could be read. A finding of the rule `unreadable` then says why. */
  readonly isReadable: boolean;
  readonly errors: number;
  readonly warnings: number;
  readonly notes: number;
  /** The rules that were skipped because the board, or one of its tables, has too little data. */
  readonly skipped: readonly SkippedRule[];
}

/** What `downclock check --json` prints. An empty list of findings does not prove that a table is safe on silicon. */
export interface CheckPathsResult {
  readonly format: 1;
  /** The board's name. Present if there is exactly one board. */
  readonly board?: string;
  /** False if a finding is an error or, with `strict`, a warning. */
  readonly passed: boolean;
  readonly findings: readonly CheckFinding[];
  /** The findings that a comment in the source suppresses. */
  readonly suppressed: readonly SuppressedFinding[];
  /** The rules that were skipped. Present if there is exactly one board. */
  readonly skipped?: readonly SkippedRule[];
  readonly boards: readonly BoardSummary[];
}

/** The result for one board. */
export interface CheckResult extends CheckPathsResult {
  readonly board: string;
  readonly skipped: readonly SkippedRule[];
}
