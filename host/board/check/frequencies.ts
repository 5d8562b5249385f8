import { formatHz } from "../../common/units.js";
import type { Node } from "../../devicetree/index.js";
import { assumeRates } from "../assumptions.js";
import { hasMasks, levelsOf } from "../bins/bins.js";
import type { Part } from "../bins/parts.js";
import type { Findings } from "../findings.js";
import { earlierDuplicate } from "../linux/table-errors.js";
import { readsFuses } from "../read/cpufreq-driver.js";
import { groupsOf } from "../read/opp.js";
import { type Entry, khzOf, type Point, type Table } from "../read/table.js";

/** No CPU is faster than this. A real rate written in kHz instead of Hz is below a thousandth of this value. */
const FASTEST_REAL_HZ = 8e9;

/** Microcontrollers do have slow p-states, but their fastest p-state is unlikely to be below this. */
const SLOWEST_LIKELY_TOP_HZ = 2e6;

/** Whether the rate is in the range that the firmware and the models can handle. */
export function isPossibleRate(hz: number): boolean {
  return hz >= 1000 && hz <= 100e9;
}

/** An impossible rate gets its own finding. Comparing it with other rates would only add false findings. */
function hasImpossibleRate({ hz }: Entry): boolean {
  return hz !== undefined && !isPossibleRate(hz);
}

export function checkPossibleRates(findings: Findings, { kind, entries }: Table): void {
  const unit = kind === "operating-points" ? "kHz" : "Hz";
  for (const { name, node, hz, hzPlace } of entries) {
    if (hz === undefined || isPossibleRate(hz)) continue;
    const isTwoCells = hz >= 2 ** 32 && node.property("opp-hz")?.parts.every(({ bits }) => bits === 32);
    const remedy = isTwoCells
      ? "two 32-bit numbers are read as one: write opp-hz = /bits/ 64 <…>; with one number for each clock"
      : `give it in ${unit}, for a rate from 1 kHz to 100 GHz`;
    findings.addFatal("frequency-unit", hzPlace, `${name} runs at ${formatHz(hz)}`, remedy);
  }
}

export function checkUnits(findings: Findings, { kind, entries }: Table): void {
  if (entries.some(({ hz }) => hz === undefined)) {
    findings.skip(["frequency-unit", "frequency-order", "duplicate-frequency"], "a p-state has no frequency");
  }
  let previousIntendedHz: number | undefined;
  for (const { name, node, hz, hzPlace } of entries) {
    if (hz === undefined || !isPossibleRate(hz)) continue;
    const isInKhz = kind === "operating-points" || node.property("scmi-perf-level-khz") !== undefined;
    const [unit, larger] = isInKhz ? ["kHz", "MHz"] : ["Hz", "kHz"];
    const message = `${name} runs at ${formatHz(hz)}`;
    const couldHaveWrongUnit = hz * 1000 < FASTEST_REAL_HZ;
    const hasWrongUnit =
      kind !== "performance-states"
        ? couldHaveWrongUnit
        : hz * 1000 < (previousIntendedHz ?? SLOWEST_LIKELY_TOP_HZ * 1000) && hz !== 32_768;
    if (hz > FASTEST_REAL_HZ) {
      findings.add(
        "error",
        "frequency-unit",
        hzPlace,
        `${message}, faster than any CPU`,
        `the value is in ${unit}: count its digits`,
      );
    } else if (hasWrongUnit && couldHaveWrongUnit) {
      const remedy = `the value is in ${unit}, not ${larger}: for ${formatHz(hz * 1000)}, write ${isInKhz ? hz : hz * 1000}`;
      findings.add(kind === "performance-states" ? "warning" : "error", "frequency-unit", hzPlace, message, remedy);
    }
    previousIntendedHz = hasWrongUnit ? hz * 1000 : hz;
  }
}

/** Returns whether the rates are in descending order. Zephyr does not sort p-states. */
export function checkFrequencyOrder(findings: Findings, { entries }: Table): boolean {
  if (entries.some(hasImpossibleRate)) {
    findings.skip(["frequency-order", "duplicate-frequency"], "a frequency has to be corrected first");
    return false;
  }
  const rates = assumeRates(entries);
  let isDescending = true;
  for (const [index, { hz, hzPlace }] of entries.entries()) {
    const before = rates[index - 1];
    const rate = rates[index] ?? 0;
    if (before === undefined || khzOf({ hz: rate }) < khzOf({ hz: before })) continue;
    isDescending = false;
    if (hz === undefined && entries.slice(index).some((entry) => entry.hz !== undefined && entry.hz >= before))
      continue;
    findings.addFatal(
      rate === before ? "duplicate-frequency" : "frequency-order",
      hzPlace,
      `${formatHz(rate)} comes after ${formatHz(before)}, but each p-state must be slower than the last`,
      "list them fastest first; an overlay's new nodes go last, so to insert one, delete the table and restate it",
    );
  }
  return isDescending;
}

export function checkDuplicates(findings: Findings, { listed, rejections = [] }: Part): void {
  for (const [index, point] of listed.entries()) {
    const previous = listed[index - 1];
    if (!previous || khzOf(previous) !== khzOf(point) || hasImpossibleRate(point)) continue;
    if (rejections.some(({ rule, entry }) => rule === "duplicate-frequency" && entry === point.name)) continue;
    // Linux tells entries of equal rate apart by their levels and bandwidths, though cpufreq can use only one of them.
    const severity = earlierDuplicate(listed, point) ? "error" : "warning";
    const message = `${point.name} repeats the ${formatHz(point.hz ?? 0)} of ${previous.name}, so only one of them is used`;
    const remedy = "correct its frequency, or remove one of the two";
    findings.about({ entry: point.name }, () =>
      findings.add(severity, "duplicate-frequency", point.hzPlace, message, remedy),
    );
  }
}

