// Linux's two bindings for operating points.

import { sum } from "../../common/sum.js";
import { formatHz } from "../../common/units.js";
import type { Node, Property } from "../../devicetree/index.js";
import { readFitted, readMeasured } from "./measured.js";
import type { Reader } from "./reader.js";
import { type Entry, fastestFirst, type Table, type Voltage } from "./table.js";

const OPP_MICROVOLT = /^opp-microvolt(?:-(.+))?$/;
const NAMED_MICROWATT = /^opp-microwatt-(.+)$/;

/** `operating-points`: pairs of kHz and µV on the CPU itself. */
export function readOppPairs(reader: Reader, cpu: Node, { name, valuePlace: place }: Property): Table {
  const cells = reader.cells(cpu, name) ?? [];
  if (cells.length % 2 !== 0) {
    const message = `operating-points has ${cells.length} numbers, which do not make pairs`;
    reader.findings.addFatal("malformed-value", place, message, "give each point as <kHz µV>");
  }
  const tolerance = (reader.cell(cpu, "voltage-tolerance") ?? 0) / 100;
  const entries = (cells.length % 2 === 0 ? groupsOf(2, cells) : []).map(([khz = 0, target = 0]) => ({
    name: `the point <${khz} ${target}>`,
    node: cpu,
    hz: khz * 1000,
    hzPlace: place,
    voltages: [{ target, min: Math.ceil(target * (1 - tolerance)), max: Math.floor(target * (1 + tolerance)), place }],
    isTurbo: false,
  }));
  const isSpeedGraded = hasSpeedGrade(cpu, entries);
  return { kind: "operating-points", node: cpu, entries: fastestFirst(entries), latencyNs: 0, isSpeedGraded };
}

/** The table that the `operating-points-v2` of `cpu` names. */
export function readOppTable(reader: Reader, node: Node, cpu: Node): Table {
  const enabled = node.children.filter((child) => child.enabled);
  // Where firmware owns the clock, a table may hold nothing but levels.
  const isLevelsOnly = enabled.every((child) => child.property("opp-level") && !child.property("opp-hz"));
  const read = (child: Node): Entry | undefined =>
    reader.findings.about({ table: node, entry: child.name }, () => readEntry(reader, child, cpu));
  const entries = isLevelsOnly ? [] : enabled.flatMap((child) => read(child) ?? []);
  const latencyNs = enabled.reduce((max, child) => Math.max(max, reader.cell(child, "clock-latency-ns") ?? 0), 0);
  const isSpeedGraded = hasSpeedGrade(cpu, entries);
  return { kind: "operating-points-v2", node, entries: fastestFirst(entries), latencyNs, isSpeedGraded };
}

/** On an i.MX6, Linux's driver reads this fuse and disables the entries that are too fast for the part. */
function hasSpeedGrade(cpu: Node, entries: readonly Entry[]): boolean {
  const cells = cpu.property("nvmem-cell-names");
  if (!cells?.looksLikeText || !cells.strings().includes("speed_grade")) return false;
  return !entries.some(({ supportedHardware, voltages }) => supportedHardware || voltages.some(({ bin }) => bin));
}

function readEntry(reader: Reader, node: Node, cpu: Node): Entry | undefined {
  const frequency = node.property("opp-hz");
  if (!frequency) {
    // An entry with no key at all makes Linux reject the table, which is reported with the other such mistakes.
    if (node.property("opp-level") || node.property("opp-peak-kBps")) {
      const message = `${node.name} has no opp-hz, so Linux takes it for a frequency of 0 Hz`;
      const remedy = "add it, as in opp-hz = /bits/ 64 <600000000>;";
      reader.findings.add("error", "missing-property", node.place, message, remedy);
    }
    return undefined;
  }
  const hz = readHz(reader, node, frequency);
  if (hz === undefined) return undefined;
  const measured = readMeasured(reader, node);
  const fitted = readFitted(reader, node);
  const isPowerMeasured = (measured ?? fitted.fittedMicrowatts) !== undefined;
  const powerIn = (name: string): number => sum(reader.cells(node, name) ?? []);
  const namedPowers = node.properties.flatMap(({ name }): [string, number][] => {
    const bin = NAMED_MICROWATT.exec(name)?.[1];
    return bin === undefined ? [] : [[bin, powerIn(name)]];
  });
  return {
    name: node.name,
    node,
    hz,
    hzPlace: frequency.valuePlace,
    voltages: voltageProperties(node).flatMap((property) => readVoltages(reader, node, property, cpu).slice(0, 1)),
    isTurbo: reader.flag(node, "turbo-mode"),
    microwatts: isPowerMeasured ? measured : powerIn("opp-microwatt") || undefined,
    microwattsByBin: new Map(namedPowers),
    isPowerMeasured,
    ...fitted,
    idleMicrowatts: readMeasured(reader, node, "idle-"),
    oppMicrowatts: powerIn("opp-microwatt") || undefined,
    supportedHardware: reader.cells(node, "opp-supported-hw"),
  };
}

/** `opp-hz` has 64 bits for each clock. The main clock comes first. */
export function readHz(reader: Reader, node: Node, { name, valuePlace }: Property): number | undefined {
  const cells = reader.cells(node, name);
  if (!cells) return undefined;
  const [high = 0, low = 0] = cells;
  if (cells.length > 0 && cells.length % 2 === 0) return high * 2 ** 32 + low;
  reader.findings.addFatal(
    "malformed-value",
    valuePlace,
    `opp-hz of ${node.name} has ${cells.length * 32} bits, not 64`,
    cells.length === 1
      ? `for ${formatHz(high)}, write opp-hz = /bits/ 64 <${high}>;`
      : "write it as in opp-hz = /bits/ 64 <600000000>;",
  );
  return undefined;
}

/** Returns the first frequency in `opp-hz`. The entry may be disabled or malformed. */
export function statedHz(node: Node): number | undefined {
  const bytes = node.property("opp-hz")?.bytes;
  if (!bytes || bytes.length < 8) return undefined;
  return Number(new DataView(bytes.buffer, bytes.byteOffset).getBigUint64(0));
}

export function voltageProperties(entry: Node): Property[] {
  return entry.properties.filter(({ name }) => OPP_MICROVOLT.test(name));
}

export function suppliesOf(cpu: Node): Property[] {
  return cpu.properties.filter(({ name }) => name.endsWith("-supply"));
}

/** Returns one voltage for each supply. The property holds either single values or <target min max> triplets. */
export function readVoltages(reader: Reader, entry: Node, { name, valuePlace: place }: Property, cpu: Node): Voltage[] {
  const cells = reader.cells(entry, name) ?? [];
  const areTriplets = cells.length % 3 === 0 && cells.length !== suppliesOf(cpu).length;
  const bin = OPP_MICROVOLT.exec(name)?.[1];
  const groups = groupsOf(areTriplets ? 3 : 1, cells);
  return groups.map(([target = 0, min = target, max = target]) => ({ bin, target, min, max, place }));
}

export function groupsOf(size: number, cells: readonly number[]): number[][] {
  const groups: number[][] = [];
  for (let end = size; size > 0 && end <= cells.length; end += size) groups.push(cells.slice(end - size, end));
  return groups;
}
