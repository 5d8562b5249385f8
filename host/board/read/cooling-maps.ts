// Reads a thermal zone's cooling maps, and binds them to frequency domains as Linux binds them to cpufreq policies.

import { InputError, unlessRejected } from "../../common/diagnostic.js";
import { memoize } from "../../common/memoize.js";
import type { Node } from "../../devicetree/index.js";
import { bestPoints } from "../bins/parts.js";
import type { BinnedDomain } from "../tables.js";
import { hasCombinedBins } from "./cpufreq-driver.js";
import { oncePerReader, type Reader } from "./reader.js";
import {
  catchInputError,
  type Reference,
  readReferences,
  requireProperty,
  type Trip,
  type Zone,
  zoneSubnodes,
} from "./thermal-zones.js";

/** Linux's THERMAL_NO_LIMIT. */
export const NO_LIMIT = 0xffff_ffff;

export interface CoolingMap {
  readonly node: Node;
  readonly trip: Trip;
  /** A CPU's cells are its lowest and its highest cooling state. */
  readonly devices: readonly Reference[];
}

/** The cooling states that one trip may impose on one frequency domain. State 0 allows the fastest entry. */
export interface Cooling<Domain extends BinnedDomain = BinnedDomain> {
  readonly map: CoolingMap;
  readonly domain: Domain;
  readonly minState: number;
  /** `NO_LIMIT` stands for the slowest entry. */
  readonly maxState: number;
}

/** step_wise acts on these trips only. */
export function isThrottling({ type }: Trip): boolean {
  return type === "passive" || type === "active";
}

/** The maps that can be read. Adds a finding for each map that Linux would ignore. */
export function readCoolingMaps(zone: Zone, reader: Reader): readonly CoolingMap[] {
  return mapsByZone(reader)(zone);
}

const mapsByZone = oncePerReader((reader) => memoize((zone: Zone) => readMapsOf(zone, reader)));

function readMapsOf(zone: Zone, reader: Reader): CoolingMap[] {
  return zoneSubnodes(zone, "cooling-maps").flatMap((node) => {
    if (!zone.isLinuxZone) return reader.findings.attempt(() => readMap(reader, zone, node)) ?? [];
    const map = catchInputError(
      () => readMap(reader, zone, node),
      ({ message, remedy = "", place = node.place }) => {
        const effect = `Linux ignores ${node.name} of ${zone.node.name}`;
        const severity = namesCpu(reader, node) ? "error" : "warning";
        reader.findings.add(severity, "cooling-device", place, `${message}, so ${effect}`, remedy);
      },
    );
    return map ?? [];
  });
}

/** Whether a map that Linux cannot read was meant for a CPU. */
function namesCpu({ cpus }: Reader, map: Node): boolean {
  const property = map.property("cooling-device");
  const devices = property && unlessRejected(() => readReferences(map, property, "#cooling-cells", 2));
  return devices?.some((entry) => entry && cpus.includes(entry.device)) ?? true;
}

function readMap(reader: Reader, zone: Zone, node: Node): CoolingMap | undefined {
  const list = requireProperty(node, "cooling-device", "<&cpu0 0 2>");
  const entries = readReferences(node, list, "#cooling-cells", zone.isLinuxZone ? undefined : 2);
  const devices = entries.filter((entry) => entry !== undefined);
  const lacksStates = devices.find(({ cells }) => cells.length < 2);
  if (lacksStates && zone.isLinuxZone && devices.length === 1) {
    const { name, path } = lacksStates.device;
    const remedy = `set #cooling-cells = <2>; in ${path}, and give its minimum and maximum cooling state`;
    throw new InputError(`${name} has fewer than 2 cooling cells`, remedy, { place: list.valuePlace });
  }

  const reference = requireProperty(node, "trip", "<&cpu_alert>");
  const target = reader.tree.nodeByPhandle(reference.cells()[0] ?? 0);
  const trip = zone.trips.find((candidate) => candidate.node === target);
  if (trip) return { node, trip, devices: devices.filter(({ cells }) => cells.length >= 2 || !zone.isLinuxZone) };
  if (target && !target.enabled && !zone.isLinuxZone) return undefined;
  const remedy = `name a child of ${zone.node.path}/trips`;
  const origin = { place: reference.valuePlace };
  if (!target) throw new InputError(`trip of ${node.name} does not refer to a node`, remedy, origin);
  if (!zone.isLinuxZone) return undefined;
  throw new InputError(`${target.path} is not one of the zone's own trips`, remedy, origin);
}

