// Translates a listing to devicetree source, so that every command reads it as a board or as an overlay. Each
// generated line records its origin, so that errors point to the listing.

import { type Diagnostic, InputError, type Place } from "../../common/diagnostic.js";
import { Source } from "../../common/source.js";
import type { Node, Translation } from "../../devicetree/index.js";
import { readOppDomains } from "../read/domains.js";
import type { Reader } from "../read/reader.js";
import type { SourceNote } from "../source-note.js";
import { MAKE_LISTING } from "./command.js";
import { assignCpus } from "./cpus.js";
import { type Listing, numberIn, readListing } from "./lines.js";
import { type ListedPoint, type ListedTable, listedTables } from "./tables.js";

type Line = readonly [text: string, origin: Place];

/** Without `board`, the result is a whole board. With it, the result is an overlay that sets the tables of its CPUs. */
export function translateListing(path: string, text: string, board?: Reader): Translation {
  const listing = readListing(path, text);
  const notes: Diagnostic[] = [];
  const tables = listedTables(listing, notes);
  if (tables.length === 0) {
    throw new InputError(
      `${path} lists no CPU's frequencies: it has no scaling_available_frequencies, energy model or OPP table`,
      `${MAKE_LISTING}. A CPPC machine has no such table; pass its ASL instead`,
      { place: new Source(path, "").placeAt(0) },
    );
  }
  const lines = board?.cpus.length ? overlayLines(listing, tables, board, notes) : boardLines(listing, tables, notes);
  return {
    text: lines.map(([line]) => line).join("\n"),
    origins: lines.map(([, origin]) => origin),
    notes: notes.map((note): SourceNote => ({ ...note, checkRule: "listing" })),
  };
}

function boardLines(listing: Listing, tables: readonly ListedTable[], notes: Diagnostic[]): Line[] {
  const { place } = tables[0] as ListedTable;
  let count = 1 + Math.max(...tables.flatMap(({ cpus }) => cpus));
  while (listing.cpus.has(count)) count++;
  const cpus = Array.from({ length: count }, (_, number) => ({
    number,
    path: `/cpus/cpu@${number.toString(16)}`,
    type: String(capacityOf(listing, number)),
  }));
  // The board's own nodes are not here, so the paths in the listing do not apply.
  const assigned = assignCpus({ ...listing, cpus: new Map() }, tables, cpus, notes);
  const nodes = cpus.map(({ number }): Line => {
    const node = `cpu${number}: cpu@${number.toString(16)} { device_type = "cpu"; reg = <${number}>; };`;
    return [`&{/cpus} { ${node} };`, place];
  });
  // Linux gives all CPUs the same capacity if it knows none, whatever their frequencies.
  const hasCapacities = new Set(cpus.map(({ type }) => type)).size > 1;
  return [
    ["/dts-v1/; / { cpus { #address-cells = <1>; #size-cells = <0>; }; };", place],
    ...nodes,
    ...tables.flatMap((table, index) => [
      ...tableLines(table, table.latencyNs),
      ...(assigned[index] ?? []).map(({ number, path }): Line => {
        const perMhz = Math.round((1e10 * (capacityOf(listing, number) ?? 0)) / (table.points.at(-1)?.hz || 1));
        const capacity = hasCapacities && perMhz > 0 ? `capacity-dmips-mhz = <${perMhz}>;` : "";
        return [`&{${path}} { ${tableReference(table)} ${capacity} };`, table.place];
      }),
    ]),
  ];
}

function capacityOf({ cpus }: Listing, number: number): number | undefined {
  return numberIn(cpus.get(number)?.files, "cpu_capacity");
}

function overlayLines(listing: Listing, tables: readonly ListedTable[], board: Reader, notes: Diagnostic[]): Line[] {
  const cpus = board.cpus.map((node) => ({
    node,
    path: node.path,
    type: `${node.compatible[0]} ${node.property("capacity-dmips-mhz")?.bytes}`,
  }));
  const assigned = assignCpus(listing, tables, cpus, notes);
  return tables.flatMap((table, index) => {
    const nodes = (assigned[index] ?? []).map(({ node }) => node);
    const hasVoltages = table.points.some(({ microvolts }) => microvolts);
    if (!hasVoltages) rejectLossOfVoltages(board, nodes, table);
    // cpufreq's latency includes the regulator's ramp, which would then count twice.
    const hasRegulator = hasVoltages && nodes.some((node) => node.property("cpu-supply"));
    // The running kernel has applied the speed grade already, and sets no voltage if it lists none.
    const obsolete = ["operating-points", "nvmem-cell-names", ...(hasVoltages ? [] : ["cpu-supply", "cpu0-supply"])];
    return [
      ...tableLines(table, hasRegulator ? undefined : table.latencyNs),
      ...nodes.map((node): Line => {
        const deletions = obsolete.filter((name) => node.property(name)).map((name) => `/delete-property/ ${name};`);
        return [`&{${node.path}} { ${tableReference(table)} ${deletions.join(" ")} };`, table.place];
      }),
    ];
  });
}

function rejectLossOfVoltages(board: Reader, nodes: readonly Node[], listed: ListedTable): void {
  const own = readOppDomains(board).find(({ cpuNodes }) => cpuNodes.some((node) => nodes.includes(node)));
  if (!own?.table.entries.some(({ voltages }) => voltages.some(({ target }) => target > 0))) return;
  throw new InputError(
    `the listing has no voltages for CPU ${listed.cpus[0]}, and would replace ${own.table.node.path}, which has them`,
    `leave the listing out; or mount debugfs and, ${MAKE_LISTING}`,
    listed,
  );
}

const TABLE_PREFIX = "opp-table-listed-cpu";

function tableName({ cpus }: ListedTable): string {
  return `${TABLE_PREFIX}${cpus[0]}`;
}

/** Whether a table comes from a running board's listing, and not from its devicetree. */
export function isListedTable({ name }: Pick<Node, "name">): boolean {
  return name.startsWith(TABLE_PREFIX);
}

function tableReference(table: ListedTable): string {
  return `operating-points-v2 = <&{/${tableName(table)}}>;`;
}

function tableLines(table: ListedTable, latencyNs: number | undefined): Line[] {
  return [
    [`/ { ${tableName(table)} { compatible = "operating-points-v2"; opp-shared;`, table.place],
    ...table.points.map((point): Line => [entry(point, latencyNs ?? point.latencyNs), point.place]),
    ["}; };", table.place],
  ];
}

function entry({ hz, microvolts, microwatts, isTurbo }: ListedPoint, latencyNs: number | undefined): string {
  const properties = [
    `opp-hz = /bits/ 64 <${hz}>;`,
    microvolts && `opp-microvolt = <${new Set(microvolts).size > 1 ? microvolts.join(" ") : microvolts[0]}>;`,
    microwatts && `opp-microwatt = <${microwatts}>;`,
    latencyNs && `clock-latency-ns = <${latencyNs}>;`,
    isTurbo && "turbo-mode;",
  ];
  return `opp-${hz} { ${properties.filter(Boolean).join(" ")} };`;
}
