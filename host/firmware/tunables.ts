import type { NameWithOrigin, Setting } from "../board/board.js";
import { CLUSTER_NAME, type Cluster, findCluster } from "../board/clusters.js";
import { InputError, withOrigin } from "../common/diagnostic.js";
import { nearest, suggest } from "../common/suggest.js";
import * as units from "../common/units.js";
import { type Catalog, CPUOFF, type PolicyInfo, type TunableInfo, type TunableUnit } from "./catalog.js";

/** Means "no limit" for a bound or a limit, and "auto" for a tunable that accepts "auto". */
const UNBOUNDED = 0xffff_ffff;

interface Scale {
  readonly dimension: units.Dimension;
  /** The tunable's unit is 10^exponent of the dimension's base unit. */
  readonly exponent: number;
  readonly format: (value: number) => string;
}

const SCALES: Record<TunableUnit, Scale> = {
  "": { dimension: units.NUMBER, exponent: 0, format: String },
  "%": { dimension: units.PERCENT, exponent: 0, format: (value) => `${value}%` },
  us: { dimension: units.TIME, exponent: 3, format: (value) => units.formatTime(value * 1e3, 12) },
  ms: { dimension: units.TIME, exponent: 6, format: (value) => units.formatTime(value * 1e6, 12) },
  kHz: { dimension: units.FREQUENCY, exponent: 3, format: (value) => units.formatHz(value * 1e3) },
  mC: { dimension: units.TEMPERATURE, exponent: 0, format: (value) => `${value / 1000} °C` },
};

/** A setting in the firmware's terms. */
export interface ResolvedSetting {
  readonly tunable: TunableInfo;
  readonly value: number;
  /** The index of the frequency domain. If omitted, the setting is for every domain. */
  readonly domain?: number | undefined;
}

export function findPolicy({ policies }: Catalog, { name, origin }: NameWithOrigin): PolicyInfo {
  // A user's policy comes last, and overrides a built-in policy with the same name.
  const policy = policies.findLast((candidate) => candidate.name === name);
  if (policy) return policy;
  if (CLUSTER_NAME.test(name)) {
    const remedy = origin.place
      ? "a cluster's node takes min-freq and max-freq; put other tunables in a child named after their policy"
      : `to set a tunable for that cluster, put a slash after its name, like --set ${name}/min-freq=1GHz`;
    throw new InputError(`there is no policy "${name}"`, remedy, origin);
  }
  const names = policies.map((candidate) => candidate.name);
  throw new InputError(`there is no policy "${name}"`, `${suggest(name, names)}; or a file, like ./mine.ts`, origin);
}

export function resolveSetting(
  catalog: Catalog,
  active: PolicyInfo,
  setting: Setting,
  clusters: readonly Cluster[] = [],
): ResolvedSetting {
  const { cluster } = setting;
  const isCpuoff = setting.policy?.name === CPUOFF;
  if (cluster && isCpuoff)
    throw new InputError(`${CPUOFF} acts on the whole board`, `set it without ${cluster.name}`, cluster.origin);
  const domain = cluster && findCluster(clusters, cluster);
  const tunable = isCpuoff ? findCpuoffParameter(catalog, setting.tunable) : findTunable(catalog, active, setting);
  const { value, valueOrigin } = setting;
  // A devicetree cell is unsigned, so <(-5)> arrives as its two's complement.
  const isSignedCell = tunable.decimals !== undefined && typeof value === "number" && valueOrigin.place !== undefined;
  return {
    tunable,
    domain,
    value: withOrigin(valueOrigin, () => parseValue(tunable, isSignedCell ? value | 0 : value)),
  };
}

function findCpuoffParameter({ cpuoff }: Catalog, { name, origin }: NameWithOrigin): TunableInfo {
  const found = cpuoff.find((parameter) => parameter.name === name);
  if (found) return found;
  if (cpuoff.length === 0) throw new InputError("this SoC cannot power a core down", "remove the setting", origin);
  const names = cpuoff.map((parameter) => parameter.name);
  throw new InputError(`${CPUOFF} has no parameter "${name}"`, suggest(name, names), origin);
}

function findTunable(catalog: Catalog, active: PolicyInfo, setting: Setting): TunableInfo {
  const policy = setting.policy ? findPolicy(catalog, setting.policy) : active;
  const available = setting.policy ? policy.tunables : [...policy.tunables, ...catalog.common];
  const tunable = available.find(({ name }) => name === setting.tunable.name);
  if (!tunable) throw unknownTunable(catalog, policy, available, setting.tunable);
  return tunable;
}

function unknownTunable(
  catalog: Catalog,
  policy: PolicyInfo,
  available: readonly TunableInfo[],
  given: NameWithOrigin,
): InputError {
  const names = available.map(({ name }) => name);
  const owner = catalog.policies.find(
    (candidate) => candidate.name !== policy.name && candidate.tunables.some(({ name }) => name === given.name),
  );
  const remedy =
    owner && !nearest(given.name, names)
      ? `it belongs to ${owner.name}: choose that policy, or use one of: ${names.join(", ")}`
      : suggest(given.name, names);
  return new InputError(`${policy.name} has no tunable "${given.name}"`, remedy, given.origin);
}

