// The panel edits a board only through overlays, which the command line accepts too.

import type { Board } from "../../board/board.js";
import { CheckedBoard } from "../../board/check/checked-board.js";
import { type BoardSource, Reader } from "../../board/read/reader.js";
import { type ChosenDomain, chooseTables, readTables } from "../../board/tables.js";
import { withChecksumLine } from "../../common/checksum.js";
import { InputError } from "../../common/diagnostic.js";
import { nameOf } from "../../common/files.js";
import { formatCpus } from "../../common/text.js";
import { formatHz } from "../../common/units.js";
import { block, comment } from "../../port/source-text.js";
import { tablesOf } from "../../tune/space.js";
import type { Settings } from "../../tune/tuning.js";
import { type TuneOutcome, writeDownclockOverlay } from "../../tune/write-overlay.js";
import type { BoardChoice } from "../kit.js";
import { ASSUMED_TRIPS, type Draft } from "../view.js";
import type { BoardWork, ThresholdsByTable } from "./work.js";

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

/**
 * Returns the key of each clock's table, or undefined for a clock whose thresholds cannot be edited. Clocks that share a
 * table share its key. The key changes if a file changes the table's rates or thresholds.
 */
export function tableKeysOf({ board }: Unedited): (string | undefined)[] {
  const tables = tablesOf(board);
  return board.domains.map(({ pstates }, index) =>
    tables.some(({ domains }) => domains.includes(index))
      ? pstates.map(({ hz, loadThreshold }) => `${hz}:${loadThreshold}`).join(" ")
      : undefined,
  );
}

export function withDrafts(
  unedited: Unedited,
  applied: ThresholdsByTable,
  drafts: readonly Draft[],
): ThresholdsByTable {
  const keys = tableKeysOf(unedited);
  return { ...applied, ...Object.fromEntries(drafts.map(({ clock, thresholds }) => [keys[clock], thresholds])) };
}

/** Returns the overlays that the panel runs the board with. A board's own thermal model overrides the assumed one. */
export function editsFor(unedited: Unedited, { thresholds, assumesHeat }: BoardWork): Edits {
  const isEdited = tableKeysOf(unedited).some((key) => key !== undefined && key in thresholds);
  return {
    ...(isEdited ? { thresholds: thresholdsOverlay(unedited, thresholds) } : {}),
    ...(assumesHeat && !unedited.board.heat ? { heat: heatOverlay(unedited) } : {}),
  };
}

/** The overlay that the panel itself runs with. */
export function thresholdsOverlay(unedited: Unedited, typed: ThresholdsByTable): string {
  const { source, bin } = unedited;
  const reader = new Reader(source);
  const domains = chooseTables(reader, readTables(reader, bin), { bin });
  return overlayWith(unedited, { reader, domains, ignoredErrors: [] }, thresholdsIn(unedited, typed));
}

/**
 * The overlay for a download, which may reach hardware. It has only the p-states that are safe on every part.
 * Throws a CheckFailure if `check` finds an error in it, other than those of the rules in `ignored`.
 */
export function safeThresholdsOverlay(
  unedited: Unedited,
  ignored: readonly string[],
  typed: ThresholdsByTable,
): string {
  const checked = new CheckedBoard(unedited.source, { bin: unedited.bin, part: "safe" }, ignored);
  const { reader, domains } = checked;
  const ignoredErrors = checked.requireNoErrors({ thresholds: false, idleStates: false });
  const written = domains.filter(({ table }) => table.kind !== "performance-states");
  checked.requireFrequencies("the overlay would state the frequencies", written);
  const thresholds = thresholdsIn(unedited, typed).map((shown) => onlyFor(domains, shown, unedited.board));
  const text = overlayWith(unedited, { reader, domains, ignoredErrors }, thresholds);
  checked.throwUnlessIgnored(checked.findingsAfter(text, { thresholds: true, idleStates: false }));
  return text;
}

type Thresholds = Settings["thresholds"][number];

/**
 * Returns the thresholds of the p-states that `domains` keep. If the slowest p-states were removed, the slowest
 * remaining p-state takes over their load range.
 */
function onlyFor(domains: readonly ChosenDomain[], { cpus, loadThresholds }: Thresholds, board: Board): Thresholds {
  const { points = [] } = domains.find((domain) => domain.cpus[0] === cpus[0]) ?? {};
  const { pstates = [] } = board.domains.find((domain) => domain.cpus[0] === cpus[0]) ?? {};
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

/** Returns the board's thresholds, with the typed ones in their place. Clocks that shared a table still share it. */
function thresholdsIn(unedited: Unedited, typed: ThresholdsByTable): Thresholds[] {
  const keys = tableKeysOf(unedited);
  const { domains } = unedited.board;
  return domains.flatMap(({ cpus, pstates }, clock) => {
    const key = keys[clock];
    if (key === undefined) return [];
    const loadThresholds = pstates.map(({ hz, loadThreshold }, index) => {
      const text = typed[key]?.[index] ?? String(loadThreshold);
      const percent = Number(/^\s*(\d+)\s*%?\s*$/.exec(text)?.[1]);
      if (percent <= 100) return percent;
      const rate = `${formatHz(hz)}${domains.length > 1 ? ` on ${formatCpus(cpus)}` : ""}`;
      throw new InputError(`the threshold of ${rate} cannot be "${text}"`, "use a whole number from 0 to 100");
    });
    return { cpus, loadThresholds };
  });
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
