import type { BoardOptions } from "../../board/open.js";
import { InputError } from "../../common/diagnostic.js";
import { loadBoard } from "../../index.js";
import { pathOf } from "../../node/files.js";
import { BOARD_OPTIONS, type LoadedBoard, loadedBoardOf } from "../../run/boards.js";
import { rejectUnknownOptions } from "../../run/options.js";
import type { SocCheckName } from "./checks.js";

export interface SocCheckOptions extends BoardOptions {
  /** Runs only these checks. Default: all. */
  readonly checks?: readonly SocCheckName[];
}

export interface SocCheckResult {
  readonly name: SocCheckName;
  /** How many cases the check tried. 0 if it was skipped. */
  readonly cases: number;
  /** Why the check does not apply to this SoC, if it does not. */
  readonly skipped?: string;
}

export interface SocCheckReport {
  /** The name of the SoC that the board runs on. */
  readonly soc: string;
  readonly checks: readonly SocCheckResult[];
}

/**
 * Runs the driver conformance suite on a board's SoC. The promise rejects with the first failure and the driver's
 * source line.
 */
export async function checkSoc(board: string | URL, options: SocCheckOptions = {}): Promise<SocCheckReport> {
  rejectUnknownOptions(options, { ...BOARD_OPTIONS, checks: true });
  const { checks, ...boardOptions } = options;
  const path = pathOf(board);
  if (/\.[cm]?[jt]s$/.test(path)) {
    throw new InputError(`${path} is not a board`, "pass the board first, as in checkSoc(board, { socs: [soc] })");
  }
  const loaded = loadedBoardOf(loadBoard(path, boardOptions));
  rejectOtherSoc(loaded);
  // Imported on demand, because most test files do not need it.
  const { runChecks } = await import("./checks.js");
  const outcomes = await runChecks(loaded, checks);
  return { soc: loaded.soc.name, checks: outcomes.map((outcome) => ({ cases: 0, ...outcome })) };
}

/** A board whose SoC was not passed would run on a built-in SoC, and pass without the user's drivers. */
function rejectOtherSoc({ board, soc }: LoadedBoard): void {
  const isNamed = soc.compatible.some((compatible) => board.compatible.includes(compatible));
  if (soc.userCode || isNamed) return;
  const remedy = "pass your SoC's file in the option socs";
  const cause = `${board.name} would run on the built-in SoC ${soc.name}, so none of your drivers would be checked`;
  throw new InputError(cause, remedy, board.compatibleOrigin);
}
