import { referenceTo } from "../board/assumptions.js";
import { isDownclockBoard } from "../board/os.js";
import { zephyrTickConfig } from "../board/os-choice.js";
import { renumberedCoolingMaps } from "../board/read/heat.js";
import { MEASUREMENTS } from "../board/read/measured.js";
import { DOWNCLOCK_PSTATE_COMPATIBLE, EXTENSIONS, SPEED_BIN, TABLE_PATH } from "../board/read/pstates.js";
import type { Reader } from "../board/read/reader.js";
import { khzOf } from "../board/read/table.js";
import { CONFIG_HEADING, DELETE_TABLE } from "../board/zephyr-overlay.js";
import type { Diagnostic } from "../common/diagnostic.js";
import { formatCpus } from "../common/text.js";
import { formatProperty, type Node, type Property } from "../devicetree/index.js";
import { isInTree, updatedThermalCaps } from "./overlay.js";
import type { Ported, PortedDomain, PortedPState } from "./ported.js";
import {
  block,
  comment,
  ignoredErrorLines,
  joinWithBlankLines,
  provenance,
  title,
  withSummary,
} from "./source-text.js";

const GENERIC_PSTATE = "zephyr,generic-pstate";

/** Zephyr's stub and native_sim drivers know the ids 0 to 2. */
const STUB_PSTATES = 3;

/** The opening paragraphs of the overlay's header comment, and the policy's lines for prj.conf. */
export interface Preface {
  readonly paragraphs: readonly (string | readonly string[])[];
  readonly config: readonly string[];
  /** Source to add after the table. */
  readonly extraLines?: readonly string[];
}

function defaultPreface(ported: Ported, domain: PortedDomain): Preface {
  return {
    paragraphs: [title(ported.reader), provenance(domain, ported)],
    config: [
      `CONFIG_CPU_FREQ_INTERVAL_MS=${Math.ceil(ported.intervalUs / 1000)}`,
      "CONFIG_CPU_FREQ_POLICY_ON_DEMAND=y",
      ...zephyrTickConfig(ported.os, ported.intervalUs),
    ],
  };
}

/** Source for Zephyr's build to append to a board. Zephyr has one table for all CPUs, so it holds one domain. */
export function writeZephyrOverlay(
  ported: Ported,
  domain: PortedDomain,
  preface = defaultPreface(ported, domain),
): string {
  const { reader, ignoredErrors } = ported;
  const { table, pstates } = domain;
  const isVendorTable =
    table.kind === "performance-states" &&
    pstates.some(({ node }) => node.compatible[0] !== DOWNCLOCK_PSTATE_COMPATIBLE);
  const nodes = isVendorTable
    ? table.node.children.map((node) => vendorPState(reader, node, domain))
    : pstates.map((pstate) => genericPState(pstate, domain));
  const head = table.node.path === TABLE_PATH ? headOf(table.node) : "performance-states";

  const lines = joinWithBlankLines([
    comment(
      ...preface.paragraphs,
      ...ignoredErrorLines(ignoredErrors),
      ...notesOnOtherTables(ported, domain).map(({ message }) => `${message}.`),
      prjConfLines(preface, domain, isVendorTable),
    ),
    [DELETE_TABLE],
    block("/", [], [block(head, tableProperties(domain, isVendorTable), nodes)]),
    updatedThermalCaps(reader, domain, TABLE_PATH),
    coolingMapUpdates(reader, domain),
    idleStatesInZephyr(reader).flatMap(withoutMeasurements),
    preface.extraLines ?? [],
  ]);
  return `${lines.join("\n")}\n`;
}

/**
 * A cooling state is a position in the table, so the maps must follow when its top entries are disabled. A table from a
 * Linux board is written for another tree, which has none of that board's maps.
 */
function coolingMapUpdates(reader: Reader, domain: PortedDomain): string[] {
  if (!isInTree(reader, domain)) return [];
  return renumberedCoolingMaps(reader, domain).map(({ map, devices }) => {
    const entries = devices.map(({ device, cells }) => `<${[`&{${device.path}}`, ...cells].join(" ")}>`);
    return `&{${map.path}} { cooling-device = ${entries.join(", ")}; };`;
  });
}

export function notesOnOtherTables({ domains }: Ported, { cpus }: PortedDomain): Diagnostic[] {
  if (domains.length === 1) return [];
  const message = `Zephyr has one table, and the board has ${domains.length}: this is the one for ${formatCpus(cpus)}`;
  return [{ severity: "note", message, remedy: "choose another with --cpu" }];
}

function prjConfLines({ config }: Preface, domain: PortedDomain, isVendorTable: boolean): string[] {
  const { pstates } = domain;
  const driver = pstates.some((pstate) => idOf(pstate, domain) >= STUB_PSTATES)
    ? [
        "  CONFIG_CPU_FREQ_PSTATE_SET_CUSTOM=y",
        `and a driver of your own: the stub takes only pstate-id 0 to ${STUB_PSTATES - 1}.`,
      ]
    : ["  CONFIG_CPU_FREQ_PSTATE_SET_STUB=y", "or, with a driver of your own, CONFIG_CPU_FREQ_PSTATE_SET_CUSTOM=y."];
  const usesSocDriver = isVendorTable && pstates.some(({ node }) => node.compatible[0] !== GENERIC_PSTATE);
  return [
    CONFIG_HEADING,
    "  CONFIG_CPU_FREQ=y",
    ...config.map((line) => `  ${line}`),
    ...(usesSocDriver ? ["  CONFIG_CPU_FREQ_PSTATE_SET_SOC=y"] : driver),
  ];
}

