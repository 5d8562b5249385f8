import { formatPercent } from "../../common/text.js";
import { formatLife } from "../../common/units.js";
import type { Result } from "../../result/result.js";
import { describeDraw, describeProperty, describeSensitivity, readingsToTake } from "../../run/text/battery.js";
import type { Figures, Page, Table } from "./page.js";

export function batteryFigures({ battery }: Result): Figures["figures"] {
  if (!battery) return [];
  const { hours, unknownBecause } = battery;
  if (hours === null) return [{ label: "Battery life", value: "not known", detail: unknownBecause ?? "" }];
  const detail = [describeDraw(battery), ...describeSensitivity(battery)].join("; ");
  return [{ label: "Battery life", value: formatLife(hours), detail }];
}

/** The assumed figures that a battery life rests on, or those that prevent one. */
export function readingSections({ battery }: Result): Page["sections"] {
  if (!battery) return [];
  const hasLife = battery.hours !== null;
  const readings = hasLife ? battery.readings : readingsToTake(battery);
  if (readings.length === 0) return [];
  const table: Table = {
    kind: "table",
    head: ["Measure", "Share of the energy", "State it as"],
    textColumns: [0, 2],
    rows: readings.map(({ what, share, property }) => ({
      cells: [what, formatPercent(share), describeProperty(property)],
    })),
  };
  const heading = hasLife ? "Assumed figures in the battery life" : "Readings that a battery life needs";
  return [{ heading, blocks: [table] }];
}
