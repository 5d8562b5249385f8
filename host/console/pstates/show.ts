// Prints properties as pepc does: CPUs with equal values share a line.

import type { Machine } from "../../machine/machine.js";
import { formatList } from "../lists.js";
import { isOnline } from "../sysfs/online.js";
import { isGlobal, mechanismsOf, type Property, readProperty, type Value } from "./properties.js";
import type { PstatesRequest } from "./request.js";

/** Fewer evenly spaced frequencies than this are listed one by one. */
const MIN_SERIES = 5;

interface Group {
  /** Undefined if these CPUs lack the property. */
  readonly value: Value | undefined;
  readonly cpus: number[];
}

interface Reading {
  readonly property: Property;
  readonly groups: readonly Group[];
}

export function formatFrequency(hz: number): string {
  const [size, unit] = hz >= 1e9 ? [1e9, "GHz"] : hz >= 1e6 ? [1e6, "MHz"] : hz >= 1e3 ? [1e3, "kHz"] : [1, "Hz"];
  return `${Number((hz / size).toPrecision(12))}${unit}`;
}

function formatValue({ isFrequency }: Property, value: Value | undefined): string {
  if (value === undefined) return "not supported";
  if (!isFrequency) return typeof value === "object" ? value.join(", ") : String(value);
  const rates = [value].flat().map(Number);
  const [first = 0, second = 0] = rates;
  const isSeries = rates.length >= MIN_SERIES && rates.every((hz, at) => hz === first + at * (second - first));
  if (!isSeries) return rates.map(formatFrequency).join(", ");
  return `${formatFrequency(first)} - ${formatFrequency(rates.at(-1) ?? 0)} with step ${formatFrequency(second - first)}`;
}

export function takeReading(machine: Machine, property: Property, cpus: readonly number[], isAllowed = true): Reading {
  const readOn = (cpu: number): Value | undefined => (isAllowed ? readProperty(machine, property, cpu) : undefined);
  if (isGlobal(property)) return { property, groups: [{ value: readOn(0), cpus: [...cpus] }] };
  const groups = new Map<string, Group>();
  for (const cpu of cpus) {
    const value = readOn(cpu);
    const group = groups.get(String(value)) ?? { value, cpus: [] };
    group.cpus.push(cpu);
    groups.set(String(value), group);
  }
  return { property, groups: [...groups.values()] };
}

const isSupported = ({ groups }: Reading): boolean => groups.some(({ value }) => value !== undefined);

export function nameCpus(machine: Machine, cpus: readonly number[]): string {
  const isAll = machine.setup.board.cpus.every((_, cpu) => cpus.includes(cpu) || !isOnline(machine, cpu));
  if (cpus.length === 1) return `CPU ${cpus[0]}`;
  return isAll ? "all CPUs" : `CPUs ${formatList(cpus)}`;
}

export function linesOf(machine: Machine, reading: Reading, verb = ""): string[] {
  const { property, groups } = reading;
  const isPlain = isGlobal(property) || !isSupported(reading);
  return groups.map(
    ({ value, cpus }) =>
      `${property.label}: ${verb}${formatValue(property, value)}${isPlain ? "" : ` for ${nameCpus(machine, cpus)}`}`,
  );
}

/** JSON scalars and lists are also valid YAML. */
function yamlOf(reading: Reading): string[] {
  const { property, groups } = reading;
  const key = property.name.replaceAll("-", "_");
  if (!isSupported(reading)) return [`${key}: null # not supported`];
  return [
    `${key}:`,
    `  mechanism: ${property.mechanism}`,
    ...(property.isFrequency ? ["  unit: Hz"] : []),
    "  values:",
    ...groups.flatMap(({ value, cpus }) => [
      `    - value: ${JSON.stringify(value ?? null)}`,
      `      cpus: "${formatList(cpus)}"`,
    ]),
  ];
}

export function show(machine: Machine, request: PstatesRequest, shown = request.properties): string[] {
  const cpus = request.cpus();
  const readings = shown.map((property) =>
    takeReading(machine, property, cpus, request.mechanisms.includes(property.mechanism)),
  );
  if (request.given.has("yaml")) return readings.flatMap(yamlOf);
  if (request.namesProperties) return readings.flatMap((reading) => linesOf(machine, reading));
  const bySource = request.mechanisms.flatMap((mechanism) => {
    const own = readings.filter((reading) => reading.property.mechanism === mechanism && isSupported(reading));
    const lines = own.flatMap((reading) => linesOf(machine, reading)).map((line) => ` - ${line}`);
    return lines.length > 0 ? [`Source: ${mechanismsOf(machine.setup.socs).get(mechanism)}`, ...lines] : [];
  });
  const lacking = readings.filter((reading) => !isSupported(reading)).map(({ property }) => `--${property.name}`);
  return [...bySource, ...(lacking.length > 0 ? [`Not supported: ${lacking.join(", ")}`] : [])];
}
