// Sets properties. Every value is checked before the first is written, so that an error changes nothing.

import { InputError } from "../../common/diagnostic.js";
import { FREQUENCY, parseQuantity } from "../../common/units.js";
import { LimitSource } from "../../firmware/abi.js";
import { commonTunable, type FrequencyControl } from "../../machine/frequency.js";
import type { Machine } from "../../machine/machine.js";
import { khzOf, parseSwitch } from "../sysfs/attributes.js";
import { isOnline } from "../sysfs/online.js";
import { type Attribute, type Found, prepareWrite, withErrorPrefix } from "../sysfs/tree.js";
import { fileAt, findProperty, isGlobal, isPerDomain, type Property, readProperty } from "./properties.js";
import type { PstatesRequest } from "./request.js";
import { formatFrequency, linesOf, nameCpus, show, takeReading } from "./show.js";

const UNCORE_STEP_HZ = 100e6;

/** One CPU's allowed range (`lowest`, `highest`) and its current floor and ceiling (`min`, `max`). */
interface Range {
  readonly lowest: number;
  readonly highest: number;
  readonly min: number;
  readonly max: number;
}

type NamedFrequency = (range: Range, readHz: (property: string) => number) => number;

/** Two options that bound one clock. */
interface LimitPair {
  readonly names: readonly [min: string, max: string];
  /** Named frequencies, such as "base", by their lower-case names. */
  readonly namedFrequencies: Readonly<Record<string, NamedFrequency>>;
  rangeOn(machine: Machine, cpu: number, isBoosted: boolean | undefined): Range;
}

const lowest: NamedFrequency = (range) => range.lowest;
const highest: NamedFrequency = (range) => range.highest;
const base: NamedFrequency = (_, readHz) => readHz("base-freq");
const efficient: NamedFrequency = (_, readHz) => readHz("max-eff-freq");
const middle: NamedFrequency = (range) =>
  UNCORE_STEP_HZ * Math.round((range.lowest + range.highest) / 2 / UNCORE_STEP_HZ);

const domainOf = ({ domains, setup }: Machine, cpu: number): FrequencyControl =>
  domains[setup.board.cpus[cpu]?.domain ?? 0] as FrequencyControl;

const LIMIT_PAIRS: readonly LimitPair[] = [
  {
    names: ["min-freq", "max-freq"],
    namedFrequencies: {
      min: lowest,
      max: highest,
      base,
      hfm: base,
      p1: base,
      eff: efficient,
      lfm: efficient,
      pn: efficient,
      pm: lowest,
    },
    // Use the user's limits, not the thermal limits, so that a command does not fail while the board is hot.
    rangeOn(machine, cpu, isBoosted) {
      const domain = domainOf(machine, cpu);
      const roundToKhz = (hz: number): number => 1000 * khzOf(hz);
      const top = roundToKhz(domain.topHz(isBoosted));
      return {
        lowest: roundToKhz(domain.pstates.at(-1)?.hz ?? 0),
        highest: top,
        min: Math.min(top, roundToKhz(domain.limits(LimitSource.User).minHz)),
        max: Math.min(top, 1000 * domain.valueOf(commonTunable(machine.catalog, "max-freq"))),
      };
    },
  },
  {
    names: ["min-uncore-freq", "max-uncore-freq"],
    namedFrequencies: { min: lowest, max: highest, mdl: middle },
    rangeOn(machine, cpu) {
      const hzOf = (end: string, limit = ""): number => readHz(machine, `${end}-uncore-freq${limit}`, cpu);
      return { lowest: hzOf("min", "-limit"), highest: hzOf("max", "-limit"), min: hzOf("min"), max: hzOf("max") };
    },
  },
];

function unsupported({ setup }: Machine, name: string): InputError {
  return new InputError(
    `--${name} is not supported on ${setup.board.name}`,
    "pstates info shows the supported properties",
  );
}

function propertyNamed(machine: Machine, name: string): Property {
  const property = findProperty(machine, name);
  if (!property) throw unsupported(machine, name);
  return property;
}

function readHz(machine: Machine, name: string, cpu: number): number {
  const value = readProperty(machine, propertyNamed(machine, name), cpu);
  if (value === undefined) throw unsupported(machine, name);
  return Number(value);
}

function parseFrequency({ namedFrequencies }: LimitPair, name: string, text: string): NamedFrequency {
  if (Object.hasOwn(namedFrequencies, text.toLowerCase()))
    return namedFrequencies[text.toLowerCase()] as NamedFrequency;
  if (/^[a-z]/i.test(text)) {
    throw new InputError(
      `--${name} cannot be "${text}"`,
      `write it like 900MHz, or ${Object.keys(namedFrequencies).join(", ")}`,
    );
  }
  const hz = withErrorPrefix(`--${name}`, () => parseQuantity(text, FREQUENCY, 0));
  return () => hz;
}

