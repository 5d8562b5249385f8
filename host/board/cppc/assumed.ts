import type { EntryName } from "./description.js";

export type Values = Partial<Record<EntryName, number>>;

/**
 * The entries that may be constants, with the value to assume when the entry is a register instead. The values are
 * those of the built-in big CPUs.
 */
export const USUAL: Values = {
  "highest-perf": 150,
  "nominal-perf": 130,
  "lowest-nonlinear-perf": 40,
  "lowest-perf": 20,
  "wraparound-time": 1,
  "reference-perf": 5,
  "lowest-freq": 400,
  "nominal-freq": 2600,
};

const RISING: readonly (readonly EntryName[])[] = [
  ["lowest-perf", "lowest-nonlinear-perf", "nominal-perf", "highest-perf"],
  ["lowest-freq", "nominal-freq"],
];

/**
 * Returns the default value for `name`. If the defaults would be out of order with the `known` values, the default is
 * scaled to match the next higher known value.
 */
export function assume(name: EntryName, known: Values): number {
  const kin = RISING.find((names) => names.includes(name)) ?? [];
  const mixed = kin.map((other) => known[other] || (USUAL[other] as number));
  if (mixed.every((value, index) => value >= (mixed[index - 1] ?? 0))) return USUAL[name] as number;
  const at = kin.indexOf(name);
  const anchor = kin.slice(at).find((other) => known[other]) ?? kin.findLast((other) => known[other]) ?? name;
  const scale = (known[anchor] as number) / (USUAL[anchor] as number);
  const knownAmong = (names: readonly EntryName[]): number[] => names.flatMap((other) => known[other] || []);
  const scaled = Math.round((USUAL[name] as number) * scale);
  return Math.min(Math.max(1, scaled, ...knownAmong(kin.slice(0, at))), ...knownAmong(kin.slice(at + 1)));
}