/**
 * Whether a name that is given in `unitHz` states `hz`. The name may round to that unit. It may also round further, to
 * its last digit that is not 0, if `hz` is a rate that a divider makes, as 666666667 is. A slip in hex makes no such rate.
 */
function isNamed(hz: number, namedHz: number, unitHz: number): boolean {
  const difference = Math.abs(hz - namedHz);
  if (difference < Math.max(unitHz, 2)) return true;
  const precision = [1e6, 1e5, 1e4, 1e3, 100, 10].find((step) => namedHz % step === 0) ?? 1;
  const isFractionOfMhz = (divider: number): boolean => (hz * divider + divider) % 1e6 <= 2 * divider;
  return difference < precision && (hz % 1000 === 0 || [3, 7, 9].some(isFractionOfMhz));
}

/**
 * A node name may contain Hz, kHz, MHz or just an index. A short number is treated as a frequency only if at least half
 * of the table uses the same unit. A name that is less than `toleranceHz` off always agrees.
 */
export function checkNames(findings: Findings, { kind, entries }: Table, toleranceHz = 0): void {
  const numbersIn = ({ name }: Entry): number[] => (name.match(/\d{3,}/g) ?? []).map(Number);
  const agrees = (entry: Entry, unitHz: number): boolean =>
    numbersIn(entry).some((number) => isNamed(entry.hz ?? 0, number * unitHz, unitHz));
  const units = [1, 1e3, 1e6];
  const usual = units.find((unitHz) => entries.filter((entry) => agrees(entry, unitHz)).length * 2 >= entries.length);
  let compared = 0;
  for (const entry of kind === "operating-points-v2" ? entries : []) {
    const { name, hz = 0, hzPlace } = entry;
    const largest = Math.max(0, ...numbersIn(entry));
    const named = largest >= 1e7 ? largest : largest * (usual ?? 0);
    if (named < 1e7) continue;
    compared++;
    if (Math.abs(named - hz) < toleranceHz || units.some((unitHz) => agrees(entry, unitHz))) continue;
    const ratio =
      { 10: ", a tenth of", 100: ", a hundredth of", 1000: ", a thousandth of" }[named / hz] ??
      (hz === named * 10 ? ", ten times" : ", not");
    const format = Math.abs(named - hz) < 1e6 ? (exact: number) => `${exact} Hz` : formatHz;
    findings.add(
      "warning",
      "frequency-name",
      hzPlace,
      `opp-hz is ${format(hz)}${ratio} the ${format(named)} that the name ${name} says`,
      `write opp-hz = /bits/ 64 <${named}>; or, if ${format(hz)} is right, rename the node`,
    );
  }
  if (compared === 0) findings.skip(["frequency-name"], "no entry's name holds a frequency");
}

/**
 * Boost only raises the frequency ceiling, so a turbo entry must not be slower than a normal entry. `points` belong to
 * one part, and are sorted fastest first.
 */
export function checkTurboOrder(findings: Findings, points: readonly Point[]): void {
  for (const [index, { name, node, hz, isTurbo }] of points.entries()) {
    const ordinary = isTurbo && points.slice(0, index).find((faster) => !faster.isTurbo && faster.hz !== hz);
    if (!ordinary) continue;
    const message = `${name} is turbo-mode, but the faster ${ordinary.name} is not`;
    const place = node.property("turbo-mode")?.place ?? node.place;
    const remedy = "mark every faster entry too, or remove turbo-mode here";
    findings.about({ entry: ordinary.name }, () => findings.add("error", "turbo-order", place, message, remedy));
  }
}

/** Linux uses either the entries that have masks or those that have none, and never both. */
export function checkMissingMasks(findings: Findings, table: Table, cpu: Node): void {
  const [first, ...others] = hasMasks(table) ? table.entries.filter(({ supportedHardware }) => !supportedHardware) : [];
  if (!first) return;
  const remedy = "give every entry opp-supported-hw, with all bits set where the entry suits every chip";
  if (readsFuses(cpu, table)) {
    for (const { name, node } of [first, ...others]) {
      const message = `${name} has no opp-supported-hw, though other entries do, so Linux leaves it out`;
      findings.add("warning", "unused-entry", node.place, message, remedy);
    }
  } else {
    const message = `only some entries of ${table.node.name} have opp-supported-hw; the others are taken to suit every chip, but Linux leaves them out if its driver reads the fuses`;
    findings.add("note", "unused-entry", first.node.place, message, remedy);
  }
}

export function checkUnusedEntries(findings: Findings, table: Table): void {
  const levels = levelsOf(table);
  for (const { name, node, supportedHardware } of table.entries) {
    if (!supportedHardware || groupsOf(levels || 1, supportedHardware).some((group) => !group.includes(0))) continue;
    const place = node.property("opp-supported-hw")?.valuePlace ?? node.place;
    const remedy = 'set a bit in each mask; to turn the entry off, set status = "disabled"';
    findings.add("warning", "unused-entry", place, `no chip matches the opp-supported-hw of ${name}`, remedy);
  }
}
