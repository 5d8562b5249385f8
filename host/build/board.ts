// Loads the board for `build`. Its p-state table is safe in every speed bin, and has passed `check`.

import { CheckedBoard, notesOnIgnoredErrors } from "../board/check/checked-board.js";
import { parseIgnored } from "../board/check/failure.js";
import { limitsIn } from "../board/limits.js";
import type { BoardOptions } from "../board/open.js";
import type { TableChoice } from "../board/tables.js";
import { type Diagnostic, InputError } from "../common/diagnostic.js";
import { notesOnOmittedEntries } from "../port/ported.js";
import { boardFrom, type LoadedBoard, readBoard } from "../run/boards.js";
import { toSettings } from "../run/options.js";
import type { Soc } from "../soc/soc.js";
import type { BuildOptions } from "./build.js";
import { isPolicyAlone } from "./target.js";

/** Throws a CheckFailure if `check` finds an error in what the image would hold. */
export function boardToBuild(
  socs: readonly Soc[],
  nameOrPath: string,
  boardOptions: BoardOptions,
  options: BuildOptions,
): { board: LoadedBoard; checked: CheckedBoard; notes: Diagnostic[] } {
  const { bin } = boardOptions;
  const isPolicyOnly = isPolicyAlone(options.target);
  const source = readBoard(socs, nameOrPath, boardOptions);
  const choice: TableChoice = { bin, part: "safe", isBoosted: limitsIn(toSettings(options.set)).isBoosted };
  const checked = new CheckedBoard(source, choice, parseIgnored(options.ignore));
  const domains = isPolicyOnly ? checked.domains.slice(0, 1) : checked.domains;
  // Skip a board without a table: it gets its own error message, the same as in a run.
  const ignoredErrors =
    domains.length > 0
      ? checked.requireNoErrors({ domains, thresholds: true, idleStates: !isPolicyOnly, heat: true })
      : [];
  checked.requireFrequencies("an image needs the real frequencies", domains);
  if (options.target === "c") requireClockOfEveryCpu(checked);
  return {
    board: boardFrom(source, choice),
    checked,
    notes: [...notesOnOmittedEntries(domains, bin), ...notesOnIgnoredErrors(ignoredErrors)],
  };
}

/**
 * Throws if a CPU has neither a table nor a fixed frequency. A run assumes a frequency for such a CPU, and firmware for
 * real hardware would set the clock to that assumed value.
 */
function requireClockOfEveryCpu({ reader, domains }: CheckedBoard): void {
  const scaled = new Set(domains.flatMap(({ cpuNodes }) => cpuNodes));
  const unknown = reader.cpus.find((cpu) => !scaled.has(cpu) && !cpu.property("clock-frequency"));
  if (!unknown || domains.length === 0) return;
  const remedy = "give it a table, or its fixed clock-frequency";
  throw new InputError(`the frequency of ${unknown.name} is not known`, remedy, { place: unknown.place });
}
