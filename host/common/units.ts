import { InputError } from "./diagnostic.js";

/** A kind of quantity: each unit is a power of ten of the base unit. */
export interface Dimension {
  readonly name: string;
  readonly exponents: Readonly<Record<string, number>>;
  readonly example: string;
}

export const TIME: Dimension = {
  name: "time",
  exponents: { ns: 0, us: 3, ms: 6, s: 9, sec: 9 },
  example: "250us, 10ms, 1.5s, 5min, 2h or 1d",
};
export const FREQUENCY: Dimension = {
  name: "frequency",
  exponents: { hz: 0, khz: 3, mhz: 6, ghz: 9 },
  example: "600MHz or 1.2GHz",
};
export const CYCLES: Dimension = {
  name: "number of cycles",
  exponents: { cycle: 0, cycles: 0, kcycles: 3, mcycles: 6, gcycles: 9 },
  example: "500kcycles or 1.2Mcycles",
};
export const ENERGY: Dimension = {
  name: "energy",
  exponents: { pj: -12, nj: -9, uj: -6, mj: -3, j: 0, kj: 3 },
  example: "250mJ or 2J",
};
export const POWER: Dimension = {
  name: "power",
  exponents: { nw: -9, uw: -6, mw: -3, w: 0 },
  example: "300mW or 1.5W",
};
export const CURRENT: Dimension = {
  name: "current",
  exponents: { na: -9, ua: -6, ma: -3, a: 0 },
  example: "50uA or 1.5mA",
};
export const TEMPERATURE: Dimension = { name: "temperature", exponents: { mc: 0, c: 3 }, example: "85C" };
export const PERCENT: Dimension = { name: "percentage", exponents: { "%": 0 }, example: "80%" };
export const NUMBER: Dimension = { name: "number", exponents: {}, example: "4" };

const LONG_TIME_SECONDS = new Map([
  ["min", 60],
  ["h", 3600],
  ["d", 86_400],
]);

const DAYS_PER_YEAR = 365.25;

const QUANTITY = /^\s*([+-]?(?:\d+\.?\d*|\.\d+))(?:e([+-]?\d{1,3}))?\s*(\D*?)\s*$/i;

/**
 * Returns the quantity in its base unit: ns, Hz, cycles, J, W or m°C. Units are case-insensitive. A number without a
 * unit is multiplied by 10 to the power `bareExponent`. Without `bareExponent`, only 0 may omit its unit.
 */
export function parseQuantity(text: string | number, dimension: Dimension, bareExponent?: number): number {
  const invalid = (cause: string): InputError => new InputError(cause, `write it like ${dimension.example}`);
  const [, digits, power = "0", written = ""] = (String(text).length <= 100 && QUANTITY.exec(String(text))) || [];
  if (digits === undefined) throw invalid(`"${text}" is not a ${dimension.name}`);

  const unit = written
    .toLowerCase()
    .replace(/[\u00b5\u03bc]/, "u")
    .replace("°", "");
  // Shifting the decimal exponent keeps 0.1 s at exactly 1e8 ns.
  const scaled = (exponent: number): number => {
    const value = Number(`${digits}e${Number(power) + exponent}`);
    if (!Number.isFinite(value)) throw invalid(`${text} is too large`);
    return value;
  };
  if (unit === "") {
    if (bareExponent === undefined && Number(digits) !== 0) throw invalid(`the ${dimension.name} ${text} has no unit`);
    return scaled(bareExponent ?? 0);
  }
  if (Object.hasOwn(dimension.exponents, unit)) return scaled(dimension.exponents[unit] ?? 0);
  const seconds = dimension === TIME ? LONG_TIME_SECONDS.get(unit) : undefined;
  if (seconds === undefined) throw invalid(`"${written}" is not a unit of ${dimension.name}`);
  return scaled(9) * seconds;
}

/** Returns the time in whole nanoseconds. Throws if it is negative. */
export function parseTime(text: string | number): number {
  const ns = parseQuantity(text, TIME);
  if (ns < 0) throw new InputError(`the time ${text} is negative`, "use 0 or more");
  return Math.round(ns);
}

/** Rounded to `digits` significant digits, with no trailing zeros. */
export function significant(value: number, digits: number): number {
  return Number(value.toPrecision(digits));
}

function withPrefix(value: number, scales: readonly (readonly [number, string])[], digits: number): string {
  const rounded = significant(Math.abs(value), digits);
  const [size, unit] = scales.find(([threshold]) => rounded >= threshold) ?? scales.at(-1) ?? [1, ""];
  return `${significant(value / size, digits)} ${unit}`;
}

function unitScales(largest: number, ...units: string[]): [number, string][] {
  return units.map((unit, index) => [largest / 1000 ** index, unit]);
}

export function formatTime(ns: number, digits = 3): string {
  if (ns === 0) return "0 s";
  return ns >= 1e12 ? `${significant(ns / 1e9, 12)} s` : withPrefix(ns, unitScales(1e9, "s", "ms", "µs", "ns"), digits);
}

/** Formats a frequency, such as "600 MHz". It never uses GHz, because data sheets list p-states in MHz. */
export function formatHz(hz: number, digits = 12): string {
  return withPrefix(hz, unitScales(1e6, "MHz", "kHz", "Hz"), digits);
}

export function formatVolts(microvolts: number): string {
  return `${(microvolts / 1e6).toFixed(microvolts % 1000 === 0 ? 3 : 4)} V`;
}

export function formatUs(us: number, digits?: number): string {
  return formatTime(us * 1000, digits);
}

export function formatCelsius(millicelsius: number): string {
  return `${millicelsius / 1000} °C`;
}

export function formatJoules(joules: number): string {
  if (joules === 0) return "0 µJ";
  return withPrefix(joules, unitScales(1000, "kJ", "J", "mJ", "µJ", "nJ", "pJ"), 3);
}

export function formatCycles(cycles: number): string {
  return withPrefix(cycles, unitScales(1e9, "Gcycles", "Mcycles", "kcycles", "cycles"), 3);
}

export function formatWatts(watts: number): string {
  if (watts === 0) return "0 µW";
  return withPrefix(watts, unitScales(1, "W", "mW", "µW", "nW"), 3);
}

export function formatAmps(amps: number): string {
  if (amps === 0) return "0 µA";
  return withPrefix(amps, unitScales(1, "A", "mA", "µA", "nA"), 3);
}

/** Formats a battery life, in the largest unit of which it has at least two. */
export function formatLife(hours: number): string {
  const days = hours / 24;
  if (days >= 2 * DAYS_PER_YEAR) return `${significant(days / DAYS_PER_YEAR, 3)} years`;
  if (days >= 2) return `${significant(days, 3)} days`;
  return hours >= 2 ? `${significant(hours, 3)} hours` : plural(significant(hours * 60, 3), "minute");
}

export function formatHex(value: number, digits = 8): string {
  return `0x${value.toString(16).toUpperCase().padStart(digits, "0")}`;
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}
