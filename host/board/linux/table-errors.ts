// Finds the mistakes for which Linux's OPP core rejects a whole table. It stops at the first; this lists them all.
// A "part" is a chip of one speed bin.

import { memoize } from "../../common/memoize.js";
import { formatHz, plural } from "../../common/units.js";
import type { Node, Property } from "../../devicetree/index.js";
import { isSupplyManaged, possibleSupplyCounts } from "../read/cpufreq-driver.js";
import { voltageProperties } from "../read/opp.js";
import type { Reader } from "../read/reader.js";
import type { Point, Table, TableError } from "../read/table.js";

const cellCount = (property: Property | undefined): number => (property?.bytes.length ?? 0) / 4;

/** Linux reads the keys of every enabled entry, including the entries that are for other parts. */
export function keyErrors(reader: Reader, table: Table, cpu: Node): TableError[] {
  const entries = table.node.children.filter(({ enabled }) => enabled);
  const clocks = Math.max(1, specifierCount(reader, cpu, "clocks", "#clock-cells"));
  const hasBandwidth = cellCount(entries[0]?.property("opp-peak-kBps")) > 0;
  const paths = hasBandwidth ? specifierCount(reader, cpu, "interconnects", "#interconnect-cells") / 2 : 0;

  const bandwidthError = (entry: Node, property: Property): TableError => {
    const counted = `${property.name} of ${entry.name} has ${plural(cellCount(property), "number")}`;
    return {
      rule: "malformed-value",
      entry: entry.name,
      place: property.valuePlace,
      cause: hasBandwidth
        ? `${counted}, but ${cpu.name} has ${plural(paths, "interconnect path")}`
        : `${counted}, but the first entry has no opp-peak-kBps`,
      remedy: `give every entry one number for each path in the interconnects of ${cpu.name}`,
    };
  };
  return entries.flatMap((entry) => {
    const bandwidths = entry.property("opp-peak-kBps") ? ["opp-peak-kBps", "opp-avg-kBps"] : [];
    const wrong = bandwidths.flatMap((name) => entry.property(name) ?? []).filter((list) => cellCount(list) !== paths);
    return [rateError(entry, cpu, clocks) ?? [], wrong.map((property) => bandwidthError(entry, property))].flat();
  });
}

function rateError(entry: Node, cpu: Node, clocks: number): TableError | undefined {
  const rates = entry.property("opp-hz");
  if (!rates) {
    if (entry.property("opp-level") || entry.property("opp-peak-kBps")) return undefined;
    const remedy =
      "add it, as in opp-hz = /bits/ 64 <600000000>; or, if this is to amend another entry, give it that name";
    const cause = `${entry.name} has no opp-hz`;
    return { rule: "missing-property", entry: entry.name, place: entry.place, cause, remedy };
  }
  const count = Math.floor(cellCount(rates) / 2);
  // Linux's own cpufreq drivers take one rate. A vendor's driver may take one for each clock.
  if (count <= clocks) return undefined;
  const cause = `opp-hz of ${entry.name} has ${count} rates, but ${cpu.name} has ${plural(clocks, "clock")}`;
  return { rule: "malformed-value", entry: entry.name, place: rates.valuePlace, cause, remedy: "give one rate" };
}

/** Counts the entries of a list such as `clocks`, in which each phandle has the arguments that its provider asks for. */
function specifierCount(reader: Reader, node: Node, name: string, cellsName: string): number {
  const cells = reader.cells(node, name) ?? [];
  let count = 0;
  for (let at = 0; at < cells.length; count++) {
    at += 1 + (reader.cell(reader.tree.nodeByPhandle(cells[at] ?? 0), cellsName) ?? 0);
  }
  return count;
}

/** The first entry decides how many OPPs every entry requires, and from which tables. `entries` are for one part. */
export function requiredOppErrors(reader: Reader, table: Table, entries: readonly Node[]): TableError[] {
  const first = table.node.children.find(({ enabled }) => enabled);
  const tables = first ? reader.targets(first, "required-opps").map(({ parent }) => parent) : [];
  return entries.flatMap((entry) => {
    const required = tables.length > 0 ? reader.targets(entry, "required-opps") : [];
    const index = tables.findIndex((parent, at) => !required[at]?.enabled || required[at].parent !== parent);
    if (index < 0) return [];
    const target = required[index];
    const wanted = tables[index]?.name;
    const cause = target
      ? `${entry.name} requires ${target.name}, which is not an enabled entry of ${wanted}`
      : `${entry.name} requires no entry of ${wanted}, though ${first?.name} does`;
    const place = entry.property("required-opps")?.valuePlace ?? entry.place;
    const remedy = `name an enabled entry of ${wanted} in its required-opps`;
    return { rule: "required-opps", entry: entry.name, place, cause, remedy } as const;
  });
}

