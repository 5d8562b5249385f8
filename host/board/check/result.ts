import type { Severity } from "../../common/diagnostic.js";
import type { Finding as InnerFinding } from "../findings.js";

/** Something that is wrong with a board's power description. */
export interface Finding {
  /** The rule's name. docs/reference/check.md lists the rules. */
  readonly rule: string;
  readonly severity: Severity;
  readonly message: string;
  readonly remedy: string;
  /** The file that has the problem. A DTB has no lines, so `line` and `column` are then 1 and `excerpt` is empty. */
  readonly file: string;
  readonly line: number;
  readonly column: number;
  /** The text of the source line. `length` is the number of characters that the finding refers to. */
  readonly excerpt: string;
  readonly length: number;
}

const SEVERITIES: readonly Severity[] = ["error", "warning", "note"];

/** Converts findings to the public format, sorted by severity and then by source position. */
export function publishFindings(findings: readonly InnerFinding[]): Finding[] {
  return findings
    .map(({ rule, severity, message, remedy, place: { file, line, column, excerpt, length } }) => ({
      rule,
      severity,
      message,
      remedy,
      file,
      line,
      column,
      excerpt,
      length,
    }))
    .sort(compareFindings);
}

export function compareFindings(a: Finding, b: Finding): number {
  return (
    SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity) ||
    Number(a.file > b.file) - Number(a.file < b.file) ||
    a.line - b.line
  );
}
