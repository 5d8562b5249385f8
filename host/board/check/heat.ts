// The rules for thermal zones. The readers already report the zones and cooling maps that Linux drops.

import type { Place } from "../../common/diagnostic.js";
import { formatCpus } from "../../common/text.js";
import { formatCelsius } from "../../common/units.js";
import type { Node } from "../../devicetree/index.js";
import type { Board } from "../board.js";
import { boardOs } from "../os.js";
import { bindCoolingMaps, type Cooling, isThrottling, readCoolingMaps, stateProblem } from "../read/cooling-maps.js";
import type { Reader } from "../read/reader.js";
import { findList, readZones, type Trip, type Zone, zoneSubnodes } from "../read/thermal-zones.js";
import type { BinnedDomain, Tables } from "../tables.js";

/** A trip from 1 to this value was written in °C. */
const MAX_CELSIUS = 200;

/** The names that boards give to the zones of their CPUs or of the whole die. */
const CPU_ZONE_NAME = /cpu|cluster|core|soc|mpu|big|little|die|package/i;

export function checkThermalZones(reader: Reader, { domains }: Tables): void {
  const withTables = domains.filter(({ parts }) => parts.some(({ usable }) => usable.length > 0));
  for (const zone of readZones(reader)) {
    const coolings = bindCoolingMaps(reader, zone, withTables);
    checkTrips(reader, zone);
    checkMaps(reader, zone);
    checkCoolingOrder(reader, coolings);
    if (zone.isLinuxZone) checkIgnoredStatus(reader, zone);
    else checkDownclockZone(reader, zone, coolings);
  }
}

function placeOf(node: Node, property: string): Place {
  return node.property(property)?.valuePlace ?? node.place;
}

function describeTrip({ node, millicelsius }: Trip): string {
  return `${node.name} (${formatCelsius(millicelsius)})`;
}

function coolestCriticalTrip({ trips }: Zone): Trip | undefined {
  return trips.filter(({ type }) => type === "critical").sort((a, b) => a.millicelsius - b.millicelsius)[0];
}

function checkTrips({ findings }: Reader, zone: Zone): void {
  const { node, trips } = zone;
  if (trips.length === 0) {
    const effect = zone.isLinuxZone ? "it protects nothing, and Linux 6.1 does not register it" : "it protects nothing";
    const remedy = 'add a trips node with a critical trip, or set status = "disabled"';
    findings.add("warning", "thermal-trips", node.place, `${node.name} has no trips, so ${effect}`, remedy);
  }
  const critical = coolestCriticalTrip(zone);
  for (const trip of trips) {
    const { type, millicelsius } = trip;
    const place = placeOf(trip.node, "temperature");
    if (millicelsius > 1 && millicelsius <= MAX_CELSIUS) {
      const message = `${trip.node.name} is at ${formatCelsius(millicelsius)}: temperature is in m°C, not °C`;
      findings.add("warning", "thermal-trips", place, message, `write ${millicelsius * 1000}`);
    }
    // A hot trip only notifies, which it can still do at the critical temperature.
    const margin = critical ? critical.millicelsius - millicelsius : 1;
    if (!critical || type === "critical" || margin > 0 || (type === "hot" && margin === 0)) continue;
    const message = `the ${type} trip ${describeTrip(trip)} is not below the critical trip ${describeTrip(critical)}, so the board shuts down first`;
    findings.add("warning", "trip-order", place, message, "lower this trip, or raise the critical one");
  }
}

function checkMaps(reader: Reader, zone: Zone): void {
  const misplaced = findList(zone.node, "cooling-maps")?.property("cooling-device");
  if (misplaced) {
    const message = `cooling-device is directly in cooling-maps of ${zone.node.name}, where it has no effect`;
    const remedy = "move trip and cooling-device into a child node, such as map0";
    reader.findings.add("warning", "cooling-device", misplaced.place, message, remedy);
  }
  for (const { node, trip, devices } of readCoolingMaps(zone, reader)) {
    if (isThrottling(trip) || !devices.some(({ device }) => reader.cpus.includes(device))) continue;
    const message = `${node.name} of ${zone.node.name} throttles no CPU, because ${trip.node.name} is a ${trip.type} trip`;
    reader.findings.add("warning", "cooling-device", placeOf(node, "trip"), message, "name a passive trip");
  }
}

/** A hotter trip adds nothing if a cooler trip always imposes a higher cooling state. */
function checkCoolingOrder({ findings }: Reader, coolings: readonly Cooling[]): void {
  for (const hotter of coolings) {
    const { trip, node } = hotter.map;
    const cooler = coolings.find(
      ({ domain, map, minState }) =>
        domain === hotter.domain && map.trip.millicelsius < trip.millicelsius && minState > hotter.maxState,
    );
    if (!cooler) continue;
    const message = `${describeTrip(trip)} throttles to state ${hotter.maxState} at most, but the cooler ${describeTrip(cooler.map.trip)} already imposes state ${cooler.minState}`;
    const remedy = "give the hotter trip the higher cooling states; state 0 is the fastest entry";
    findings.add("warning", "trip-order", placeOf(node, "cooling-device"), message, remedy);
  }
}

