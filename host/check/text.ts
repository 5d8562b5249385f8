import type { CheckResult, Finding } from "../board/check/result.js";
import { formatDiagnostic, printable } from "../common/diagnostic.js";
import { type Palette, wrap } from "../common/text.js";
import { plural } from "../common/units.js";

/** Formats a finding like any other diagnostic, with the rule's name after the severity. */
export function formatFinding(finding: Finding, paint: Palette): string {
  const { rule, severity } = finding;
  const colour = { error: paint.bad, warning: paint.load, note: paint.faint }[severity];
  return colour(`${severity}[${rule}]`) + formatDiagnostic({ ...finding, place: finding }).slice(severity.length);
}

export function formatCheck({ board, findings, skipped }: CheckResult, paint: Palette): string[] {
  const count = (severity: string): number => findings.filter((finding) => finding.severity === severity).length;
  const counts = ["error", "warning", "note"].flatMap((severity) =>
    count(severity) > 0 ? plural(count(severity), severity) : [],
  );
  const reasons = [...new Set(skipped.map(({ reason }) => reason))];
  const rulesFor = (reason: string): string =>
    skipped.flatMap((skip) => (skip.reason === reason ? skip.rule : [])).join(", ");
  return [
    ...findings.flatMap((finding) => [formatFinding(finding, paint), ""]),
    `${paint.strong(printable(board))}: ${counts.length > 0 ? counts.join(", ") : "no findings"}`,
    ...reasons.flatMap((reason) => wrap("skipped  ", `${rulesFor(reason)}: ${reason}`)),
    ...wrap(
      "",
      "These rules compare the description with itself. Only the data sheet and a test can show that a table is safe on silicon.",
    ).map(paint.faint),
  ];
}
