import { compareFindings, type Finding, publishFindings } from "../board/check/result.js";
import type { SkippedRule } from "../board/findings.js";
import type { Place } from "../common/diagnostic.js";
import { stemOf } from "../common/files.js";
import type { BoardReport } from "./board-report.js";
import { type CommentUse, explainUnused } from "./comments.js";
import { realPath } from "./find-boards.js";
import type { BoardSummary, CheckPathsResult } from "./result.js";

/** Things that several boards may have in common, each with the boards that have it. */
class SharedItems<Item> {
  private readonly byKey = new Map<string, { item: Item; boards: string[] }>();

  add(key: string, item: Item, board: string): void {
    const entry = this.byKey.get(key) ?? { item, boards: [] };
    if (entry.boards.at(-1) !== board) entry.boards.push(board);
    this.byKey.set(key, entry);
  }

  delete(key: string): void {
    this.byKey.delete(key);
  }

  get all(): (Item & { boards: string[] })[] {
    return [...this.byKey.values()].map(({ item, boards }) => ({ ...item, boards }));
  }
}

/** Merges the boards' reports into one result. Add the boards in a fixed order, so that the result is reproducible. */
export class ReportMerger {
  private readonly boards = new Map<string, readonly SkippedRule[] | undefined>();
  private readonly findings = new SharedItems<Finding>();
  private readonly suppressed = new SharedItems<BoardReport["suppressed"][number]>();
  private readonly unusedComments = new SharedItems<CommentUse>();
  private readonly usedComments = new Set<string>();
  private readonly realPaths = new Map<string, string>();
  /** Most boards skip the same rules for the same reasons, so each distinct list is kept once. */
  private readonly skipLists = new Map<string, readonly SkippedRule[]>();

  add(board: string, { findings, suppressed, comments, skipped, rejection }: BoardReport): void {
    const skipKey = JSON.stringify(skipped);
    if (!this.skipLists.has(skipKey)) this.skipLists.set(skipKey, skipped);
    this.boards.set(board, rejection ? undefined : this.skipLists.get(skipKey));
    for (const finding of findings) this.findings.add(this.keyOf(finding), finding, board);
    for (const finding of suppressed) this.suppressed.add(this.keyOf(finding), finding, board);
    for (const comment of comments) {
      const key = this.keyOfPlace(comment.place);
      if (comment.isUsed) this.usedComments.add(key);
      else this.unusedComments.add(key, comment, board);
    }
  }

  result(isStrict: boolean): CheckPathsResult {
    for (const key of this.usedComments) this.unusedComments.delete(key);
    const unused = this.unusedComments.all.flatMap(({ boards, ...comment }) =>
      publishFindings([explainUnused(comment)]).map((finding) => ({ ...finding, boards })),
    );
    const findings = [...this.findings.all, ...unused].sort(compareFindings);
    const boards = this.summarize(findings);
    const only = boards.length === 1 ? boards[0] : undefined;
    return {
      format: 1,
      ...(only && { board: only.board }),
      passed: !findings.some(({ severity }) => severity === "error" || (isStrict && severity === "warning")),
      findings,
      suppressed: this.suppressed.all.sort(compareFindings),
      ...(only && { skipped: only.skipped }),
      boards,
    };
  }

  private summarize(findings: CheckPathsResult["findings"]): BoardSummary[] {
    const summaries = new Map(
      [...this.boards].map(([file, skipped]) => {
        const isReadable = skipped !== undefined;
        const counts = { errors: 0, warnings: 0, notes: 0 };
        return [file, { board: stemOf(file), file, isReadable, ...counts, skipped: skipped ?? [] }];
      }),
    );
    for (const { severity, boards } of findings) {
      for (const summary of boards.flatMap((file) => summaries.get(file) ?? [])) summary[`${severity}s`]++;
    }
    return [...summaries.values()];
  }

  private keyOf(finding: Finding): string {
    return `${this.keyOfPlace(finding)}:${finding.severity}:${finding.rule}:${finding.message}`;
  }

  /** Boards may reach one file by different paths, such as ../soc.dtsi and an include folder. */
  private keyOfPlace({ file, line, column }: Place): string {
    if (!this.realPaths.has(file)) this.realPaths.set(file, realPath(file));
    return `${this.realPaths.get(file)}:${line}:${column}`;
  }
}