/**
 * Returns the idle states that Zephyr's build will see. It reads neither the overlays for Downclock nor a board that
 * was written for Downclock, and it stops at a reference to a node that it lacks.
 */
function idleStatesInZephyr({ source }: Reader): Node[] {
  const { tree } = source.withoutOverlays();
  if (isDownclockBoard(tree)) return [];
  return [...tree.nodes()].filter(({ compatible }) => compatible.includes("zephyr,power-state"));
}

/** Deletes only the measurements in the state's own file. A measurement overlay is not passed to Zephyr's build. */
function withoutMeasurements(node: Node): string[] {
  const own = node.properties.filter(
    ({ name, place }) => MEASUREMENTS.includes(name) && place.file === node.place.file,
  );
  return own.map(({ name }) => `${referenceTo(node)} { /delete-property/ ${name}; };`);
}

/**
 * Returns the node's labels and name. Other nodes may refer to a p-state by label, but the new table can reuse only the
 * labels of the table that is deleted.
 */
function headOf({ labels, name, path }: Node): string {
  return [...(`${path}/`.startsWith(`${TABLE_PATH}/`) ? labels : []), name].join(": ");
}

function formatProperties(node: Node, properties: readonly Property[]): string[] {
  return properties.flatMap((candidate) =>
    candidate.name.endsWith("phandle") ? [] : `${formatProperty(candidate, node.tree)};`,
  );
}

function formatNode(node: Node): string[] {
  return block(headOf(node), formatProperties(node, node.properties), node.children.map(formatNode));
}

function tableProperties({ table: { kind, node } }: PortedDomain, isVendorTable: boolean): string[] {
  if (kind !== "performance-states") return [];
  const isKept = ({ name, place }: Property): boolean =>
    name === "transition-latency-us"
      ? isVendorTable && place.file === node.place.file
      : name !== SPEED_BIN && (isVendorTable || name !== "compatible");
  return formatProperties(node, node.properties.filter(isKept));
}

/**
 * Returns the pstate-id. P-states that a limit or the regulator excludes keep their ids reserved. Otherwise a driver
 * would map an id to the wrong p-state.
 */
function idOf(pstate: PortedPState, { table, parts }: PortedDomain): number {
  if (table.kind === "performance-states") return table.entries.findIndex(({ node }) => node === pstate.node);
  const faster = new Set(table.entries.map(khzOf).filter((khz) => khz > khzOf(pstate)));
  return [...faster].filter((khz) => parts.every(({ listed }) => listed.some((point) => khzOf(point) === khz))).length;
}

function genericPState(pstate: PortedPState, domain: PortedDomain): string[] {
  const { table } = domain;
  const id = idOf(pstate, domain);
  const { node, loadThreshold } = pstate;
  const properties = [
    `compatible = "${GENERIC_PSTATE}";`,
    `load-threshold = <${loadThreshold}>;`,
    `pstate-id = <${id}>;`,
  ];
  if (table.kind !== "performance-states") return withSummary(pstate, block(`pstate_${id}: pstate-${id}`, properties));
  const replaced = ["compatible", "load-threshold", "pstate-id", "status", ...EXTENSIONS];
  const vendorProperties = node.properties.filter(({ name }) => !replaced.includes(name));
  return withSummary(
    pstate,
    block(headOf(node), [...properties, ...formatProperties(node, vendorProperties)], node.children.map(formatNode)),
  );
}

/** A p-state that is left out stays as a disabled node, so that no other node loses its reference to it. */
function vendorPState(reader: Reader, node: Node, { pstates }: PortedDomain): string[] {
  const pstate = pstates.find((candidate) => candidate.node === node);
  const replaced = pstate ? "load-threshold" : node.enabled && "status";
  const kept = node.properties.filter(
    (candidate) => candidate.name !== replaced && !isOnlyForDownclock(reader, node, candidate),
  );
  const [first = [], ...others] = formatProperties(node, kept);
  const added = pstate ? `load-threshold = <${pstate.loadThreshold}>;` : replaced ? 'status = "disabled";' : [];
  return withSummary(pstate, block(headOf(node), [first, added, others].flat(), node.children.map(formatNode)));
}

/**
 * Zephyr's build rejects properties that the binding does not declare, so those added for Downclock are removed.
 * Properties from the board's own file stay, because the vendor's driver may read them.
 */
function isOnlyForDownclock({ bindings, source }: Reader, node: Node, { name, place }: Property): boolean {
  const binding = bindings.of(node);
  if (!EXTENSIONS.includes(name) || binding?.properties.has(name)) return false;
  if (binding && MEASUREMENTS.includes(name)) return true;
  return place.file !== node.place.file && !source.withoutOverlays().tree.nodeAt(node.path)?.property(name);
}
