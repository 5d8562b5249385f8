// What the panel changes of a board, it changes by overlays that the command line can take too.

import type { Board } from "../../board/board.js";
import { block, comment } from "../../board/port/source-text.js";
import { type BoardSource, Reader } from "../../board/read/reader.js";
import { withChecksumLine } from "../../common/checksum.js";
import { InputError } from "../../common/diagnostic.js";
import { nameOf } from "../../common/files.js";
import { formatHz } from "../../common/units.js";
import { tablesOf } from "../../study/tune/space.js";
import { type Written, writeOwn } from "../../study/tune/write.js";
import type { BoardChoice } from "../kit.js";
import { ASSUMED_TRIPS, type Draft } from "../view.js";

/** A board as it was chosen, before any edit. */
export interface Unedited {
  readonly source: BoardSource;
  readonly board: Board;
  readonly bin: string | undefined;
}

export type EditKind = "thresholds" | "heat";

/** The text of the panel's own overlays. */
export type Edits = Readonly<Partial<Record<EditKind, string>>>;

/** Not that of one of the board's overlays, which may be an earlier download. */
export function fileNameOf(kind: string, { overlays = [] }: BoardChoice): string {
  let name = `panel-${kind}.overlay`;
  for (let number = 2; overlays.map(nameOf).includes(name); number++) name = `panel-${kind}-${number}.overlay`;
  return name;
}

export function filesOf(edits: Edits, board: BoardChoice): Record<string, string> {
  return Object.fromEntries(Object.entries(edits).map(([kind, text]) => [fileNameOf(kind, board), text]));
}

/** For a board whose files have changed. Each edit stays, unless the files now have their own say on it. */
export function carryOver({ thresholds, heat }: Edits, before: Unedited, edited: Board, after: Unedited): Edits {
  const tables = ({ board }: Unedited): string =>
    JSON.stringify(board.domains.map(({ cpus, pstates }) => [cpus, pstates.map((one) => [one.hz, one.loadThreshold])]));
  return {
    ...(thresholds && tables(before) === tables(after) ? { thresholds: thresholdsOverlay(after, edited).text } : {}),
    ...(heat && !after.board.heat ? { heat: heatOverlay(after) } : {}),
  };
}

/** `edited` has the thresholds in force. Clocks that had one table keep one. */
export function thresholdsOverlay(unedited: Unedited, edited: Board, draft?: Draft): Written {
  const { clock = -1, thresholds = [] } = draft ?? {};
  const typed = thresholds.map((text, index) => {
    const percent = Number(/^\s*(\d+)\s*%?\s*$/.exec(text)?.[1]);
    if (percent <= 100) return percent;
    const rate = formatHz(edited.domains[clock]?.pstates[index]?.hz ?? 0);
    throw new InputError(`the threshold of ${rate} cannot be "${text}"`, "use a whole number from 0 to 100");
  });
  const all = tablesOf(unedited.board).flatMap(({ domains }) =>
    domains.map((index) => {
      const { cpus = [], pstates = [] } = edited.domains[index] ?? {};
      return { cpus, loadThresholds: domains.includes(clock) ? typed : pstates.map((one) => one.loadThreshold) };
    }),
  );
  const { text, notes } = writeOwn({
    ...unedited,
    settings: { policy: "", tunables: {}, thresholds: all },
    ownTunables: [],
    policy: undefined,
    report: [`Thresholds for ${edited.name}, as edited in downclock ui.`],
  });
  return { text: withChecksumLine("overlay", text), notes };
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
  return withChecksumLine("overlay", lines.join("\n"));
}
