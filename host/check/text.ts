import type { Finding } from "../board/check/result.js";
import type { SkippedRule } from "../board/findings.js";
import { formatDiagnostic, printable } from "../common/diagnostic.js";
import { stemOf } from "../common/files.js";
import { type Palette, wrap } from "../common/text.js";
import { plural } from "../common/units.js";
import type { CheckFinding, CheckPathsResult } from "./result.js";

const MAX_NAMED_BOARDS = 3;

const CAVEAT =
  "These rules check only that the board's files are consistent. Only the data sheet and a test can show that a table is safe on silicon.";

/** Formats a finding like any other diagnostic, with the rule's name after the severity. */
export function formatFinding(finding: Finding, paint: Palette): string {
  const { rule, severity } = finding;
  const colour = { error: paint.bad, warning: paint.load, note: paint.faint }[severity];
  return colour(`${severity}[${rule}]`) + formatDiagnostic({ ...finding, place: finding }).slice(severity.length);
}

/** Says which boards a finding affects. Returns undefined if it affects only the board that it points at. */
export function describeBoards({ file, boards }: CheckFinding): string | undefined {
  if (boards.length === 1 && boards[0] === file) return undefined;
  const others = boards.length - MAX_NAMED_BOARDS;
  const names = boards.slice(0, MAX_NAMED_BOARDS).map(stemOf).join(", ");
  return `affects ${plural(boards.length, "board")}: ${names}${others > 0 ? ` and ${others} more` : ""}`;
}

export function formatCheck(result: CheckPathsResult, paint: Palette): string[] {
  const { board, findings, skipped, boards } = result;
  const formatWithBoards = (finding: CheckFinding): string[] => {
    const affected = boards.length > 1 ? describeBoards(finding) : undefined;
    const gutter = " ".repeat(String(finding.line).length);
    return [formatFinding(finding, paint), ...(affected ? [`${gutter} = ${printable(affected)}`] : []), ""];
  };
  return [
    ...findings.flatMap(formatWithBoards),
    `${paint.strong(printable(board ?? plural(boards.length, "board")))}: ${formatCounts(result)}`,
    ...(skipped ? formatSkipped(skipped) : formatTotals(result)),
    ...wrap("", CAVEAT).map(paint.faint),
  ];
}

function formatCounts({ findings, suppressed }: CheckPathsResult): string {
  const counts = ["error", "warning", "note"].flatMap((severity) => {
    const count = findings.filter((finding) => finding.severity === severity).length;
    return count > 0 ? plural(count, severity) : [];
  });
  return (counts.join(", ") || "no findings") + (suppressed.length > 0 ? `; ${suppressed.length} suppressed` : "");
}

function formatSkipped(skipped: readonly SkippedRule[]): string[] {
  const reasons = [...new Set(skipped.map(({ reason }) => reason))];
  const rulesFor = (reason: string): string =>
    skipped.flatMap((skip) => (skip.reason === reason ? skip.rule : [])).join(", ");
  return reasons.flatMap((reason) => wrap("skipped  ", `${rulesFor(reason)}: ${reason}`));
}

/** Returns a line for each rule with findings, and a line that counts the boards. */
function formatTotals({ findings, boards }: CheckPathsResult): string[] {
  const labelOf = ({ severity, rule }: Finding): string => `${severity}[${rule}]`;
  const labels = [...new Set(findings.map(labelOf))];
  const width = Math.max(0, ...labels.map((label) => label.length));
  const rows = labels.map((label) => {
    const matching = findings.filter((finding) => labelOf(finding) === label);
    const affected = new Set(matching.flatMap((finding) => finding.boards));
    return `  ${label.padEnd(width)}  ${plural(matching.length, "finding")} on ${plural(affected.size, "board")}`;
  });
  const unreadable = boards.filter(({ isReadable }) => !isReadable).length;
  const withSkips = boards.filter(({ skipped }) => skipped.length > 0).length;
  return [
    ...rows,
    ...(unreadable > 0 ? [`${plural(unreadable, "board")} could not be read.`] : []),
    ...(withSkips > 0 ? [`Some rules were skipped for ${plural(withSkips, "board")}; --json lists them.`] : []),
  ];
}
