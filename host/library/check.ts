import { checkDescription } from "../board/check/board.js";
import { type CheckResult, publishFindings } from "../board/check/result.js";
import { describeBoard } from "../board/describe.js";
import type { Findings } from "../board/findings.js";
import type { BoardSource } from "../board/read/reader.js";
import { catalogOf } from "../firmware/catalog.js";
import { type BoardOptions, onSoc } from "../machine/board.js";
import { buildBootTable } from "../machine/boot-table.js";
import { prebuiltImage } from "../node/images.js";
import { isPolicyPath } from "../toolchain/policy-file.js";
import { BOARD_OPTIONS, readBoard } from "./boards.js";
import { refuseUnknownOptions } from "./options.js";

/** Finds the mistakes in a board's power description. Throws an InputError only if there is no tree to look at. */
export function checkBoard(nameOrPath: string, options: BoardOptions = {}): CheckResult {
  refuseUnknownOptions(options, BOARD_OPTIONS);
  const source = readBoard(nameOrPath, options);
  const findings = checkDescription(source, options.bin);
  const hasTable = findings.all.every(({ rule }) => rule !== "no-table");
  if (findings.isRefused) findings.skip(["soc"], "the errors have to be mended first");
  else if (hasTable) checkOnSoc(source, findings);
  return { format: 1, board: source.name, findings: publishFindings(findings.all), skipped: findings.skipped };
}

/** Goes as far as a run does before it boots. */
function checkOnSoc(source: BoardSource, findings: Findings): void {
  const board = findings.attempt(() => describeBoard(source));
  const opened = board && findings.attempt(() => onSoc(board), "soc");
  if (!opened) return;
  for (const note of opened.board.notes) {
    const { severity, place, message, remedy = "" } = note;
    if (place && severity !== "note" && !board.notes.includes(note))
      findings.add(severity, "soc", place, message, remedy);
  }
  if (board.policy && isPolicyPath(board.policy.name)) {
    findings.skip(["cpu-freq"], "the policy is a file, which only a run compiles");
  } else if (board.policy || board.settings.length > 0) {
    const catalog = catalogOf(prebuiltImage(opened.soc.image));
    findings.attempt(() => buildBootTable(opened, catalog, {}, { maxTasks: 1, isWatched: false }), "cpu-freq");
  }
}
