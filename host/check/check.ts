import { statSync } from "node:fs";
import { availableParallelism } from "node:os";
import { type IgnoreOption, parseIgnored } from "../board/check/failure.js";
import type { BoardOptions } from "../board/open.js";
import { builtInBoards } from "../board/socs.js";
import { type Diagnostic, InputError } from "../common/diagnostic.js";
import { withForwardSlashes } from "../node/files.js";
import { loadSocs, socPathsOf } from "../node/load-socs.js";
import { MAX_THREADS } from "../node/worker-pool.js";
import { BOARD_OPTIONS } from "../run/boards.js";
import { rejectUnknownOptions, wholeNumber } from "../run/options.js";
import type { Soc } from "../soc/soc.js";
import {
  type BoardReport,
  fileCache,
  type ReportOptions,
  reportBoard,
  reportBoards,
  reportUnreadable,
} from "./board-report.js";
import { findBoards } from "./find-boards.js";
import { ReportMerger } from "./merge.js";
import type { CheckPathsResult, CheckResult } from "./result.js";
import { reportOnThreads } from "./threads.js";

/** The options of `downclock check` for one board. */
export interface CheckOptions extends BoardOptions, IgnoreOption {
  /** Makes a warning fail the check, as with `--strict`. */
  readonly strict?: boolean | undefined;
}

/** The options of `downclock check`. They apply to every board. */
export interface CheckPathsOptions extends CheckOptions {
  /** The number of threads. Default: one for each core. */
  readonly jobs?: number | string | undefined;
  /** Called once the boards are found, and then after each board. */
  readonly onProgress?: ((checked: number, total: number) => void) | undefined;
}

const CHECK_OPTIONS: Record<keyof CheckOptions, true> = { ...BOARD_OPTIONS, ignore: true, strict: true };

/** Checking this many boards takes about as long as starting a thread. */
const MAX_BOARDS_WITHOUT_THREADS = 8;

/** Finds the mistakes in a board's power description. Throws an InputError only if no devicetree can be read. */
export function checkBoard(socs: readonly Soc[], nameOrPath: string, options: CheckOptions = {}): CheckResult {
  rejectUnknownOptions(options, CHECK_OPTIONS);
  const file = withForwardSlashes(nameOrPath);
  const merger = new ReportMerger();
  try {
    merger.add(file, reportBoard(loadSocs(socs, options.socs), file, reportOptionsOf(options)));
  } finally {
    fileCache.clear();
  }
  return merger.result(options.strict === true) as CheckResult;
}

/**
 * Checks every board that `paths` name or hold. A board that cannot be read becomes a finding, and is also passed to
 * `onUnreadable`.
 */
export async function checkPaths(
  socs: readonly Soc[],
  paths: string | readonly string[],
  options: CheckPathsOptions = {},
  onUnreadable?: (rejection: Diagnostic) => void,
): Promise<CheckPathsResult> {
  rejectUnknownOptions(options, { ...CHECK_OPTIONS, jobs: true, onProgress: true });
  const reportOptions = reportOptionsOf(options);
  const jobs = wholeNumber("jobs", options.jobs, 1, MAX_THREADS) ?? availableParallelism();
  // This comes first so that a mistake in a SoC file is reported once, and not for each board.
  const allSocs = loadSocs(socs, options.socs);
  const boards = findBoards([paths].flat(), builtInBoards(socs));
  if (boards.length === 0) throw new InputError("there is no path to check", "pass a board, or a folder of boards");
  const files = boards.flatMap(({ file, rejection }) => (rejection ? [] : file));
  if (files.length > 1) rejectPipedOverlays(options);

  options.onProgress?.(0, boards.length);
  const reports =
    files.length > MAX_BOARDS_WITHOUT_THREADS
      ? reportOnThreads(files, reportOptions, jobs)
      : reportOnThisThread(allSocs, files, reportOptions);
  const merger = new ReportMerger();
  let checked = 0;
  const add = (file: string, report: BoardReport): void => {
    merger.add(file, report);
    if (report.rejection) onUnreadable?.(report.rejection);
    checked++;
    options.onProgress?.(checked, boards.length);
  };
  for await (const report of reports) add(files[checked] ?? "", report);
  for (const { file, rejection } of boards) if (rejection) add(file, reportUnreadable(file, rejection));
  return merger.result(options.strict === true);
}

function reportOptionsOf({ overlays, includeDirs, defines, bin, tree, socs, ignore }: CheckOptions): ReportOptions {
  return { overlays, includeDirs, defines, bin, tree, socs: socPathsOf(socs), ignored: parseIgnored(ignore) };
}

function reportOnThisThread(socs: readonly Soc[], files: readonly string[], options: ReportOptions): BoardReport[] {
  try {
    return reportBoards(socs, files, options);
  } finally {
    fileCache.clear();
  }
}

/** Only the first board would get a pipe's content. */
function rejectPipedOverlays({ overlays = [] }: CheckOptions): void {
  for (const text of overlays) {
    let isPipe = false;
    try {
      const stats = statSync(text);
      isPipe = stats.isFIFO() || stats.isSocket();
    } catch {
      // Reading the overlay reports why it cannot be opened.
    }
    if (!isPipe) continue;
    const origin = { argument: { option: "overlay", text } };
    throw new InputError(`${text} is a pipe, which cannot be applied to several boards`, "save it as a file", origin);
  }
}
