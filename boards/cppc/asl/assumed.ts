import type { EntryName } from "../description.js";

export type Values = Partial<Record<EntryName, number>>;

/**
 * The entries that may be constants, with the value to assume when the entry is a register instead. The values are
 * those of the built-in big CPUs.
 */
export const DEFAULT_VALUES: Values = {
  "highest-perf": 150,
  "nominal-perf": 130,
  "lowest-nonlinear-perf": 40,
  "lowest-perf": 20,
  "wraparound-time": 1,
  "reference-perf": 5,
  "lowest-freq": 400,
  "nominal-freq": 2600,
};

const ASCENDING_SERIES: readonly (readonly EntryName[])[] = [
  ["lowest-perf", "lowest-nonlinear-perf", "nominal-perf", "highest-perf"],
  ["lowest-freq", "nominal-freq"],
];

/**
 * Returns the default value for `name`. If the defaults would be out of order with the `known` values, the default is
 * scaled to match the next higher known value.
 */
export function assume(name: EntryName, known: Values): number {
  const series = ASCENDING_SERIES.find((names) => names.includes(name)) ?? [];
  const mixed = series.map((other) => known[other] || (DEFAULT_VALUES[other] as number));
  if (mixed.every((value, index) => value >= (mixed[index - 1] ?? 0))) return DEFAULT_VALUES[name] as number;
  const at = series.indexOf(name);
  const anchor = series.slice(at).find((other) => known[other]) ?? series.findLast((other) => known[other]) ?? name;
  const scale = (known[anchor] as number) / (DEFAULT_VALUES[anchor] as number);
  const knownAmong = (names: readonly EntryName[]): number[] => names.flatMap((other) => known[other] || []);
  const scaled = Math.round((DEFAULT_VALUES[name] as number) * scale);
  return Math.min(Math.max(1, scaled, ...knownAmong(series.slice(0, at))), ...knownAmong(series.slice(at + 1)));
}
