// What the panel changes of a board, it changes by overlays that the command line can take too.

import type { Board } from "../../board/board.js";
import { block, comment } from "../../board/port/source-text.js";
import { type BoardSource, Reader } from "../../board/read/reader.js";
import { InputError } from "../../common/diagnostic.js";
import { formatHz } from "../../common/units.js";
import { tablesOf } from "../../study/tune/space.js";
import { type Written, writeOwn } from "../../study/tune/write.js";
import { ASSUMED_TRIPS, type Draft } from "../view.js";

export const THRESHOLDS_FILE = "panel-thresholds.overlay";
export const HEAT_FILE = "panel-heat.overlay";

const LARGEST_CELL = 0xffff_ffff;

/** A board as it was chosen, before any edit. */
export interface Unedited {
  readonly source: BoardSource;
  readonly board: Board;
  readonly bin: string | undefined;
}

/** `edited` has the thresholds in force. Clocks that had one table keep one. */
export function thresholdsOverlay(unedited: Unedited, edited: Board, { clock, thresholds }: Draft): Written {
  const typed = thresholds.map((text, index) => {
    if (/^\s*\d+\s*$/.test(text) && Number(text) <= LARGEST_CELL) return Number(text);
    const rate = formatHz(edited.domains[clock]?.pstates[index]?.hz ?? 0);
    throw new InputError(`the threshold of ${rate} cannot be "${text}"`, "use a whole number from 0 to 100");
  });
  const all = tablesOf(unedited.board).flatMap(({ domains }) =>
    domains.map((index) => {
      const { cpus = [], pstates = [] } = edited.domains[index] ?? {};
      return { cpus, loadThresholds: domains.includes(clock) ? typed : pstates.map((one) => one.loadThreshold) };
    }),
  );
  return writeOwn({
    ...unedited,
    settings: { policy: "", tunables: {}, thresholds: all },
    ownTunables: [],
    policy: undefined,
    report: [`Thresholds for ${edited.name}, as edited in downclock ui.`],
  });
}

/** For a board that says nothing of heat: a die, and trips that slow every CPU and then shut it down. */
export function heatOverlay({ source }: Unedited): string {
  const trip = (name: string, celsius: number, type: string): string[] =>
    block(name, [`temperature = <${celsius * 1000}>;`, "hysteresis = <2000>;", `type = "${type}";`]);
  const cpus = new Reader(source).cpus.map(({ path }) => `<&{${path}} 0xffffffff 0xffffffff>`);
  const zone = block(
    "cpu-thermal",
    ["polling-delay = <1000>;", "polling-delay-passive = <250>;"],
    [
      block(
        "trips",
        [],
        [
          trip("panel_alert: alert", ASSUMED_TRIPS.passive, "passive"),
          trip("critical", ASSUMED_TRIPS.critical, "critical"),
        ],
      ),
      block("cooling-maps", [], [block("map0", ["trip = <&panel_alert>;", `cooling-device = ${cpus.join(", ")};`])]),
    ],
  );
  const lines = [
    ...comment("Written by downclock ui. Every figure here is assumed."),
    ...block("/", [], [block("thermal-zones", [], [zone])]),
  ];
  return `${lines.join("\n")}\n`;
}