/** `entries` are those of one part, in node order. `name` selects that part's `opp-microvolt-NAME` and the like. */
export function supplyErrors(
  reader: Reader,
  cpu: Node,
  entries: readonly Node[],
  name: string | undefined,
): TableError[] {
  const read = (entry: Node, unit: string): Property[] =>
    [
      (name === undefined ? undefined : entry.property(`opp-${unit}-${name}`)) ?? entry.property(`opp-${unit}`) ?? [],
    ].flat();
  const valuesOf = (entry: Node): Property[] =>
    ["microvolt", "microamp", "microwatt"].flatMap((unit) => read(entry, unit));
  const errorsWith = (supplies: number): TableError[] =>
    entries.flatMap((entry) => valuesOf(entry).flatMap((value) => countError(reader, entry, value, supplies) ?? []));
  const [errors = []] = possibleSupplyCounts(cpu)
    .map(errorsWith)
    .sort((a, b) => a.length - b.length);

  const [first] = entries;
  if (!first || read(first, "microvolt").length > 0) return errors;
  // An entry that has voltages only for other bins is taken not to be for this bin.
  if (voltageProperties(first).length > 0) return errors;
  const missing = { rule: "missing-property", entry: first.name, place: first.place } as const;
  if (isSupplyManaged(cpu)) {
    const cause = `${first.name} has no opp-microvolt, though ${cpu.name} names a supply`;
    const remedy = "give every entry its opp-microvolt, or remove the supply if nothing is to set the voltage";
    return [{ ...missing, cause, remedy }, ...errors];
  }
  // Without a regulator, the first entry decides whether the table has supplies at all.
  const later = valuesOf(first).length === 0 ? entries.find((entry) => valuesOf(entry).length > 0) : undefined;
  if (!later) return errors;
  const property = valuesOf(later)[0]?.name;
  const cause = `the first entry, ${first.name}, has no ${property}, though ${later.name} has one`;
  return [{ ...missing, cause, remedy: `give ${property} to every entry or to none` }, ...errors];
}

function countError(reader: Reader, entry: Node, property: Property, supplies: number): TableError | undefined {
  const { name, valuePlace: place, parts } = property;
  const cells = reader.cells(entry, name);
  if (!cells) return undefined;
  const isVoltage = name.startsWith("opp-microvolt");
  const fits = cells.length === supplies || (isVoltage && cells.length === 3 * supplies);
  // A DTB does not record sizes, but in 64-bit values every other cell is 0.
  const looksLike64Bit =
    cells.length > 0 && cells.length % 2 === 0 && cells.every((cell, at) => cell > 0 === (at % 2 === 1));
  if (looksLike64Bit && (parts[0]?.bits === 64 || !fits)) {
    const cause = `${name} of ${entry.name} has 64-bit numbers`;
    return {
      rule: "malformed-value",
      entry: entry.name,
      place,
      cause,
      remedy: "remove /bits/ 64: only opp-hz takes it",
    };
  }
  if (fits) return undefined;
  const counted = supplies === 1 ? "one supply" : `${supplies} supplies`;
  return {
    rule: isVoltage ? "voltage-triplet" : "malformed-value",
    entry: entry.name,
    place,
    cause: `${name} of ${entry.name} has ${plural(cells.length, "number")} for ${counted}`,
    remedy: `give ${isVoltage ? "<target> or <target min max>" : "one number"} for each supply`,
  };
}

/** The properties by which Linux tells entries apart. */
const keyOf = memoize((entry: Node): string =>
  ["opp-hz", "opp-level", "opp-peak-kBps"].map((name) => entry.property(name)?.bytes).join(" "),
);

/** Returns the earlier point that Linux cannot tell from `point`. Equal rates are in node order in `points`. */
export function earlierDuplicate(points: readonly Point[], point: Point): Point | undefined {
  const first = points.find(
    (other) => other === point || (other.hz === point.hz && keyOf(other.node) === keyOf(point.node)),
  );
  return first === point ? undefined : first;
}

/** Names what a repeated entry has in common with the first. Only a device's entry can lack a frequency. */
export function describeKey({ hz, node }: Point): string {
  if (hz !== undefined) return formatHz(hz);
  return node.property("opp-peak-kBps") ? "bandwidth" : "level";
}

/** Linux skips a repeated entry only if the first one is usable and has the same voltage. */
export function duplicateErrors(points: readonly Point[], isUsable: (point: Point) => boolean): TableError[] {
  return points.flatMap((point) => {
    const first = earlierDuplicate(points, point);
    if (!first) return [];
    const isSameVoltage = (first.voltage?.target ?? 0) === (point.voltage?.target ?? 0);
    if (isSameVoltage && isUsable(first)) return [];
    const detail = isSameVoltage ? ", which the regulator cannot supply" : " at another voltage";
    const cause = `${point.name} repeats the ${describeKey(point)} of ${first.name}${detail}`;
    const remedy = "correct it, or remove one of the two";
    return { rule: "duplicate-frequency", entry: point.name, place: point.hzPlace, cause, remedy } as const;
  });
}