function checkIgnoredStatus({ findings }: Reader, zone: Zone): void {
  const nodes = [...zoneSubnodes(zone, "trips"), ...zoneSubnodes(zone, "cooling-maps")];
  for (const node of [zone.node.parent, ...nodes, ...nodes.map(({ parent }) => parent)]) {
    if (!node || node.enabled) continue;
    const message = `Linux ignores the status of ${node.path}, so it stays in use`;
    const remedy = "remove it with /delete-node/, or disable a whole zone";
    findings.add("warning", "thermal-zone", placeOf(node, "status"), message, remedy);
  }
}

/** Downclock's firmware accepts more than Linux does. These findings do not change a run. */
function checkDownclockZone(reader: Reader, zone: Zone, coolings: readonly Cooling[]): void {
  const { findings, source, cpus } = reader;
  for (const { map, domain, minState, maxState } of coolings) {
    const problem = stateProblem([minState, maxState], domain);
    if (problem)
      findings.add("warning", "cooling-state", placeOf(map.node, "cooling-device"), problem.cause, problem.remedy);
  }
  if (boardOs(source) !== "linux") return;
  const { name, place } = zone.node;
  const message = `${name} has no thermal-sensors, so Linux does not register it; a run assumes that it reads the die`;
  findings.add("warning", "thermal-sensor", place, message, "for Linux, add thermal-sensors = <&sensor>;");
  for (const { node, devices } of readCoolingMaps(zone, reader)) {
    const cpu = devices.find(({ device }) => cpus.includes(device) && !device.property("#cooling-cells"))?.device;
    if (!cpu) continue;
    const message = `${cpu.name} has no #cooling-cells, so Linux would ignore ${node.name} of ${name}`;
    const remedy = `for Linux, add #cooling-cells = <2>; to ${cpu.path}`;
    findings.add("warning", "cooling-device", placeOf(node, "cooling-device"), message, remedy);
  }
}

/** Reports each domain that keeps its top speed until a critical trip. `board` has its SoC's own trips too. */
export function checkCpuCooling(reader: Reader, { domains }: Tables, board: Board): void {
  const zones = readZones(reader);
  const namesCpu = (zone: Zone): boolean =>
    readCoolingMaps(zone, reader).some(({ devices }) => devices.some(({ device }) => reader.cpus.includes(device)));
  const withCritical = zones.filter(coolestCriticalTrip);
  const zone = withCritical.find(namesCpu) ?? withCritical.find(({ node }) => CPU_ZONE_NAME.test(node.name));
  const critical = zone && coolestCriticalTrip(zone);
  if (!zone || !critical) return;

  for (const domain of domains) {
    const index = board.domains.findIndex(({ cpus }) => cpus[0] === domain.cpus[0]);
    const canSlowDown = (board.domains[index]?.pstates.length ?? 0) > 1;
    if (!canSlowDown || isThrottledInTime(board, index) || hasOtherThrottle(reader, zones, domain)) continue;
    const message = `no trip throttles ${formatCpus(domain.cpus)} before ${describeTrip(critical)} of ${zone.node.name} shuts the board down`;
    const remedy = `add a passive trip below it, and a cooling map from that trip to ${domain.cpuNodes[0]?.name}`;
    reader.findings.add("warning", "cpu-cooling", placeOf(critical.node, "temperature"), message, remedy);
  }
}

function isThrottledInTime({ heat }: Board, index: number): boolean {
  return (heat?.zones ?? []).some(({ trips }) => {
    const limit = Math.min(...trips.flatMap(({ kind, millicelsius }) => (kind === "critical" ? millicelsius : [])));
    return trips.some(
      ({ kind, domain = 0, maxState = 0, millicelsius }) =>
        domain === index && millicelsius < limit && (maxState > 0 || kind === "cores"),
    );
  });
}

/** Idle injection, and Qualcomm's and NVIDIA's hardware limiters, slow a CPU down without a cpufreq cooling device. */
function hasOtherThrottle(reader: Reader, zones: readonly Zone[], { cpuNodes }: BinnedDomain): boolean {
  if (cpuNodes.some((cpu) => cpu.property("qcom,freq-domain"))) return true;
  const isThrottle = ({ parent }: Node): boolean =>
    parent !== undefined && (cpuNodes.includes(parent) || parent.name === "throttle-cfgs");
  return zones.some((zone) =>
    readCoolingMaps(zone, reader).some(({ devices }) => devices.some(({ device }) => isThrottle(device))),
  );
}
