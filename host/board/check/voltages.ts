import { formatHz, formatVolts } from "../../common/units.js";
import type { Node, Property } from "../../devicetree/index.js";
import type { Point } from "../bins.js";
import type { Findings } from "../findings.js";
import { readOppDomains } from "../read/domains.js";
import { readVoltages, suppliesOf, voltageProperties } from "../read/opp.js";
import type { Reader } from "../read/reader.js";
import type { Domain, Voltage } from "../read/table.js";

/** The names that Linux's drivers give a CPU's own supply. */
const CPU_SUPPLIES = ["cpu-supply", "cpu0-supply", "arm-supply", "proc-supply", "vdd-supply"];

/** In µV. A microcontroller's p-state may name the supply of the whole chip. */
const PLAUSIBLE = { least: 300_000, mostForCore: 3_600_000, mostForChip: 5_500_000 };

function isPlausible(microvolts: number, most: number): boolean {
  return microvolts >= PLAUSIBLE.least && microvolts <= most;
}

function remedyForUnit(microvolts: number, most: number): string {
  const meant = [1000, 10, 0.1].map((factor) => Math.round(microvolts * factor)).find((one) => isPlausible(one, most));
  return `the value is in µV${meant ? `: for ${formatVolts(meant)}, write ${meant}` : ""}`;
}

export function checkVoltageValues(reader: Reader, { table, cpuNodes: [cpu] }: Domain): void {
  const { findings } = reader;
  const most = table.kind === "performance-states" ? PLAUSIBLE.mostForChip : PLAUSIBLE.mostForCore;
  const stated = table.entries.filter(({ voltages }) => voltages.some(({ target }) => target > 0));
  if (stated.length === 0) {
    findings.skip(
      ["voltage-unit", "voltage-triplet", "voltage-order", "voltage-regulator"],
      "the table has no voltages",
    );
  }
  for (const { name, node, voltages } of table.entries) {
    for (const { target, min, max, place } of voltages) {
      if (target === 0) continue;
      if (!isPlausible(target, most)) {
        const message = `${name} asks for ${target} µV, which no CPU runs on`;
        findings.add("error", "voltage-unit", place, message, remedyForUnit(target, most));
      } else if (table.kind === "operating-points-v2" && min <= target && target <= max) {
        // A minimum of 0 is a way to state none.
        for (const limit of [min, max].filter((one) => one > 0 && !isPlausible(one, most))) {
          const message = `${name} allows ${limit} µV, which no CPU runs on`;
          findings.add("warning", "voltage-unit", place, message, remedyForUnit(limit, most));
        }
      }
    }
    if (table.kind !== "operating-points-v2" || !cpu) continue;
    if (voltages.length === 0 && stated.length > 0 && regulatorOf(reader, [cpu])) {
      const message = `${name} has no voltage, though ${stated[0]?.name} has one`;
      findings.add(
        "warning",
        "missing-property",
        node.place,
        message,
        "add opp-microvolt: Linux wants it on every entry or on none",
      );
    }
    checkTriplets(reader, node, cpu);
  }
}

function checkTriplets(reader: Reader, entry: Node, cpu: Node): void {
  for (const property of voltageProperties(entry)) {
    const voltages = readVoltages(reader, entry, property, cpu);
    const cells = property.bytes.length / 4;
    if (has64Bits(reader, entry, property, cpu)) {
      const message = `${property.name} of ${entry.name} has 64-bit numbers, so it is read as 0 V`;
      const remedy = "remove /bits/ 64: only opp-hz takes it";
      reader.findings.add("error", "malformed-value", property.valuePlace, message, remedy);
      continue;
    }
    if (cells === 0 || (cells > 1 && cells % 3 !== 0 && suppliesOf(cpu).length === 1)) {
      const message = `${property.name} of ${entry.name} has ${cells} numbers, but the CPU has one supply`;
      reader.findings.add(
        "warning",
        "voltage-triplet",
        property.valuePlace,
        message,
        "give <target> or <target min max>",
      );
    }
    for (const voltage of voltages) checkTriplet(reader.findings, entry, voltage);
  }
}

/** Told by its cells, since a DTB keeps no sizes: every other one is 0. */
function has64Bits(reader: Reader, entry: Node, { name, parts }: Property, cpu: Node): boolean {
  const cells = reader.cells(entry, name) ?? [];
  const alternates =
    cells.length > 0 && cells.length % 2 === 0 && cells.every((cell, at) => cell > 0 === (at % 2 === 1));
  return alternates && (parts[0]?.bits === 64 || cells.length !== suppliesOf(cpu).length);
}

function checkTriplet(findings: Findings, entry: Node, { target, min, max, place }: Voltage): void {
  if (target >= min && target <= max) return;
  const fault =
    target < min ? `below its own minimum of ${formatVolts(min)}` : `above its own maximum of ${formatVolts(max)}`;
  const guess =
    target < min && min <= max ? `; this looks like min, target, max, so write <${min} ${target} ${max}>` : "";
  const message = `the target of ${entry.name}, ${formatVolts(target)}, is ${fault}`;
  findings.add("error", "voltage-triplet", place, message, `the order is target, min, max${guess}`);
}

