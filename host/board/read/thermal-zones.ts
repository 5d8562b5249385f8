// Finds the thermal zones and their trips, and decides which zones Linux would register.

import { InputError } from "../../common/diagnostic.js";
import { suggest } from "../../common/suggest.js";
import type { Devicetree, Node, Property } from "../../devicetree/index.js";
import { boardOs } from "../os.js";
import { oncePerReader, type Reader } from "./reader.js";

const TRIP_TYPES = ["passive", "critical", "active", "hot"] as const;
/** One less than Linux's THERMAL_NAME_LENGTH, which includes the terminator. */
const MAX_NAME_LENGTH = 19;

export interface Trip {
  readonly node: Node;
  readonly type: (typeof TRIP_TYPES)[number];
  readonly millicelsius: number;
  readonly hysteresisMillicelsius: number;
}

export interface Zone {
  readonly node: Node;
  /**
   * True for a zone of a Linux board that names a sensor. Any other zone is written for Downclock's firmware, which
   * needs no sensor, hysteresis or `#cooling-cells`.
   */
  readonly isLinuxZone: boolean;
  readonly trips: readonly Trip[];
  /** 0 where the zone states no delay. */
  readonly pollMs: number;
  readonly passivePollMs: number;
}

/** Linux compares node names without their unit addresses. */
function baseName({ name }: Node): string {
  return name.split("@")[0] ?? name;
}

/** Every node named thermal-zones, at any depth. Linux reads only the first. */
export function findZoneLists(tree: Devicetree): readonly Node[] {
  return [...tree.nodes()].filter(
    (node) => node.name.startsWith("thermal-zones") && baseName(node) === "thermal-zones",
  );
}

/** Every enabled zone, whether or not Linux would register it. */
export function findZones(reader: Reader): Node[] {
  return findZoneLists(reader.tree).flatMap((list) =>
    list.children.filter((zone) => zone.enabled && (list.enabled || isLinuxZone(reader, zone))),
  );
}

function isLinuxZone({ source }: Reader, zone: Node): boolean {
  return zone.property("thermal-sensors") !== undefined && boardOs(source) === "linux";
}

export function findList(zone: Node, name: "trips" | "cooling-maps"): Node | undefined {
  return zone.children.find((child) => baseName(child) === name);
}

/** A zone's trips or cooling maps. Linux does not look at their `status`. */
export function zoneSubnodes(
  zone: Pick<Zone, "node" | "isLinuxZone">,
  name: "trips" | "cooling-maps",
): readonly Node[] {
  const list = findList(zone.node, name);
  if (zone.isLinuxZone) return list?.children ?? [];
  return list?.enabled ? list.children.filter((child) => child.enabled) : [];
}

export function requireProperty(node: Node, name: string, example: string): Property {
  const property = node.property(name);
  if (property) return property;
  throw new InputError(`${node.name} has no ${name}`, `add one, like ${name} = ${example};`, { place: node.place });
}

/** One entry of a list such as `cooling-device`. */
export interface Reference {
  readonly device: Node;
  readonly cells: readonly number[];
}

/**
 * Reads a list of phandles with arguments. Without `defaultCount` it does so as Linux does: each target must have the
 * property `countName`, and a 0 in place of a phandle is an empty entry, which is returned as undefined.
 */
export function readReferences(
  owner: Node,
  property: Property,
  countName: string,
  defaultCount?: number,
): (Reference | undefined)[] {
  const cells = property.cells();
  const origin = { place: property.valuePlace };
  const isCooling = countName === "#cooling-cells";
  const references: (Reference | undefined)[] = [];
  while (cells.length > 0) {
    const phandle = cells.shift() ?? 0;
    if (phandle === 0 && defaultCount === undefined) {
      references.push(undefined);
      continue;
    }
    const device = owner.tree.nodeByPhandle(phandle);
    const count = device?.property(countName)?.cell() ?? defaultCount;
    if (device && count === undefined) {
      const remedy = `add ${countName}${isCooling ? " = <2>;" : ""} to ${device.path}`;
      throw new InputError(`${device.name} has no ${countName}`, remedy, origin);
    }
    if (!device || count === undefined || cells.length < count) {
      const remedy = isCooling
        ? "give each device its minimum and maximum cooling state, like <&cpu0 0 2>"
        : `follow each device with as many cells as its ${countName} says`;
      throw new InputError(`${property.name} of ${owner.name} is malformed`, remedy, origin);
    }
    references.push({ device, cells: cells.splice(0, count) });
  }
  return references;
}

