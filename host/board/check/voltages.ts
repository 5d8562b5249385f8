import { formatHz, formatVolts } from "../../common/units.js";
import type { Node } from "../../devicetree/index.js";
import type { Findings } from "../findings.js";
import { isOppTable } from "../linux/load-table.js";
import { readVoltages, voltageProperties } from "../read/opp.js";
import type { Reader } from "../read/reader.js";
import { PLAUSIBLE_MICROVOLTS, remedyForUnit } from "../read/regulator.js";
import type { Entry, Point, Voltage } from "../read/table.js";
import type { BinnedDomain } from "../tables.js";

function isPlausible(microvolts: number, maxMicrovolts: number): boolean {
  return microvolts >= PLAUSIBLE_MICROVOLTS.min && microvolts <= maxMicrovolts;
}

export function checkVoltageValues(reader: Reader, { table, regulator, parts, cpuNodes: [cpu] }: BinnedDomain): void {
  const { findings } = reader;
  const { maxForChip, maxForCore } = PLAUSIBLE_MICROVOLTS;
  const stated = table.entries.find(({ voltages }) => voltages.some(({ target }) => target > 0));
  if (!stated) {
    findings.skip(
      ["voltage-unit", "voltage-triplet", "voltage-order", "voltage-regulator"],
      "the table has no voltages",
    );
  }
  const rejections = parts.flatMap((part) => part.rejections ?? []);
  for (const entry of table.entries) {
    const { name, node, voltages } = entry;
    findings.about({ entry: name }, () => {
      checkUnits(findings, entry, table.kind === "performance-states" ? maxForChip : maxForCore);
      const errors = rejections.filter((rejection) => rejection.entry === name);
      const isReported = errors.some(({ cause }) => cause.includes("opp-microvolt"));
      if (!isOppTable(table) || !cpu || isReported) return;
      if (stated && regulator && voltages.every(({ bin, target }) => !bin && target === 0)) {
        const message = `${name} has no voltage, though ${stated.name} has one, so it is left out`;
        findings.add("error", "missing-property", node.place, message, "give it its voltage, or remove it");
      }
      for (const property of table.kind === "operating-points-v2" ? voltageProperties(node) : []) {
        for (const voltage of readVoltages(reader, node, property, cpu)) checkTriplet(findings, node, voltage);
      }
    });
  }
}

function checkUnits(findings: Findings, { name, voltages }: Entry, maxMicrovolts: number): void {
  for (const { target, min, max, place } of voltages.filter((voltage) => voltage.target > 0)) {
    if (!isPlausible(target, maxMicrovolts)) {
      const message = `${name} asks for ${target} µV, which is not a plausible voltage`;
      findings.add("error", "voltage-unit", place, message, remedyForUnit(target, maxMicrovolts));
    } else if (min <= target && target <= max) {
      // A minimum of 0 means that there is no minimum.
      for (const limit of [min, max].filter((bound) => bound > 0 && !isPlausible(bound, maxMicrovolts))) {
        const message = `${name} allows ${limit} µV, which is not a plausible voltage`;
        findings.add("warning", "voltage-unit", place, message, remedyForUnit(limit, maxMicrovolts));
      }
    }
  }
}

function checkTriplet(findings: Findings, entry: Node, { target, min, max, place }: Voltage): void {
  if (target >= min && target <= max) return;
  const error =
    target < min ? `below its own minimum of ${formatVolts(min)}` : `above its own maximum of ${formatVolts(max)}`;
  const guess =
    target < min && min <= max ? `; this looks like min, target, max, so write <${min} ${target} ${max}>` : "";
  const message = `the target of ${entry.name}, ${formatVolts(target)}, is ${error}`;
  findings.add("error", "voltage-triplet", place, message, `the order is target, min, max${guess}`);
}

/** `points` belong to one part. */
export function checkVoltageOrder(findings: Findings, points: readonly Point[]): void {
  const rising = points
    .flatMap(({ name, hz, voltage }) =>
      hz && voltage && voltage.target >= PLAUSIBLE_MICROVOLTS.min ? [{ name, hz, voltage }] : [],
    )
    .sort((a, b) => a.hz - b.hz);
  for (const [index, fast] of rising.entries()) {
    const slow = rising[index - 1];
    if (!slow || slow.hz === fast.hz || fast.voltage.target >= slow.voltage.target) continue;
    // Report the slower entry if removing it would put the table in order, and removing the faster entry would not.
    const isSlowTooHigh =
      slow.voltage.target > (rising[index + 1]?.voltage.target ?? Number.POSITIVE_INFINITY) &&
      fast.voltage.target >= (rising[index - 2]?.voltage.target ?? 0);
    const [fastText, slowText] = [fast, slow].map(
      ({ name, hz, voltage }) => `${formatVolts(voltage.target)} at ${formatHz(hz)} (${name})`,
    );
    const { place } = (isSlowTooHigh ? slow : fast).voltage;
    const message = `the voltage falls as the frequency rises: from ${slowText} to ${fastText}`;
    const remedy = "check both against the data sheet: either the faster is undervolted, or the slower wastes power";
    for (const { name } of [fast, slow]) {
      findings.about({ entry: name }, () => findings.add("error", "voltage-order", place, message, remedy));
    }
  }
}
