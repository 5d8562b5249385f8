// Reports overlay changes that are dropped or hidden. Without a report, such an overlay would appear to work.

import type { Place } from "../../common/diagnostic.js";
import { suggest } from "../../common/suggest.js";
import { formatHz } from "../../common/units.js";
import type { Devicetree, Node } from "../../devicetree/index.js";
import { SIMPLE_BATTERY } from "../battery.js";
import { bestPoints, safePoints } from "../bins/parts.js";
import { EXTERNAL_DEVICE } from "../read/external-devices.js";
import { THERMAL_CAP } from "../read/heat.js";
import { partLatencyUs, statedLatencyUs } from "../read/latency.js";
import { NAMED_POINTS } from "../read/named-points.js";
import { Reader } from "../read/reader.js";
import { khzOf, type Point } from "../read/table.js";
import { findZoneLists } from "../read/thermal-zones.js";
import { type BinnedDomain, readTables, type Tables } from "../tables.js";

/** The top-level nodes that Downclock always reads. It also reads SoC nodes, and each CPU's table and regulator. */
const READ_NODES =
  /^\/(cpus|performance-states[^/]*|cpu-freq|heat|thermal-zones|chosen|power-states|idle-states|psci)(\/|$)/;

/** The compatibles of the nodes that Downclock reads wherever they are in the tree. */
const READ_ANYWHERE = [THERMAL_CAP, EXTERNAL_DEVICE, NAMED_POINTS, SIMPLE_BATTERY];

const ENTRY_PROPERTIES = ["opp-hz", "opp-microvolt", "load-threshold", "voltage-microvolt", "turbo-mode"];

export function checkOverlays(reader: Reader, tables: Tables): void {
  checkUnapplied(reader, tables);
  if (reader.source.withoutOverlays() === reader.source) return;
  const base = new Reader(reader.source.withoutOverlays());
  checkUnusedTables(reader, base.tree, tables);
  checkMisnamedNodes(reader, base.tree, tables);
  const replacing = tables.domains.filter(({ replaces }) => replaces);
  if (replacing.length === 0) return;
  const [before, after] = [readTables(base), readTables(new Reader(reader.source))];
  for (const domain of after.domains) {
    const earlier = before.linux.find(({ cpus }) => cpus.includes(domain.cpus[0] ?? 0));
    checkHiddenEdits(reader, domain, earlier, earlier && latencyFigures(base, earlier), tables.selection !== undefined);
  }
}

function checkUnapplied({ tree, findings, source }: Reader, { domains, linux }: Tables): void {
  if (tree.unapplied.length === 0) return;
  const found = [...tree.nodes()].filter(({ compatible }) => compatible.some((name) => READ_ANYWHERE.includes(name)));
  const named = [...domains, ...linux].flatMap(({ table, regulator }) => [table.node, regulator?.node ?? []].flat());
  const roots = [...named, ...found, ...findZoneLists(tree)]
    .map(({ path }) => path)
    .concat(source.socs.flatMap(({ nodes = [] }) => nodes));
  const isRead = (path: string): boolean =>
    READ_NODES.test(path) || roots.some((root) => `${path}/`.startsWith(`${root}/`));
  for (const { paths, warning, hasNoTarget, compatibles = [] } of tree.unapplied) {
    const { place, message, remedy } = warning;
    if (hasNoTarget) {
      if (named.some(({ path }) => paths.includes(path))) findings.add("error", "overlay", place, message, remedy);
    } else if (paths.some(isRead) || compatibles.some((name) => READ_ANYWHERE.includes(name))) {
      findings.addFatal("overlay", place, message, remedy);
    } else findings.add("warning", "overlay", place, message, remedy);
  }
}

/** A wrong node name in a source overlay creates a new node instead of amending the existing one. */
function checkUnusedTables({ tree, cpus, findings }: Reader, base: Devicetree, { domains, linux }: Tables): void {
  const used = new Set([...domains, ...linux].map(({ table }) => table.node));
  const isEntry = (node: Node): boolean =>
    /^(opp|pstate)\b/.test(node.name) || ENTRY_PROPERTIES.some((name) => node.property(name));
  for (const node of tree.nodes()) {
    const isDeliberate = node.phandle !== undefined || node.labels.length > 0 || node.compatible.length > 0;
    if (used.has(node) || isDeliberate || base.nodeAt(node.path) || !node.children.some(isEntry)) continue;
    const paths = [...new Set(domains.map(({ table }) => table.node.path))].join(" and ");
    const remedy = paths ? `amend the table in use: ${paths}` : "name it in each CPU's operating-points-v2";
    findings.add("error", "overlay", node.place, `an overlay adds the table ${node.path}, but no CPU uses it`, remedy);
  }
  for (const cpu of cpus.filter((node) => node.property("operating-points-v2"))) {
    const pairs = cpu.property("operating-points");
    if (!pairs || String(pairs.bytes) === String(base.nodeAt(cpu.path)?.property(pairs.name)?.bytes)) continue;
    const message = `an overlay changes the operating-points of ${cpu.name}, but its operating-points-v2 takes precedence`;
    findings.add("error", "overlay", pairs.place, message, "change the entries of that table");
  }
}

/**
 * A misspelt name of an entry, or of the CPU's regulator, also creates a new node and leaves the real one unchanged.
 */
