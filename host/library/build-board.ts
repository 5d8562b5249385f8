// The board that `build` bakes in: its table is safe on every part, and `check` has passed it.

import type { Setting } from "../board/board.js";
import { parseIgnored } from "../board/check/failure.js";
import { limitsIn } from "../board/limits.js";
import { notesOnChoice } from "../board/port/port.js";
import { readCpuFreq } from "../board/read/cpu-freq.js";
import type { BoardSource } from "../board/read/reader.js";
import type { ChosenDomain, TableChoice } from "../board/tables.js";
import { type Diagnostic, InputError } from "../common/diagnostic.js";
import type { BoardOptions } from "../machine/board.js";
import { Gate, notesOnAccepted } from "../machine/gate.js";
import { type Board, boardFrom, insideOf, readBoard } from "./boards.js";
import type { BuildOptions } from "./build.js";
import { toSettings } from "./options.js";

/** Throws a CheckFailure if `check` finds an error in what the image would hold. */
export function boardToBuild(
  nameOrPath: string,
  boardOptions: BoardOptions,
  options: BuildOptions,
): { board: Board; notes: Diagnostic[] } {
  const { bin } = boardOptions;
  const isPolicyOnly = options.target === "policy-only";
  const source = readBoard(nameOrPath, boardOptions);
  const choice: TableChoice = { bin, part: "safe", forZephyr: isPolicyOnly ? zephyrTable(source, options) : undefined };
  const gate = new Gate(source, choice, parseIgnored(options.ignore));
  const domains = isPolicyOnly ? gate.domains.slice(0, 1) : gate.domains;
  // A board without a table has its own message, which a run gives too.
  const accepted =
    domains.length > 0 ? gate.refuseErrors({ domains, thresholds: true, idleStates: !isPolicyOnly }) : [];
  gate.demandFrequencies("an image needs the real frequencies", domains);
  if (options.target === "c") demandClockOfEveryCpu(gate);
  const board = boardFrom(source, choice);
  if (domains[0]) refuseFloorUnderTrips(board, domains[0]);
  return { board, notes: [...notesOnChoice(domains, bin), ...notesOnAccepted(accepted)] };
}

/** A run assumes a frequency for a CPU without a table. Firmware for real hardware would set its clock to that. */
function demandClockOfEveryCpu({ reader, domains }: Gate): void {
  const scaled = new Set(domains.flatMap(({ cpuNodes }) => cpuNodes));
  const unknown = reader.cpus.find((cpu) => !scaled.has(cpu) && !cpu.property("clock-frequency"));
  if (!unknown || domains.length === 0) return;
  const remedy = "give it a table, or its fixed clock-frequency";
  throw new InputError(`the frequency of ${unknown.name} is not known`, remedy, { place: unknown.place });
}

/** Heat wins over a floor. It cannot where the floor has taken the slower p-states out of the table. */
function refuseFloorUnderTrips(board: Board, { points, beyondLimits, table }: ChosenDomain): void {
  const trips = insideOf(board).board.heat?.zones.flatMap((zone) => zone.trips) ?? [];
  const throttles = trips.some(({ kind, domain }) => kind === "passive" && !domain);
  if (!throttles || beyondLimits.every(({ hz = 0 }) => hz > (points.at(-1)?.hz ?? 0))) return;
  throw new InputError(
    "min-freq takes the slowest p-states out of Zephyr's table, but the board's thermal trips need them",
    "remove min-freq from /cpu-freq, and pass it with --set, which keeps those p-states",
    { place: table.node.place },
  );
}

/** The adapter needs the table that `port --format zephyr` writes. Only a `--set` that lifts a limit adds to it. */
function zephyrTable({ tree, bindings }: BoardSource, { turbo, set }: BuildOptions): TableChoice["forZephyr"] {
  const ofBoard = limitsIn(readCpuFreq(tree, bindings).settings);
  const lifts = (setting: Setting): boolean => {
    const { minKhz, maxKhz, isBoosted } = limitsIn([setting]);
    return (
      isBoosted ||
      (maxKhz ?? 0) > (ofBoard.maxKhz ?? Number.POSITIVE_INFINITY) ||
      (minKhz ?? Number.POSITIVE_INFINITY) < (ofBoard.minKhz ?? 0)
    );
  };
  return { turbo: turbo === true, settings: toSettings(set).filter(lifts) };
}
