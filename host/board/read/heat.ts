// Reads Linux's /thermal-zones, Zephyr's thermal cap, and Downclock's /heat node.

import { InputError } from "../../common/diagnostic.js";
import { suggest } from "../../common/suggest.js";
import type { Node, Property } from "../../devicetree/index.js";
import type { DomainDescription, HeatDescription, TripDescription, ZoneDescription } from "../board.js";
import type { Reader } from "./reader.js";
import type { Domain, Point } from "./table.js";

const HEAT_COMPATIBLE = "downclock,heat";
export const THERMAL_CAP = "zephyr,cpu-freq-thermal-cap";
const TRIP_TYPES = ["passive", "critical", "active", "hot"];
/** Linux's THERMAL_NO_LIMIT. */
const NO_LIMIT = 0xffff_ffff;
/** The polling intervals assumed for a zone that has no polling delay because its sensor raises interrupts. */
const LINUX_POLL_MS = { idle: 1000, active: 250 };
const ZEPHYR_POLL_MS = { idle: 1000, active: 100 };

/** A domain, with the entries of its table that are in use. */
interface UsedTable extends Domain {
  readonly points: readonly Point[];
  /** The entries that a table for Zephyr leaves out. */
  readonly beyondLimits: readonly Point[];
}

interface CooledDomain extends DomainDescription {
  /**
   * The number of faster entries that are left out. Cooling states count from the top of the whole table, so they
   * include these entries.
   */
  readonly leftOutStates: number;
}

