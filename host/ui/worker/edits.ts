// The panel edits a board only through overlays, which the command line accepts too.

import type { Board } from "../../board/board.js";
import { CheckedBoard } from "../../board/check/checked-board.js";
import { type BoardSource, Reader } from "../../board/read/reader.js";
import { type ChosenDomain, chooseTables, readTables } from "../../board/tables.js";
import { withChecksumLine } from "../../common/checksum.js";
import { InputError } from "../../common/diagnostic.js";
import { nameOf } from "../../common/files.js";
import { formatHz } from "../../common/units.js";
import { block, comment } from "../../port/source-text.js";
import { tablesOf } from "../../tune/space.js";
import type { Settings } from "../../tune/tuning.js";
import { type TuneOutcome, writeDownclockOverlay } from "../../tune/write-overlay.js";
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

/** Picks a name that differs from those of the board's overlays, which may include an earlier download. */
export function fileNameOf(kind: string, { overlays = [] }: BoardChoice): string {
  let name = `panel-${kind}.overlay`;
  for (let number = 2; overlays.map(nameOf).includes(name); number++) name = `panel-${kind}-${number}.overlay`;
  return name;
}

export function filesOf(edits: Edits, board: BoardChoice): Record<string, string> {
  return Object.fromEntries(Object.entries(edits).map(([kind, text]) => [fileNameOf(kind, board), text]));
}

/** Carries edits over to a board whose files have changed. An edit is dropped if the new files override it. */
export function carryOver({ thresholds, heat }: Edits, before: Unedited, edited: Board, after: Unedited): Edits {
  const tables = ({ board }: Unedited): string =>
    JSON.stringify(
      board.domains.map(({ cpus, pstates }) => [cpus, pstates.map((pstate) => [pstate.hz, pstate.loadThreshold])]),
    );
  return {
    ...(thresholds && tables(before) === tables(after) ? { thresholds: thresholdsOverlay(after, edited) } : {}),
    ...(heat && !after.board.heat ? { heat: heatOverlay(after) } : {}),
  };
}

/** The overlay that the panel itself runs with. `edited` has the current thresholds. */
export function thresholdsOverlay(unedited: Unedited, edited: Board, draft?: Draft): string {
  const { source, bin } = unedited;
  const reader = new Reader(source);
  const domains = chooseTables(reader, readTables(reader, bin), { bin });
  return overlayWith(unedited, { reader, domains, ignoredErrors: [] }, thresholdsIn(unedited, edited, draft));
}

/**
 * The overlay for a download, which may reach hardware. It has only the p-states that are safe on every part.
 * Throws a CheckFailure if `check` finds an error in it, other than those of the rules in `ignored`.
 */
export function safeThresholdsOverlay(
  unedited: Unedited,
  edited: Board,
  ignored: readonly string[],
  draft?: Draft,
): string {
  const checked = new CheckedBoard(unedited.source, { bin: unedited.bin, part: "safe" }, ignored);
  const { reader, domains } = checked;
  const ignoredErrors = checked.requireNoErrors({ thresholds: false, idleStates: false });
  const written = domains.filter(({ table }) => table.kind !== "performance-states");
  checked.requireFrequencies("the overlay would state the frequencies", written);
  const thresholds = thresholdsIn(unedited, edited, draft).map((shown) => onlyFor(domains, shown, edited));
  const text = overlayWith(unedited, { reader, domains, ignoredErrors }, thresholds);
  checked.throwUnlessIgnored(checked.findingsAfter(text, { thresholds: true, idleStates: false }));
  return text;
}

type Thresholds = Settings["thresholds"][number];

/**
 * Returns the thresholds of the p-states that `domains` keep. If the slowest p-states were removed, the slowest
 * remaining p-state takes over their load range.
 */
function onlyFor(domains: readonly ChosenDomain[], { cpus, loadThresholds }: Thresholds, edited: Board): Thresholds {
  const { points = [] } = domains.find((domain) => domain.cpus[0] === cpus[0]) ?? {};
  const { pstates = [] } = edited.domains.find((domain) => domain.cpus[0] === cpus[0]) ?? {};
  if (points.length === pstates.length) return { cpus, loadThresholds };
  const indices = points.map((point) => pstates.findIndex(({ hz }) => hz === point.hz));
  return {
    cpus,
    loadThresholds: indices.map((index) => loadThresholds.at(index === indices.at(-1) ? -1 : index) ?? 0),
  };
}

function overlayWith(
  { board, bin }: Unedited,
  tables: Pick<TuneOutcome, "reader" | "domains" | "ignoredErrors">,
  thresholds: readonly Thresholds[],
): string {
  const text = writeDownclockOverlay({
    ...tables,
    board,
    bin,
    settings: { policy: "", tunables: {}, thresholds },
    isImproved: true,
    ownTunables: [],
    policy: undefined,
    bootargs: undefined,
    report: [`Thresholds for ${board.name}, as edited in downclock ui.`],
  });
  return withChecksumLine("overlay", text);
}

/** Returns the current thresholds with `draft` applied. Clocks that shared a table still share it. */
function thresholdsIn(unedited: Unedited, edited: Board, draft: Draft | undefined): Thresholds[] {
  const { clock = -1, thresholds = [] } = draft ?? {};
  const typed = thresholds.map((text, index) => {
    const percent = Number(/^\s*(\d+)\s*%?\s*$/.exec(text)?.[1]);
    if (percent <= 100) return percent;
    const rate = formatHz(edited.domains[clock]?.pstates[index]?.hz ?? 0);
    throw new InputError(`the threshold of ${rate} cannot be "${text}"`, "use a whole number from 0 to 100");
  });
  return tablesOf(unedited.board).flatMap(({ domains }) =>
    domains.map((index) => {
      const { cpus = [], pstates = [] } = edited.domains[index] ?? {};
      return { cpus, loadThresholds: domains.includes(clock) ? typed : pstates.map((pstate) => pstate.loadThreshold) };
    }),
  );
}

/** An overlay for a board with no thermal model: a zone whose trips throttle every CPU and then shut down. */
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