/** Returns the result of `read`. If `read` rejects its input, passes the reason to `onRejected` and returns undefined. */
export function catchInputError<Value>(
  read: () => Value,
  onRejected: (reason: InputError["diagnostic"]) => void,
): Value | undefined {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    onRejected(error.diagnostic);
    return undefined;
  }
}

/** The zones that take effect. Adds a finding for each zone that Linux would not register. */
export const readZones = oncePerReader((reader: Reader): readonly Zone[] => {
  const nodes = findZones(reader);
  const withSensors = zonesWithSensors(reader, nodes);
  return nodes.flatMap((node) => {
    if (!isLinuxZone(reader, node)) return reader.findings.attempt(() => readZone(node, false)) ?? [];
    if (!withSensors.has(node)) return [];
    const zone = catchInputError(
      () => readZone(node, true),
      ({ message, remedy = "", place = node.place }) =>
        reader.findings.add(
          "error",
          "thermal-zone",
          place,
          `${message}, so Linux does not register ${node.name}`,
          remedy,
        ),
    );
    return zone ?? [];
  });
});

/**
 * The zones that a sensor's driver would find. For each sensor, Linux searches the first thermal-zones node from the top.
 * It stops at the first zone that names the sensor, and gives up at a zone whose `thermal-sensors` it cannot read.
 */
function zonesWithSensors(reader: Reader, zones: readonly Node[]): Set<Node> {
  const { findings, tree } = reader;
  const [list] = findZoneLists(tree);
  const linuxZones = zones.filter((zone) => isLinuxZone(reader, zone));
  for (const { parent } of linuxZones) {
    if (!parent || parent === list) continue;
    const message = `Linux reads only ${list?.path}, so it ignores the zones in ${parent.path}`;
    findings.add("error", "thermal-zone", parent.place, message, `move them into ${list?.path}`);
  }

  const searched = zones.slice(0, zones.indexOf(linuxZones.at(-1) as Node) + 1).filter(({ parent }) => parent === list);
  const ownerOf = new Map<string, Node>();
  for (const [index, zone] of searched.entries()) {
    const isLast = index === searched.length - 1;
    const sensors = catchInputError(
      () => readSensors(zone),
      ({ message, remedy = "", place = zone.place }) => {
        const effect = isLast ? `does not register ${zone.name}` : `registers neither ${zone.name} nor any later zone`;
        findings.add("error", "thermal-zone", place, `${message}, so Linux ${effect}`, remedy);
      },
    );
    if (!sensors) break;
    const named = sensors.slice(0, sensors.includes(undefined) ? sensors.indexOf(undefined) : undefined);
    claimSensors(reader, zone, named as Reference[], ownerOf);
    if (named.length === sensors.length || isLast) continue;
    const place = zone.property("thermal-sensors")?.valuePlace ?? zone.place;
    const message = `thermal-sensors of ${zone.name} has an extra 0, so Linux registers no later zone`;
    findings.add(
      "error",
      "thermal-zone",
      place,
      message,
      "give the sensor only as many cells as #thermal-sensor-cells says",
    );
    break;
  }
  return new Set(ownerOf.values());
}

function readSensors(zone: Node): (Reference | undefined)[] {
  const property = requireProperty(zone, "thermal-sensors", "<&sensor>");
  const sensors = readReferences(zone, property, "#thermal-sensor-cells");
  if (sensors[0]) return sensors;
  throw new InputError(`thermal-sensors of ${zone.name} is empty`, "name its sensor", { place: property.place });
}

