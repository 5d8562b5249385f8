import { type IgnoreOption, parseIgnored } from "../board/check/failure.js";
import { type CheckResult, publishFindings } from "../board/check/result.js";
import { checkSource } from "../board/check/source.js";
import type { Findings } from "../board/findings.js";
import type { BoardOnSoc, BoardOptions } from "../board/open.js";
import { buildBootTable } from "../machine/boot-table.js";
import { prebuiltImage } from "../node/images.js";
import { BOARD_OPTIONS, readBoard } from "../run/boards.js";
import { rejectUnknownOptions } from "../run/options.js";
import type { Soc } from "../soc/soc.js";
import { isPolicyPath } from "../toolchain/policy-file.js";

/** The options of `downclock check`. */
export interface CheckOptions extends BoardOptions, IgnoreOption {}

/** Finds the mistakes in a board's power description. Throws an InputError only if no devicetree can be read. */
export function checkBoard(socs: readonly Soc[], nameOrPath: string, options: CheckOptions = {}): CheckResult {
  rejectUnknownOptions(options, { ...BOARD_OPTIONS, ignore: true });
  const ignored = parseIgnored(options.ignore);
  const source = readBoard(socs, nameOrPath, options);
  const { findings, opened } = checkSource(source, options.bin);
  if (opened) checkSettings(opened, findings);
  return {
    format: 1,
    board: source.name,
    findings: publishFindings(findings.all.filter(({ rule }) => !ignored.includes(rule))),
    skipped: [...findings.skipped, ...ignored.map((rule) => ({ rule, reason: "it was named in --ignore" }))],
  };
}

/** Only the firmware knows which policies and tunables there are. */
function checkSettings(opened: BoardOnSoc, findings: Findings): void {
  const { board } = opened;
  if (board.policy && isPolicyPath(board.policy.name)) {
    findings.skip(["cpu-freq"], "the policy is a file, which only a run compiles");
  } else if (board.policy || board.settings.length > 0) {
    const catalog = prebuiltImage(opened.soc.image).catalog();
    findings.attempt(() => buildBootTable(opened, catalog, {}, { maxTasks: 1, isWatched: false }), "cpu-freq");
  }
}