/** The highest cooling state that any part has. */
function maxStateOf(domain: BinnedDomain): number {
  return Math.max(maxEntryCountOf(domain) - 1, domain.replaces ? maxStateOf(domain.replaces) : 0);
}

function maxEntryCountOf({ table, parts }: BinnedDomain): number {
  if (table.kind === "performance-states") return parts[0]?.usable.length ?? 0;
  if (hasCombinedBins(table)) return bestPoints(parts).length;
  return Math.max(0, ...parts.map((part) => bestPoints([part]).length));
}

/** Returns what each passive or active trip may do to each domain. Adds a finding where Linux would bind nothing. */
export function bindCoolingMaps<Domain extends BinnedDomain>(
  reader: Reader,
  zone: Zone,
  domains: readonly Domain[],
): Cooling<Domain>[] {
  const maps = readCoolingMaps(zone, reader);
  return zone.trips.filter(isThrottling).flatMap((trip) => {
    const entries = maps.flatMap((map) => (map.trip === trip ? map.devices.map((entry) => ({ ...entry, map })) : []));
    return domains.flatMap((domain) => {
      const named = entries.filter(({ device }) => domain.cpuNodes.includes(device));
      const used = zone.isLinuxZone
        ? entryThatLinuxBinds(reader, zone, domain, named)
        : [...new Map(named.map((entry) => [entry.map, entry])).values()];
      return used.map(({ map, cells: [lower = NO_LIMIT, maxState = NO_LIMIT] }) => {
        return { map, domain, minState: lower === NO_LIMIT ? 0 : lower, maxState };
      });
    });
  });
}

interface MapEntry extends Reference {
  readonly map: CoolingMap;
}

/** A domain's one cooling device belongs to its first CPU. Linux tries only the first entry that names that CPU. */
function entryThatLinuxBinds(reader: Reader, zone: Zone, domain: BinnedDomain, named: readonly MapEntry[]): MapEntry[] {
  const [firstCpu] = domain.cpuNodes;
  const entry = named.find(({ device }) => device === firstCpu);
  const { map, device, cells } = entry ?? named[0] ?? {};
  if (!map || !device || !cells || !firstCpu) return [];
  const place = map.node.property("cooling-device")?.valuePlace ?? map.node.place;
  const effect = `so ${map.trip.node.name} of ${zone.node.name} does not throttle`;
  if (!entry) {
    const message = `Linux makes a cooling device only of ${firstCpu.name}, the first CPU on this clock, ${effect} ${device.name}`;
    reader.findings.add("warning", "cooling-device", place, message, `add ${firstCpu.name} to cooling-device`);
    return [];
  }
  const problem = stateProblem(cells, domain);
  if (!problem) return [entry];
  const message = `${problem.cause}; Linux rejects that, ${effect} ${device.name}`;
  reader.findings.add("error", "cooling-state", place, message, problem.remedy);
  return [];
}

/** Says what is wrong with the minimum and maximum cooling state in `cells`, if anything is. */
export function stateProblem(
  [lower = NO_LIMIT, upper = NO_LIMIT]: readonly number[],
  domain: BinnedDomain,
): { cause: string; remedy: string } | undefined {
  const highest = maxStateOf(domain);
  const beyond = [upper, lower].find((state) => state !== NO_LIMIT && state > highest);
  if (beyond !== undefined) {
    const limit =
      highest < bestPoints(domain.parts).length - 1
        ? `the table of every speed bin, the longest of which ends at state ${highest}`
        : `the table, whose slowest entry is state ${highest}`;
    return {
      cause: `cooling state ${beyond} is beyond ${limit}`,
      remedy: `use 0 to ${highest}, or THERMAL_NO_LIMIT`,
    };
  }
  if (lower === NO_LIMIT || lower <= upper) return undefined;
  return { cause: `the minimum cooling state, ${lower}, is above the maximum, ${upper}`, remedy: "swap the two" };
}
