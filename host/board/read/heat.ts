// Describes a board's heat, from Linux's thermal zones, Zephyr's thermal cap, and Downclock's /heat node.

import { InputError } from "../../common/diagnostic.js";
import type { Node, Property } from "../../devicetree/index.js";
import type { DomainDescription, HeatDescription, TripDescription, ZoneDescription } from "../board.js";
import type { ChosenDomain } from "../tables.js";
import { bindCoolingMaps, type Cooling, NO_LIMIT, readCoolingMaps } from "./cooling-maps.js";
import { Reader } from "./reader.js";
import type { Domain, Point } from "./table.js";
import { findZones, type Reference, readZones, requireProperty, type Zone } from "./thermal-zones.js";

const HEAT_COMPATIBLE = "downclock,heat";
export const THERMAL_CAP = "zephyr,cpu-freq-thermal-cap";
/** The polling intervals assumed for a zone that has no polling delay because its sensor raises interrupts. */
const LINUX_POLL_MS = { idle: 1000, active: 250 };
const ZEPHYR_POLL_MS = { idle: 1000, active: 100 };

/** A domain, with the entries of its table that are in use. */
interface UsedTable extends Domain {
  readonly points: readonly Point[];
  /** The entries that a table for Zephyr leaves out. */
  readonly beyondLimits: readonly Point[];
}

/** Returns undefined if the board has no thermal description. */
export function readHeat(
  reader: Reader,
  written: readonly ChosenDomain[],
  domains: readonly DomainDescription[],
): HeatDescription | undefined {
  const { tree } = reader;
  const linux = readZones(reader).flatMap((zone) => describeZone(reader, zone, written, domains));
  const zones = [...linux, ...readCaps(reader, written, domains)];

  const node = tree.root.children.find((child) => child.name === "heat" || child.compatible.includes(HEAT_COMPATIBLE));
  if (!node?.enabled) return zones.length > 0 || findZones(reader).length > 0 ? { zones } : undefined;
  if (!node.compatible.includes(HEAT_COMPATIBLE)) {
    throw new InputError("/heat lacks its compatible", `add compatible = "${HEAT_COMPATIBLE}";`, { place: node.place });
  }
  const [finding] = reader.bindings.check(node);
  if (finding) throw new InputError(finding.message, finding.remedy ?? "", finding);
  const ambient = node.property("ambient-millicelsius");
  const resistance = node.property("resistance-millikelvin-per-watt");
  return {
    zones,
    ambientMillicelsius: ambient && checkAmbient(ambient.cell() | 0, ambient),
    kelvinPerWatt: resistance && resistance.cell() / 1000,
    timeConstantMs: node.property("time-constant-ms")?.cell(),
  };
}

export function checkAmbient(millicelsius: number, property?: Property): number {
  if (millicelsius >= -60_000 && millicelsius <= 200_000) return millicelsius;
  const origin = property && { place: property.valuePlace };
  throw new InputError(`the ambient cannot be ${millicelsius / 1000} °C`, "use -60 to 200 °C", origin);
}

function enabledChildren(node: Node | undefined): Node[] {
  return node?.enabled ? node.children.filter((child) => child.enabled) : [];
}

/** Fans are not modelled and a hot trip only notifies, so only critical trips and those that throttle a CPU count. */
function describeZone(
  reader: Reader,
  zone: Zone,
  chosen: readonly ChosenDomain[],
  domains: readonly DomainDescription[],
): ZoneDescription[] {
  const coolings = bindCoolingMaps(reader, zone, chosen);
  const trips = zone.trips.flatMap((trip): TripDescription[] => {
    const { type, millicelsius, hysteresisMillicelsius } = trip;
    // Linux releases a trip below the hysteresis band, whereas Zephyr releases it at the band's edge.
    const band = { millicelsius, releaseMillicelsius: millicelsius - hysteresisMillicelsius - 1 };
    if (type === "critical") return [{ kind: "critical", ...band }];
    if (type === "hot") return [];
    // Linux never takes a core offline to cool it.
    const mayStopCores = type === "passive" && !zone.isLinuxZone;
    return coolings
      .filter(({ map }) => map.trip === trip)
      .map((cooling) => ({ kind: type, ...band, ...coolingRange(cooling, domains), mayStopCores }));
  });
  const pollMs = zone.pollMs || LINUX_POLL_MS.idle;
  const activePollMs =
    zone.passivePollMs || (zone.isLinuxZone && zone.pollMs) || Math.min(pollMs, LINUX_POLL_MS.active);
  return trips.length > 0 ? [{ name: zone.node.name, pollMs, activePollMs, failsSafe: false, trips }] : [];
}

/** The number of faster entries that are left out. Cooling states count from the top of the whole table. */
function leftOutStatesOf({ points, beyondLimits }: UsedTable): number {
  return beyondLimits.filter(({ hz = 0 }) => hz > (points[0]?.hz ?? 0)).length;
}

