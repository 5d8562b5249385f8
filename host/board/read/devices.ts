// The OPP tables of devices other than CPUs: GPUs, buses, memory controllers and power domains.

import type { Node } from "../../devicetree/index.js";
import { deviceSupplyOf } from "./cpufreq-driver.js";
import { readHz, readOppPairs, readVoltages, voltageProperties } from "./opp.js";
import type { Reader } from "./reader.js";
import { type Regulator, regulatorAt } from "./regulator.js";
import { type Entry, fastestFirst, type Table } from "./table.js";

export interface DeviceTable {
  readonly device: Node;
  readonly table: Table;
  /** Undefined unless the device's driver is known to give the regulator to the OPP core. */
  readonly regulator: Regulator | undefined;
}

/** Linux loads no table for a disabled device. A provider of power domains may have one table for each domain. */
export function readDeviceTables(reader: Reader): DeviceTable[] {
  return findDevices(reader.tree.root, []).flatMap((device) => {
    const supply = deviceSupplyOf(device);
    const [node] = supply ? reader.targets(device, supply) : [];
    const regulator = node && regulatorAt(reader, node);
    return tablesOf(reader, device).map((table) => ({ device, table, regulator }));
  });
}

function findDevices(parent: Node, into: Node[]): Node[] {
  for (const node of parent.children) {
    const hasTable = node.property("operating-points-v2") ?? node.property("operating-points");
    if ((!hasTable && node.children.length === 0) || node.path === "/cpus" || !node.enabled) continue;
    if (hasTable) into.push(node);
    findDevices(node, into);
  }
  return into;
}

function tablesOf(reader: Reader, device: Node): Table[] {
  const pairs = device.property("operating-points");
  if (pairs && !device.property("operating-points-v2")) return [readOppPairs(reader, device, pairs)];
  return reader.targets(device, "operating-points-v2").map((node) => {
    const entries = node.children.flatMap((child) => (child.enabled ? (readEntry(reader, child, device) ?? []) : []));
    return { kind: "operating-points-v2", node, entries: fastestFirst(entries), latencyNs: 0 };
  });
}

/** Unlike a CPU's entry, a device's may have a level or a bandwidth in place of a frequency. */
function readEntry(reader: Reader, node: Node, device: Node): Entry | undefined {
  const frequency = node.property("opp-hz");
  const key = frequency ?? node.property("opp-peak-kBps") ?? node.property("opp-level");
  const hz = frequency && readHz(reader, node, frequency);
  if (!key || (frequency && hz === undefined)) return undefined;
  return {
    name: node.name,
    node,
    hz,
    hzPlace: key.valuePlace,
    voltages: voltageProperties(node).flatMap((property) => readVoltages(reader, node, property, device).slice(0, 1)),
    isTurbo: false,
    supportedHardware: reader.cells(node, "opp-supported-hw"),
  };
}