function checkMisnamedNodes({ tree, findings }: Reader, base: Devicetree, { domains, linux }: Tables): void {
  const isNew = (node: Node): boolean => !base.nodeAt(node.path) && node.phandle === undefined;
  const report = (node: Node, names: readonly string[]): void => {
    const message = `an overlay adds the node ${node.path}, but probably means to change an existing node`;
    findings.add("error", "overlay", node.place, message, suggest(node.name, names));
  };
  for (const { table, regulator } of [...domains, ...linux]) {
    const isTableNode = table.kind === "operating-points-v2" || table.kind === "performance-states";
    const isEmpty = (node: Node): boolean =>
      !["opp-hz", "compatible", "load-threshold"].some((property) => node.property(property));
    const names = table.entries.map(({ name }) => name);
    for (const node of isTableNode && table.node.tree === tree ? table.node.children : []) {
      if (isNew(node) && !node.enabled && isEmpty(node)) report(node, names);
    }
    for (const node of regulator ? tree.nodes() : []) {
      const setsRange = node.properties.some(({ name }) => /^regulator-m..-microvolt$/.test(name));
      const isAlike = node.name.replace(/[^a-z\d]/gi, "") === regulator?.node.name.replace(/[^a-z\d]/gi, "");
      if (setsRange && isAlike && isNew(node) && node.compatible.length === 0)
        report(node, [regulator?.node.path ?? ""]);
    }
  }
}

/** P-states override operating points, so the p-states must reflect every overlay change to the operating points. */
function checkHiddenEdits(
  reader: Reader,
  domain: BinnedDomain,
  before: BinnedDomain | undefined,
  latencyBefore: string | undefined,
  isBinGiven: boolean,
): void {
  const { table, parts, replaces: after } = domain;
  if (!after || table.entries.some(({ hz }) => hz === undefined)) return;
  const pstates = parts.flatMap(({ usable }) => usable);
  const rowsAt = (khz: number, { parts: ofTable }: Pick<BinnedDomain, "parts">): string[] =>
    ofTable.map(({ usable }) => rowAt(khz, usable));
  const points = bestPoints([...after.parts, ...(before?.parts ?? [])]);
  const [safeBefore, safe] = [safePoints(before?.parts ?? []), safePoints(after.parts)];
  const hidden = points.findLast((point) => {
    const khz = khzOf(point);
    const rows = rowsAt(khz, after);
    const isChanged = [...new Set(rows)].join() !== [...new Set(before ? rowsAt(khz, before) : [])].join();
    const row = rowAt(khz, pstates);
    // A p-state that was safe on every part must remain safe, unless the user has given --bin.
    const needsMore = !isBinGiven && row === rowAt(khz, safeBefore) && voltageAt(khz, safe) > voltageAt(khz, pstates);
    return isChanged && ((needsMore && row !== "") || ![...rows, rowAt(khz, safe)].includes(row));
  });
  const isLatencyEdited = latencyFigures(reader, after) !== (latencyBefore ?? NO_LATENCY_FIGURES);
  const isLatencyHidden =
    isLatencyEdited && !portedLatenciesUs(reader, after).includes(statedLatencyUs(reader, domain));
  if (!hidden && !isLatencyHidden) return;
  const what = hidden ? `the operating point at ${formatHz(hidden.hz ?? 0)}` : "the transition latency";
  reader.findings.addFatal(
    "overlay",
    placeOfEdit(reader, hidden?.node ?? after.table.node),
    `an overlay changes ${what}, but the p-states in ${table.node.path} hide that change`,
    "port the board again with that overlay and without the old p-states, or change the p-states themselves",
  );
}

const NO_LATENCY_FIGURES = "0,0,0,0";

/** Returns a comparison key of the times and rates that the board states. An edit of a voltage does not change it. */
function latencyFigures(reader: Reader, { table, cpuNodes, regulator }: BinnedDomain): string {
  const ofCpu = reader.firstCell(cpuNodes, "clock-latency") ?? 0;
  return [table.latencyNs, ofCpu, regulator?.rampMicrovoltsPerUs ?? 0, regulator?.settlingUs ?? 0].join();
}

/** Returns each latency that `port` may have written: for all parts, for one, or without the ramp in release 0.1. */
function portedLatenciesUs(reader: Reader, domain: BinnedDomain): number[] {
  const ofParts = domain.parts.map((part) => partLatencyUs(reader, domain, part));
  return [...ofParts, statedLatencyUs(reader, domain)];
}

/** Where an overlay last set a property of `node`; or else the node's own place. */
function placeOfEdit({ tree, source }: Reader, node: Node): Place {
  const own = source.withoutOverlays().tree.files;
  const edited = tree.nodeAt(node.path)?.properties.findLast(({ place }) => !own.includes(place.file));
  return edited?.place ?? node.place;
}

function voltageAt(khz: number, points: readonly Point[]): number {
  return points.find((candidate) => khzOf(candidate) === khz)?.voltage?.target ?? 0;
}

/**
 * Returns a comparison key of the values that a p-state takes from the point at `khz`. Empty if there is no such point.
 */
function rowAt(khz: number, points: readonly Point[]): string {
  const point = points.find((candidate) => khzOf(candidate) === khz);
  if (!point) return "";
  const { voltage, isTurbo, microwatts = 0, idleMicrowatts = 0 } = point;
  const fitted = [point.fittedMicrowatts, point.fittedIdleMicrowatts, point.clusterMicrowatts];
  return [voltage?.target ?? 0, isTurbo, Math.round(microwatts), Math.round(idleMicrowatts), ...fitted].join(" ");
}