/** The writes for a pair on one CPU, in an order in which the floor never passes the ceiling. */
function planPair(machine: Machine, { given }: PstatesRequest, pair: LimitPair, cpu: number): (() => void)[] {
  const turbo = given.get("turbo");
  const range = pair.rangeOn(machine, cpu, turbo ? parseSwitch(turbo) : undefined);
  const where = isGlobal(propertyNamed(machine, pair.names[0]))
    ? "the uncore"
    : nameCpus(machine, domainOf(machine, cpu).cpus);
  const [min, max] = pair.names.map((name) => {
    const text = given.get(name);
    if (!text) return undefined;
    const hz = parseFrequency(pair, name, text)(range, (property) => readHz(machine, property, cpu));
    if (hz >= range.lowest && khzOf(hz) <= khzOf(range.highest)) return hz;
    const hint = hz > range.highest && hz <= pair.rangeOn(machine, cpu, true).highest ? ", or add --turbo on" : "";
    const unit = /^[\d.]+$/.test(text) ? "; a bare number is in Hz, where sysfs has kHz" : "";
    const remedy = `use ${formatFrequency(range.lowest)} to ${formatFrequency(range.highest)}${hint}${unit}`;
    throw new InputError(`--${name} cannot be ${formatFrequency(hz)} for ${where}`, remedy);
  });
  rejectMinAboveMax(min ?? range.min, max ?? range.max, ` for ${where}`);
  const writes = [min, max].flatMap((hz, end) =>
    hz === undefined ? [] : [prepare(machine, propertyNamed(machine, pair.names[end] ?? ""), cpu, String(khzOf(hz)))],
  );
  return min !== undefined && min > range.max ? writes.reverse() : writes;
}

function rejectMinAboveMax(minHz: number, maxHz: number, where = ""): void {
  if (minHz <= maxHz) return;
  const cause = `the minimum, ${formatFrequency(minHz)}, is above the maximum, ${formatFrequency(maxHz)}${where && ","}${where}`;
  throw new InputError(cause, "choose another value, or set both limits at once");
}

function prepare(machine: Machine, property: Property, cpu: number, text: string): () => void {
  const { entry } = fileAt(machine, property.path, cpu) as Found<Attribute>;
  return prepareWrite({ path: `--${property.name} ${text}`, entry }, text);
}

/** Returns the CPUs that a change on `cpus` affects, and one CPU for each write that the change needs. */
function scopeOf(machine: Machine, property: Property, cpus: number[]): { affected: number[]; writers: number[] } {
  if (!isPerDomain(property)) return { affected: cpus, writers: isGlobal(property) ? [0] : cpus };
  const domains = [...new Set(cpus.map((cpu) => domainOf(machine, cpu)))];
  const affected = domains.flatMap((domain) => domain.cpus).filter((cpu) => isOnline(machine, cpu));
  return {
    affected: affected.sort((one, other) => one - other),
    writers: domains.map((domain) => domain.cpus[0] ?? 0),
  };
}

/** Makes the checks that do not need the running board, so that they can run before a workload starts. */
function validateBeforeRun(machine: Machine, request: PstatesRequest, property: Property): void {
  const text = request.given.get(property.name) ?? "";
  if (!request.mechanisms.includes(property.mechanism)) {
    const cause = `--${property.name} is not supported through ${request.mechanisms.join(" or ")}`;
    throw new InputError(cause, `use the mechanism ${property.mechanism}`);
  }
  if (!fileAt(machine, property.path, 0)) throw unsupported(machine, property.name);
  const pair = LIMIT_PAIRS.find(({ names }) => names.includes(property.name));
  if (!pair) return void prepare(machine, property, 0, text);
  parseFrequency(pair, property.name, text);
  const [min = "", max = ""] = pair.names.map((name) => request.given.get(name));
  if (/^\d/.test(min) && /^\d/.test(max) && property.name === pair.names[1]) {
    rejectMinAboveMax(parseQuantity(min, FREQUENCY, 0), parseQuantity(max, FREQUENCY, 0));
  }
}

/** An option without a value is shown, not set. */
export function parseConfig(machine: Machine, request: PstatesRequest): () => string[] {
  const changed = request.properties.filter(({ name }) => request.given.get(name));
  for (const property of changed) validateBeforeRun(machine, request, property);
  return () => {
    const cpus = request.cpus();
    const writes = changed.flatMap((property) => {
      const { writers } = scopeOf(machine, property, cpus);
      if (writers.some((cpu) => readProperty(machine, property, cpu) === undefined))
        throw unsupported(machine, property.name);
      const pair = LIMIT_PAIRS.find(({ names }) => names.includes(property.name));
      if (!pair) return writers.map((cpu) => prepare(machine, property, cpu, request.given.get(property.name) ?? ""));
      const isFirst = property === changed.find(({ name }) => pair.names.includes(name));
      return isFirst ? writers.flatMap((cpu) => planPair(machine, request, pair, cpu)) : [];
    });
    for (const write of writes) write();
    const readings = changed.map((property) =>
      takeReading(machine, property, scopeOf(machine, property, cpus).affected),
    );
    const unchanged = request.properties.filter((property) => !changed.includes(property));
    return [
      ...readings.flatMap((reading) => linesOf(machine, reading, "set to ")),
      ...show(machine, request, unchanged),
    ];
  };
}
