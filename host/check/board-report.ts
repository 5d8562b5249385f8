// Checks one board of a run. This is the part of `check` that worker threads do.

import { checkDeviceTables } from "../board/check/devices.js";
import { type Finding, publishFindings } from "../board/check/result.js";
import { checkSource } from "../board/check/source.js";
import type { Findings, SkippedRule } from "../board/findings.js";
import { BoardLoader, type BoardOnSoc, type BoardOptions } from "../board/open.js";
import { chooseOs } from "../board/os-choice.js";
import { type Diagnostic, InputError } from "../common/diagnostic.js";
import { memoize } from "../common/memoize.js";
import { IncludeCache, type Node } from "../devicetree/index.js";
import { buildBootTable } from "../machine/boot-table.js";
import { FileCache } from "../node/file-cache.js";
import { packageRoot } from "../node/package.js";
import { readOptionsOf } from "../run/boards.js";
import { prebuiltCatalogOf } from "../run/policies.js";
import type { Soc } from "../soc/soc.js";
import { isPolicyPath } from "../toolchain/policy-file.js";
import { applyComments, type CommentUse } from "./comments.js";

export interface ReportOptions extends BoardOptions {
  /** The rules of `--ignore`. */
  readonly ignored: readonly string[];
}

/** What one board adds to the result. It is plain data, so that it can pass between threads. */
export interface BoardReport {
  readonly findings: readonly Finding[];
  readonly suppressed: readonly (Finding & { readonly reason: string })[];
  readonly comments: readonly CommentUse[];
  readonly skipped: readonly SkippedRule[];
  /** Why the board cannot be read. */
  readonly rejection?: Diagnostic;
}

/** The files that this thread has read. The caller trims it between boards, and clears it after a run. */
export const fileCache = new FileCache();

const includeCache = new IncludeCache();

/** A loader keeps the bindings that it has parsed, so it is reused. */
const loaderFor = memoize((socs: readonly Soc[]) => new BoardLoader(fileCache, packageRoot, socs));

/** Throws an InputError if the board cannot be read. */
export function reportBoard(socs: readonly Soc[], file: string, options: ReportOptions): BoardReport {
  const { ignored, overlays = [] } = options;
  // Without overlays the board is read once, so a copy of the parsed board would only cost time.
  const cache = overlays.length > 0 ? {} : undefined;
  const source = loaderFor(socs).read(file, { ...readOptionsOf(options), cache, includeCache });
  rejectEmpty(file, source.tree.root);
  const { findings, opened } = checkSource(source, options.bin);
  if (opened) checkSettings(opened, findings);
  for (const { severity, rule, place, message, remedy } of checkDeviceTables(source)) {
    findings.add(severity, rule, place, message, remedy);
  }

  const { kept, suppressed, comments } = applyComments(findings.all, source.tree.files, fileCache);
  const isWanted = ({ rule }: { rule: string }): boolean => !ignored.includes(rule);
  return {
    findings: publishFindings(kept.filter(isWanted)),
    suppressed: suppressed
      .filter(isWanted)
      .flatMap((finding) => publishFindings([finding]).map((published) => ({ ...published, reason: finding.reason }))),
    // A comment may be right although its rule did not run, or although its entry belongs to another speed bin.
    comments: comments.filter(
      (comment) =>
        comment.isUsed ||
        (isWanted(comment) && !ignored.includes("suppression") && !findings.hasFatal && options.bin === undefined),
    ),
    skipped: [...findings.skipped, ...ignored.map((rule) => ({ rule, reason: "it was named in --ignore" }))],
  };
}

/** Checks each board. A board that cannot be read gets a report that says why. */
export function reportBoards(socs: readonly Soc[], files: readonly string[], options: ReportOptions): BoardReport[] {
  return files.map((file) => {
    try {
      return reportBoard(socs, file, options);
    } catch (error) {
      if (!(error instanceof InputError)) throw namingBoard(error, file);
      // A mistake in one of these options is the same for every board.
      if (["D", "overlay"].includes(error.diagnostic.argument?.option ?? "")) throw error;
      return reportUnreadable(file, error.diagnostic);
    } finally {
      fileCache.trim();
    }
  });
}

export function reportUnreadable(file: string, rejection: Diagnostic): BoardReport {
  const { message, remedy = "", place = { file, line: 1, column: 1, length: 1, excerpt: "" } } = rejection;
  const findings = publishFindings([{ severity: "error", rule: "unreadable", message, remedy, place }]);
  return { findings, suppressed: [], comments: [], skipped: [], rejection };
}

/** A failed build step often leaves an empty file, which must not pass as a board without findings. */
function rejectEmpty(file: string, { children, properties, place }: Node): void {
  if (children.length > 0 || properties.length > 0) return;
  throw new InputError(`${file} has no nodes or properties`, "check the step that wrote the file", { place });
}

/** The report of a bug must say which of the many boards shows it. */
function namingBoard(error: unknown, file: string): unknown {
  if (error instanceof Error) {
    const message = `${error.message} (while checking ${file})`;
    error.stack = error.stack?.replace(error.message, () => message) ?? message;
    error.message = message;
  }
  return error;
}

/** Only the firmware knows which policies and tunables there are. */
function checkSettings(opened: BoardOnSoc, findings: Findings): void {
  const { board } = opened;
  if (board.policy && isPolicyPath(board.policy.name)) {
    findings.skip(["cpu-freq"], "the policy is a file, which only a run compiles");
  } else if (board.policy || board.settings.length > 0 || board.statedOs?.tick) {
    const { catalog, settings } = prebuiltCatalogOf(opened);
    if (settings.length < board.settings.length) {
      findings.skip(["cpu-freq"], "some settings may be the SoC's own, whose firmware only a run compiles");
    }
    // The bootargs rule covers the command line.
    const choice = { bootargs: { name: "", origin: {} } };
    const use = { maxTasks: 1, isWatched: false };
    findings.attempt(
      () => buildBootTable({ ...opened, board: { ...board, settings }, os: chooseOs(board) }, catalog, choice, use),
      "cpu-freq",
    );
  }
}
