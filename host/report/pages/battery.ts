import { formatPercent } from "../../common/text.js";
import { formatLife } from "../../common/units.js";
import type { Result } from "../../result/result.js";
import { describeDraw, describeProperty, readingsToTake } from "../../run/text/battery.js";
import type { Figures, Page, Table } from "./page.js";

export function batteryFigures({ battery }: Result): Figures["figures"] {
  if (!battery) return [];
  const { hours, unknownBecause } = battery;
  return hours === null
    ? [{ label: "Battery life", value: "not known", detail: unknownBecause ?? "" }]
    : [{ label: "Battery life", value: formatLife(hours), detail: describeDraw(battery) }];
}

/** Empty unless assumed figures are what prevents a battery life. */
export function readingSections({ battery }: Result): Page["sections"] {
  const readings = battery ? readingsToTake(battery) : [];
  if (readings.length === 0) return [];
  const table: Table = {
    kind: "table",
    head: ["Measure", "Share of the energy", "State it as"],
    textColumns: [0, 2],
    rows: readings.map(({ what, share, property }) => ({
      cells: [what, formatPercent(share), describeProperty(property)],
    })),
  };
  return [{ heading: "Readings that a battery life needs", blocks: [table] }];
}