/** Converts cooling states to positions among the p-states in use. */
function coolingRange(
  { domain, minState, maxState }: Cooling<ChosenDomain>,
  domains: readonly DomainDescription[],
): Pick<TripDescription, "domain" | "minState" | "maxState"> {
  const indexOf = (state: number): number =>
    Math.min(Math.max(0, state - leftOutStatesOf(domain)), domain.points.length - 1);
  return {
    domain: domains.findIndex(({ cpus }) => cpus[0] === domain.cpus[0]),
    minState: indexOf(Math.min(minState, maxState)),
    maxState: indexOf(maxState),
  };
}

/** The cooling maps whose states change when the faster entries of `beyondLimits` are disabled, with their new cells. */
export function renumberedCoolingMaps(reader: Reader, table: UsedTable): { map: Node; devices: Reference[] }[] {
  const leftOutStates = leftOutStatesOf(table);
  if (leftOutStates === 0) return [];
  const isInTable = ({ device }: Reference): boolean => table.cpuNodes.includes(device);
  const renumber = (state: number): number => (state === NO_LIMIT ? state : Math.max(0, state - leftOutStates));
  // A map that cannot be read would keep its old states. A new reader has no other fatal error.
  const mapReader = new Reader(reader.source);
  const maps = readZones(mapReader).flatMap((zone) => readCoolingMaps(zone, mapReader));
  mapReader.findings.throwIfFatal();
  return maps
    .filter(({ devices }) => devices.some(isInTable))
    .map(({ node, devices }) => ({
      map: node,
      devices: devices.map((entry) => (isInTable(entry) ? { ...entry, cells: entry.cells.map(renumber) } : entry)),
    }));
}

/** Zephyr's thermal caps. Throws an InputError for one that names no p-state of the board. */
export function readCaps(
  reader: Reader,
  written: readonly UsedTable[],
  domains: readonly DomainDescription[],
): ZoneDescription[] {
  return capsOf(reader).map((cap) => readCap(reader, cap, written, domains));
}

function capsOf({ tree }: Reader): Node[] {
  return [...tree.nodes()].filter((node) => node.compatible.includes(THERMAL_CAP) && node.enabled);
}

/** Each trip of Zephyr's thermal cap, with the p-state that it names. */
export function cappedPStates(reader: Reader): { trip: Node; pstate: Node }[] {
  const trips = capsOf(reader).flatMap(enabledChildren);
  return trips.flatMap((trip) => reader.targets(trip, "cap-pstate").map((pstate) => ({ trip, pstate })));
}

/**
 * Returns the index of the first point in use that is no faster than `pstate`, which may itself be left out. Returns -1
 * if `pstate` is not in the table.
 */
export function capIndexOf({ table, points }: UsedTable, pstate: Node): number {
  const nodes = table.kind === "performance-states" ? table.entries.map(({ node }) => node) : [];
  if (!nodes.includes(pstate)) return -1;
  const faster = points.filter(({ node }) => nodes.indexOf(node) < nodes.indexOf(pstate));
  return Math.min(faster.length, points.length - 1);
}

function readCap(
  reader: Reader,
  cap: Node,
  written: readonly UsedTable[],
  domains: readonly DomainDescription[],
): ZoneDescription {
  const trips = enabledChildren(cap).map((node): TripDescription => {
    const millicelsius = requireProperty(node, "temperature-millicelsius", "<80000>").cell() | 0;
    const releaseMillicelsius = millicelsius - (node.property("hysteresis-millicelsius")?.cell() ?? 0);
    const { valuePlace } = requireProperty(node, "cap-pstate", "<&pstate_1>");
    const [pstate] = reader.targets(node, "cap-pstate");
    for (const used of written) {
      const maxState = pstate ? capIndexOf(used, pstate) : -1;
      const domain = domains.findIndex(({ cpus }) => cpus[0] === used.cpus[0]);
      if (maxState >= 0) return { kind: "cap", millicelsius, releaseMillicelsius, domain, maxState };
    }
    const remedy = "name an enabled child of performance-states";
    throw new InputError(`cap-pstate of ${node.name} is not one of the board's p-states`, remedy, {
      place: valuePlace,
    });
  });
  if (trips.length === 0) {
    const remedy = "add a child with temperature-millicelsius and cap-pstate";
    throw new InputError(`${cap.name} has no trip`, remedy, { place: cap.place });
  }
  return {
    name: cap.name,
    pollMs: cap.property("polling-delay-ms")?.cell() || ZEPHYR_POLL_MS.idle,
    activePollMs: cap.property("trip-active-polling-delay-ms")?.cell() || ZEPHYR_POLL_MS.active,
    failsSafe: !cap.property("downclock,no-fail-safe"),
    trips,
  };
}