/** Records `zone` as the owner of each of its sensors that has a driver and no owner yet. */
function claimSensors(
  { findings }: Reader,
  zone: Node,
  sensors: readonly Reference[],
  ownerOf: Map<string, Node>,
): void {
  const keyOf = ({ device, cells }: Reference): string => `${device.path} ${cells[0] ?? 0}`;
  const enabled = sensors.filter(({ device }) => !disabledAncestor(device));
  const free = enabled.filter((sensor) => !ownerOf.has(keyOf(sensor)));
  for (const sensor of free) ownerOf.set(keyOf(sensor), zone);
  if (free.length > 0) return;

  const owner = enabled[0] && ownerOf.get(keyOf(enabled[0]));
  if (owner) {
    const place = zone.property("thermal-sensors")?.valuePlace ?? zone.place;
    const message = `${zone.name} has the same sensor as ${owner.name}, so Linux registers only ${owner.name}`;
    findings.add("error", "thermal-zone", place, message, "correct the sensor's index, or merge the two zones");
    return;
  }
  // A disabled part that is only monitored, such as a camera, needs no zone.
  const disabled = sensors[0] && disabledAncestor(sensors[0].device);
  if (!disabled || !protectsBoard(zone)) return;
  const place = disabled.property("status")?.valuePlace ?? disabled.place;
  const message = `${disabled.name} is disabled, so Linux registers no thermal zone that reads it`;
  findings.add(
    "warning",
    "thermal-sensor",
    place,
    message,
    `set status = "okay" in ${disabled.path}, or disable its zones`,
  );
}

function protectsBoard(node: Node): boolean {
  const zone = { node, isLinuxZone: true };
  const isCritical = (trip: Node): boolean => {
    const type = trip.property("type");
    return type?.looksLikeText === true && type.strings()[0]?.toLowerCase() === "critical";
  };
  return zoneSubnodes(zone, "cooling-maps").length > 0 || zoneSubnodes(zone, "trips").some(isCritical);
}

/** Returns `node` or the nearest node above it that is disabled. No driver probes below such a node. */
function disabledAncestor(node: Node | undefined): Node | undefined {
  return node?.enabled ? disabledAncestor(node.parent) : node;
}

function readZone(node: Node, isLinuxZone: boolean): Zone {
  const trips = zoneSubnodes({ node, isLinuxZone }, "trips").map((trip) => readTrip(trip, isLinuxZone));
  const passiveDelay = node.property("polling-delay-passive");
  const pollMs = node.property("polling-delay")?.cell() ?? 0;
  const passivePollMs = passiveDelay?.cell() ?? 0;
  if (isLinuxZone && baseName(node).length > MAX_NAME_LENGTH) {
    const remedy = `shorten it to ${MAX_NAME_LENGTH} characters`;
    throw new InputError(`the zone's name has ${baseName(node).length} characters`, remedy, { place: node.place });
  }
  if (isLinuxZone && pollMs > 0 && passivePollMs > pollMs) {
    const message = `polling-delay-passive (${passivePollMs} ms) is longer than polling-delay (${pollMs} ms)`;
    throw new InputError(message, "swap them, or shorten polling-delay-passive", { place: passiveDelay?.valuePlace });
  }
  return { node, isLinuxZone, trips, pollMs, passivePollMs };
}

function readTrip(node: Node, needsHysteresis: boolean): Trip {
  const stated = requireProperty(node, "type", '"passive"');
  const type = TRIP_TYPES.find((name) => name === stated.string().toLowerCase());
  if (!type) {
    const origin = { place: stated.valuePlace };
    throw new InputError(`a trip cannot be "${stated.string()}"`, suggest(stated.string(), TRIP_TYPES), origin);
  }
  const millicelsius = requireProperty(node, "temperature", "<80000>").cell() | 0;
  const hysteresis = needsHysteresis ? requireProperty(node, "hysteresis", "<2000>") : node.property("hysteresis");
  return { node, type, millicelsius, hysteresisMillicelsius: hysteresis?.cell() ?? 0 };
}
