// A CPU's table in the terms of `operating-points-v2`, whichever binding the board uses.

import { statedHz } from "../../board/read/opp.js";
import type { Reader } from "../../board/read/reader.js";
import type { Domain, Entry, Table } from "../../board/read/table.js";
import type { Devicetree } from "../../devicetree/index.js";
import { BOOLEAN_TRUE, decimalCells, linuxPropertiesOf, OKAY, type Properties, u64Value } from "./values.js";

export interface OppEntry {
  readonly hz: number | undefined;
  readonly properties: Properties;
}

export interface OppTable {
  readonly properties: Properties;
  /** By node name. Disabled entries are included. */
  readonly entries: Map<string, OppEntry>;
}

export function isEnabled({ properties }: OppEntry): boolean {
  return [undefined, OKAY.text, '"ok"'].includes(properties.get("status")?.text);
}

/** Returns the name of the node that stands for `entry` in the result of `oppTableOf`. */
export function nodeNameOf({ kind }: Table, entry: Entry): string {
  return kind === "operating-points-v2" ? entry.name : `opp-${entry.hz}`;
}

/** Returns a new copy of the domain's table, which the caller may edit. `base` is the tree that the overlay is for. */
export function oppTableOf(reader: Reader, domain: Domain, base: Devicetree): OppTable {
  const { table } = domain;
  if (table.kind !== "operating-points-v2") return convertedTable(reader, domain);
  const entries = table.node.children.map((node): [string, OppEntry] => [
    node.name,
    { hz: statedHz(node), properties: linuxPropertiesOf(node, base) },
  ]);
  return { properties: linuxPropertiesOf(table.node, base), entries: new Map(entries) };
}

/** Converts `operating-points` pairs or p-states. The CPU's `voltage-tolerance` becomes each entry's range. */
function convertedTable(reader: Reader, { table, cpuNodes }: Domain): OppTable {
  const percent = table.kind === "operating-points" ? (reader.cell(table.node, "voltage-tolerance") ?? 0) : 0;
  const latencyNs = table.latencyNs || reader.firstCell(cpuNodes, "clock-latency");
  // Linux builds an energy model from opp-microwatt only if every entry has it.
  const hasPower = table.entries.every(
    ({ fittedMicrowatts = 0, microwatts = fittedMicrowatts }) => microwatts >= 1 && microwatts < 2 ** 32,
  );
  const slowestFirst = table.entries.toSorted((a, b) => (a.hz ?? 0) - (b.hz ?? 0));
  const entries = slowestFirst.map((entry): [string, OppEntry] => {
    const { hz = 0, voltages, isTurbo, fittedMicrowatts = 0, microwatts = fittedMicrowatts } = entry;
    const target = voltages[0]?.target ?? 0;
    const margin = Math.floor((target * percent) / 100);
    const cells = margin > 0 ? [target, target - margin, target + margin] : [target];
    const properties: Properties = new Map([["opp-hz", u64Value(hz)]]);
    if (target > 0) properties.set("opp-microvolt", decimalCells(cells));
    if (hasPower) properties.set("opp-microwatt", decimalCells([Math.round(microwatts)]));
    if (latencyNs) properties.set("clock-latency-ns", decimalCells([latencyNs]));
    if (isTurbo) properties.set("turbo-mode", BOOLEAN_TRUE);
    return [nodeNameOf(table, entry), { hz, properties }];
  });
  const properties: Properties = new Map([
    ["compatible", { text: '"operating-points-v2"' }],
    ["opp-shared", BOOLEAN_TRUE],
  ]);
  return { properties, entries: new Map(entries) };
}

/** Returns `name`, or else the first of `name-1`, `name-2` and so on that is not taken. */
export function unusedName(name: string, isTaken: (candidate: string) => boolean, separator = "-"): string {
  let candidate = name;
  for (let number = 1; isTaken(candidate); number++) candidate = `${name}${separator}${number}`;
  return candidate;
}
