import { formatPercent } from "../../common/text.js";
import { formatLife } from "../../common/units.js";
import type { Assumptions } from "../../result/battery.js";
import type { Result } from "../../result/result.js";
import { describeDraw, describeProperty, describeSensitivity, readingsToTake } from "../../run/text/battery.js";
import type { Figures, Section, Table } from "./page.js";
import { bar } from "./parts.js";

const MAX_READINGS = 12;

export function batteryFigures({ battery }: Result): Figures["figures"] {
  if (!battery) return [];
  const { hours, unknownBecause } = battery;
  if (hours === null) return [{ label: "Battery life", value: "not known", detail: unknownBecause ?? "" }];
  const detail = [describeDraw(battery), ...describeSensitivity(battery)].join("; ");
  return [{ label: "Battery life", value: formatLife(hours), detail }];
}

/** How much of the energy rests on assumed figures, and the measurements that would replace them. */
export function assumptionSections({ battery, energy }: Result, { readings, assumedShare }: Assumptions): Section[] {
  if (energy.totalJoules === 0) return [];
  const sources = bar("By source", [
    ["from the board's files", 1 - assumedShare],
    ["assumed", assumedShare],
  ]);
  const needed = battery?.hours === null ? readingsToTake(battery) : [];
  const shown = needed.length > 0 ? needed : readings.slice(0, MAX_READINGS);
  const listTitle =
    shown.length < readings.length
      ? `The ${shown.length} largest of ${readings.length} assumed figures`
      : "Assumed figures";
  const table: Table = {
    kind: "table",
    title: needed.length > 0 ? "Measurements that are needed for a battery life" : listTitle,
    head: ["What to measure", "Share of the energy", "Property to set"],
    textColumns: [0, 2],
    rows: shown.map(({ what, share, property }) => ({
      cells: [what, formatPercent(share), describeProperty(property)],
    })),
  };
  return [
    {
      heading: "Measured and assumed power",
      remark: "Downclock assumes a figure where the board's files have neither a measurement nor a power coefficient.",
      blocks: [
        { kind: "shares", title: "Share of the energy", of: "parts", bars: [sources] },
        ...(shown.length > 0 ? [table] : []),
      ],
    },
  ];
}
