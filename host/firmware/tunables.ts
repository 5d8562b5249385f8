import type { Named, Setting } from "../board/board.js";
import { blaming, InputError } from "../common/diagnostic.js";
import { nearest, suggest } from "../common/suggest.js";
import * as units from "../common/units.js";
import type { Catalog, PolicyInfo, TunableInfo, TunableUnit } from "./catalog.js";

const UNBOUNDED = 0xffff_ffff;

interface Scale {
  readonly dimension: units.Dimension;
  /** One of the tunable's units is 10 to this power of the dimension's. */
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
}

export function findPolicy({ policies }: Catalog, { name, origin }: Named): PolicyInfo {
  const policy = policies.find((candidate) => candidate.name === name);
  if (policy) return policy;
  const names = policies.map((candidate) => candidate.name);
  throw new InputError(`there is no policy "${name}"`, suggest(name, names), origin);
}

export function resolveSetting(catalog: Catalog, active: PolicyInfo, setting: Setting): ResolvedSetting {
  const policy = setting.policy ? findPolicy(catalog, setting.policy) : active;
  const available = setting.policy ? policy.tunables : [...policy.tunables, ...catalog.common];
  const tunable = available.find(({ name }) => name === setting.tunable.name);
  if (!tunable) throw unknownTunable(catalog, policy, available, setting.tunable);
  return { tunable, value: blaming(setting.valueOrigin, () => parseValue(tunable, setting.value)) };
}

function unknownTunable(
  catalog: Catalog,
  policy: PolicyInfo,
  available: readonly TunableInfo[],
  typed: Named,
): InputError {
  const names = available.map(({ name }) => name);
  const owner = catalog.policies.find(({ tunables }) => tunables.some(({ name }) => name === typed.name));
  const remedy =
    owner && !nearest(typed.name, names)
      ? `it belongs to ${owner.name}: choose that policy, or use one of: ${names.join(", ")}`
      : suggest(typed.name, names);
  return new InputError(`${policy.name} has no tunable "${typed.name}"`, remedy, typed.origin);
}

function parseValue(tunable: TunableInfo, given: string | number): number {
  const { name, choices, unit } = tunable;
  let value: number;
  if (typeof given === "number") value = given;
  else if (choices.length > 0) {
    value = /^\d+$/.test(given) ? Number(given) : choices.indexOf(given.toLowerCase());
    if (value < 0) throw new InputError(`${name} cannot be "${given}"`, suggest(given, choices));
  } else {
    const { dimension, exponent } = SCALES[unit];
    // "interval=20" could mean any unit; "rate_limit_us=20" could not.
    const isUnitPlain = unit === "" || unit === "%" || new RegExp(`[-_]${unit}$`, "i").test(name);
    value = units.parseQuantity(given, dimension, isUnitPlain ? exponent : undefined) / 10 ** exponent;
  }
  if (value < tunable.min || value > tunable.max) {
    throw new InputError(`${name} cannot be ${SCALES[unit].format(value)}`, `use ${formatRange(tunable)}`);
  }
  if (Number.isInteger(value)) return value;
  throw new InputError(`${name} cannot be ${given}`, `it goes in steps of ${SCALES[unit].format(1)}`);
}

export function formatValue({ choices, unit }: Pick<TunableInfo, "choices" | "unit">, value: number): string {
  if (value === UNBOUNDED) return "no limit";
  return choices[value] ?? (value === 0 && unit !== "%" ? "0" : SCALES[unit].format(value));
}

export function formatRange(tunable: Pick<TunableInfo, "choices" | "unit" | "min" | "max">): string {
  if (tunable.choices.length > 0) return tunable.choices.join(", ");
  const least = formatValue(tunable, tunable.min);
  return tunable.max === UNBOUNDED ? `${least} or more` : `${least} to ${formatValue(tunable, tunable.max)}`;
}