function parseValue(tunable: TunableInfo, given: string | number): number {
  const { name, choices, presets, unit } = tunable;
  if (tunable.isAuto && String(given).toLowerCase() === "auto") return UNBOUNDED;
  let value: number;
  if (choices.length > 0) {
    value = indexOfChoice(String(given), choices);
    if (value < 0) throw new InputError(`${name} cannot be "${given}"`, suggest(String(given), choices));
  } else if (presets.length > 0 && /^[a-z]/i.test(String(given))) {
    const names = presets.map((preset) => preset.name);
    value = presets[indexOfChoice(String(given), names)]?.value ?? -1;
    if (value < 0) throw new InputError(`${name} cannot be "${given}"`, suggest(String(given), names));
  } else if (typeof given === "number") value = given;
  else if (unit === "" && /^0x[\da-f]+$/i.test(given)) value = Number(given);
  else {
    // "interval=20" could mean any unit; "rate_limit_us=20" could not.
    const isUnitImplied = unit === "" || unit === "%" || new RegExp(`[-_]${unit}$`, "i").test(name);
    value = parseInUnit(given, unit, isUnitImplied);
  }
  if (value < tunable.min || value > tunable.max) {
    const range =
      value > UNBOUNDED && tunable.max === UNBOUNDED
        ? `at most ${formatInUnit(UNBOUNDED, unit)}`
        : formatRange(tunable);
    throw new InputError(`${name} cannot be ${formatInUnit(value, unit)}`, `use ${range}`);
  }
  const stepsPerUnit = 10 ** (tunable.decimals ?? 0);
  if (Math.round(value * stepsPerUnit) / stepsPerUnit === value) return value;
  throw new InputError(`${name} cannot be ${given}`, `it goes in steps of ${SCALES[unit].format(1 / stepsPerUnit)}`);
}

/**
 * Finds a choice by name (an exact match first, then ignoring case) or by position. Returns -1 if there is no match.
 */
function indexOfChoice(text: string, choices: readonly string[]): number {
  if (choices.includes(text)) return choices.indexOf(text);
  const index = choices.findIndex((choice) => choice.toLowerCase() === text.toLowerCase());
  // If any choice is itself a number, a position would be ambiguous.
  const isPosition = /^\d+$/.test(text) && !choices.some((choice) => /^\d+$/.test(choice));
  return isPosition ? Number(text) : index;
}

export function parseInUnit(text: string, unit: TunableUnit, isUnitOptional = unit === "" || unit === "%"): number {
  const { dimension, exponent } = SCALES[unit];
  return units.parseQuantity(text, dimension, isUnitOptional ? exponent : undefined) / 10 ** exponent;
}

export function formatInUnit(value: number, unit: TunableUnit): string {
  return SCALES[unit].format(value);
}

/** Returns the value in the form that a result shows and that `set` accepts. */
export function toSettingValue({ choices, isAuto }: TunableInfo, value: number): number | string {
  return isAuto && value === UNBOUNDED ? "auto" : (choices[value] ?? value);
}

export function formatValue(
  { choices, unit, isAuto }: Pick<TunableInfo, "choices" | "unit"> & { readonly isAuto?: boolean },
  value: number | "auto",
): string {
  if (value === "auto" || (isAuto && value === UNBOUNDED)) return "auto";
  if (value === UNBOUNDED) return unit === "" ? String(value) : "no limit";
  return choices[value] ?? (value === 0 && unit !== "%" ? "0" : formatInUnit(value, unit));
}

export function formatRange(tunable: Pick<TunableInfo, "choices" | "unit" | "min" | "max">): string {
  if (tunable.choices.length > 0) return tunable.choices.join(", ");
  const min = formatValue(tunable, tunable.min);
  return tunable.max === UNBOUNDED ? `${min} or more` : `${min} to ${formatValue(tunable, tunable.max)}`;
}

/**
 * Applies all of `settings` or none. A policy may reject a value until another has changed too,
 * so rejected settings are retried while at least one succeeds in each pass. `write` returns an errno.
 */
export function applyTogether(
  settings: readonly ResolvedSetting[],
  read: (tunable: TunableInfo, domain?: number) => number,
  write: (setting: ResolvedSetting) => number,
): boolean {
  const undo: ResolvedSetting[] = [];
  for (let waiting = settings; waiting.length > 0; ) {
    const rejected = waiting.filter((setting) => {
      const before = { ...setting, value: read(setting.tunable, setting.domain) };
      const isRejected = write(setting) !== 0;
      if (!isRejected) undo.unshift(before);
      return isRejected;
    });
    if (rejected.length === waiting.length) {
      for (const setting of undo) write(setting);
      return false;
    }
    waiting = rejected;
  }
  return true;
}