/** `points` are one part's. */
export function checkVoltageOrder(findings: Findings, points: readonly Point[]): void {
  const rising = points
    .flatMap(({ name, hz, voltage }) =>
      hz && voltage && voltage.target >= PLAUSIBLE.least ? [{ name, hz, voltage }] : [],
    )
    .sort((one, other) => one.hz - other.hz);
  for (const [index, fast] of rising.entries()) {
    const slow = rising[index - 1];
    if (!slow || slow.hz === fast.hz || fast.voltage.target >= slow.voltage.target) continue;
    // Blame the slower entry where the table would be in order without it, but not without the faster.
    const isSlowTooHigh =
      slow.voltage.target > (rising[index + 1]?.voltage.target ?? Number.POSITIVE_INFINITY) &&
      fast.voltage.target >= (rising[index - 2]?.voltage.target ?? 0);
    const [fastText, slowText] = [fast, slow].map(
      ({ name, hz, voltage }) => `${formatVolts(voltage.target)} at ${formatHz(hz)} (${name})`,
    );
    findings.add(
      "error",
      "voltage-order",
      (isSlowTooHigh ? slow : fast).voltage.place,
      `the voltage falls as the frequency rises: from ${slowText} to ${fastText}`,
      "check both against the data sheet: either the faster is undervolted, or the slower wastes power",
    );
  }
}

export function regulatorOf(reader: Reader, cpus: readonly Node[]): Node | undefined {
  return CPU_SUPPLIES.flatMap((name) => cpus.flatMap((cpu) => reader.targets(cpu, name)))[0];
}

export function checkRegulator(reader: Reader, { table, cpus, cpuNodes }: Domain, points: readonly Point[]): void {
  const { findings } = reader;
  // A p-state that was ported from an operating point is judged there, where its range is known.
  const sources =
    table.kind === "performance-states"
      ? (readOppDomains(reader).find((one) => one.cpus[0] === cpus[0])?.table.entries ?? [])
      : [];
  const isPorted = ({ hz, voltage }: Point): boolean =>
    sources.some((entry) => entry.hz === hz && entry.voltages.some(({ target }) => target === voltage?.target));
  const stated = points
    .filter((point) => !isPorted(point))
    .flatMap(({ name, voltage }) => (voltage?.target ? [{ name, ...voltage }] : []));
  if (stated.length === 0) return;
  const regulator = regulatorOf(reader, cpuNodes);
  const least = reader.cell(regulator, "regulator-min-microvolt");
  const most = reader.cell(regulator, "regulator-max-microvolt");
  if (!regulator || (least === undefined && most === undefined)) {
    findings.skip(["voltage-regulator"], regulator ? "the CPU's regulator states no range" : "the CPU names no supply");
    return;
  }
  const [floor, ceiling] = [least ?? 0, most ?? Number.POSITIVE_INFINITY];
  const supply =
    (regulator.property("regulator-name")?.looksLikeText && regulator.property("regulator-name")?.strings()[0]) ||
    regulator.name;
  if (floor > ceiling) {
    const place = regulator.property("regulator-min-microvolt")?.valuePlace ?? regulator.place;
    const message = `the minimum of ${supply}, ${formatVolts(floor)}, is above its maximum of ${formatVolts(ceiling)}`;
    findings.add("error", "voltage-regulator", place, message, "swap them, or correct the one that is wrong");
    return;
  }
  if (ceiling > 0 && ceiling < PLAUSIBLE.least) {
    const place = regulator.property("regulator-max-microvolt")?.valuePlace ?? regulator.place;
    const message = `${supply} stops at ${ceiling} µV, which no CPU runs on`;
    findings.add("error", "voltage-unit", place, message, remedyForUnit(ceiling, PLAUSIBLE.mostForChip));
    return;
  }
  for (const { name, bin, target, min, max, place } of stated) {
    if (target >= floor && target <= ceiling) continue;
    const [limit, property] =
      target > ceiling ? [`stops at ${formatVolts(ceiling)}`, "max"] : [`starts at ${formatVolts(floor)}`, "min"];
    const isUsable = min <= ceiling && max >= floor;
    const outcome = isUsable ? "so it runs off its target, though within its own range" : "so it can never be used";
    findings.add(
      isUsable ? "note" : "warning",
      "voltage-regulator",
      place,
      `${name} needs ${formatVolts(target)}${bin ? ` on a ${bin} part` : ""}, but ${supply} ${limit}, ${outcome}`,
      `if the hardware allows it, change regulator-${property}-microvolt of ${regulator.path}; otherwise ${isUsable ? "nothing need change" : "remove the entry"}`,
    );
  }
}