/** Returns undefined if the board has no thermal description. */
export function readHeat(
  reader: Reader,
  written: readonly UsedTable[],
  domains: readonly DomainDescription[],
): HeatDescription | undefined {
  const { tree } = reader;
  const cooled = domains.map((domain): CooledDomain => {
    const leftOut = written.find(({ cpus }) => cpus[0] === domain.cpus[0])?.beyondLimits ?? [];
    return { ...domain, leftOutStates: leftOut.filter(({ hz = 0 }) => hz > (domain.pstates[0]?.hz ?? 0)).length };
  });
  const linux = enabledChildren(tree.nodeAt("/thermal-zones")).flatMap((zone) => readZone(reader, zone, cooled));
  const zones = [...linux, ...readCaps(reader, written, domains)];

  const node = tree.root.children.find((child) => child.name === "heat" || child.compatible.includes(HEAT_COMPATIBLE));
  if (!node?.enabled) return zones.length > 0 ? { zones } : undefined;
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

function required(node: Node, name: string, example: string): Property {
  const property = node.property(name);
  if (property) return property;
  throw new InputError(`${node.name} has no ${name}`, `add one, like ${name} = ${example};`, { place: node.place });
}

/** Fans are not modelled and a hot trip only notifies, so only passive and critical trips count. */
function readZone(reader: Reader, zone: Node, domains: readonly CooledDomain[]): ZoneDescription[] {
  const maps = enabledChildren(zone.child("cooling-maps")).flatMap((map) => readMap(reader, map, domains));
  const trips = enabledChildren(zone.child("trips")).flatMap((node): TripDescription[] => {
    const type = required(node, "type", '"passive"');
    if (!TRIP_TYPES.includes(type.string())) {
      const place = type.valuePlace;
      throw new InputError(`a trip cannot be "${type.string()}"`, suggest(type.string(), TRIP_TYPES), { place });
    }
    const millicelsius = required(node, "temperature", "<80000>").cell() | 0;
    // Linux releases a trip below the hysteresis band, whereas Zephyr releases it at the band's edge.
    const band = { millicelsius, releaseMillicelsius: millicelsius - (node.property("hysteresis")?.cell() ?? 0) - 1 };
    if (type.string() === "critical") return [{ kind: "critical", ...band }];
    if (type.string() !== "passive") return [];
    return maps.flatMap(({ trip, ...range }) => (trip === node ? [{ kind: "passive", ...band, ...range }] : []));
  });
  const pollMs = zone.property("polling-delay")?.cell() || LINUX_POLL_MS.idle;
  const activePollMs = zone.property("polling-delay-passive")?.cell() || Math.min(pollMs, LINUX_POLL_MS.active);
  return trips.length > 0 ? [{ name: zone.name, pollMs, activePollMs, failsSafe: false, trips }] : [];
}

interface Cooling {
  readonly trip: Node | undefined;
  readonly domain: number;
  readonly minState: number;
  readonly maxState: number;
}

/** One device of a cooling map. A CPU's cells are its lowest and its highest cooling state. */
interface CoolingDevice {
  readonly device: Node;
  readonly cells: readonly number[];
}

function readCoolingDevices({ tree }: Reader, map: Node): CoolingDevice[] {
  const property = required(map, "cooling-device", "<&cpu0 0 2>");
  const cells = property.cells();
  const devices: CoolingDevice[] = [];
  while (cells.length > 0) {
    const device = tree.nodeByPhandle(cells.shift() ?? 0);
    const count = device?.property("#cooling-cells")?.cell() ?? 2;
    if (!device || cells.length < count) {
      const remedy = "give each device its minimum and maximum cooling state, like <&cpu0 0 2>";
      throw new InputError(`cooling-device of ${map.name} is malformed`, remedy, { place: property.valuePlace });
    }
    devices.push({ device, cells: cells.splice(0, count) });
  }
  return devices;
}

/** Returns one cooling range for each frequency domain that has a CPU among the map's cooling devices. */
function readMap(reader: Reader, map: Node, domains: readonly CooledDomain[]): Cooling[] {
  const devices = readCoolingDevices(reader, map);
  required(map, "trip", "<&cpu_alert>");
  const [trip] = reader.targets(map, "trip");
  const found = new Map<number, Cooling>();
  for (const { device, cells } of devices) {
    const [lower = NO_LIMIT, upper = NO_LIMIT] = cells;
    const domain = domains.findIndex(({ cpus }) => cpus.includes(reader.cpus.indexOf(device)));
    if (domain < 0) continue;
    const { pstates, leftOutStates } = domains[domain] as CooledDomain;
    const indexOf = (state: number): number => Math.min(Math.max(0, state - leftOutStates), pstates.length - 1);
    const maxState = indexOf(upper);
    found.set(domain, {
      trip,
      domain,
      minState: lower === NO_LIMIT ? 0 : Math.min(indexOf(lower), maxState),
      maxState,
    });
  }
  return [...found.values()];
}

/** The cooling maps whose states change when the faster entries of `beyondLimits` are disabled, with their new cells. */
export function renumberedCoolingMaps(reader: Reader, table: UsedTable): { map: Node; devices: CoolingDevice[] }[] {
  const leftOutStates = table.beyondLimits.filter(({ hz = 0 }) => hz > (table.points[0]?.hz ?? 0)).length;
  if (leftOutStates === 0) return [];
  const isInTable = ({ device }: CoolingDevice): boolean => table.cpus.includes(reader.cpus.indexOf(device));
  const renumber = (state: number): number => (state === NO_LIMIT ? state : Math.max(0, state - leftOutStates));
  const zones = enabledChildren(reader.tree.nodeAt("/thermal-zones"));
  return zones
    .flatMap((zone) => enabledChildren(zone.child("cooling-maps")))
    .map((map) => ({ map, devices: readCoolingDevices(reader, map) }))
    .filter(({ devices }) => devices.some(isInTable))
    .map(({ map, devices }) => ({
      map,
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
    const millicelsius = required(node, "temperature-millicelsius", "<80000>").cell() | 0;
    const releaseMillicelsius = millicelsius - (node.property("hysteresis-millicelsius")?.cell() ?? 0);
    const { valuePlace } = required(node, "cap-pstate", "<&pstate_1>");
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
