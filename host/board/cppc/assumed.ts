import type { EntryName } from "./description.js";

export type Values = Partial<Record<EntryName, number>>;

/** The entries that can be constants, and what each is taken to hold if it is a register: the built-in big CPUs' figures. */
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

/** The usual value, scaled as the highest `known` one of its kind is, and kept in order with them all. */
export function assume(name: EntryName, known: Values): number {
  const kin = RISING.find((names) => names.includes(name)) ?? [];
  const anchor = kin.findLast((other) => known[other]);
  const scale = anchor ? (known[anchor] as number) / (USUAL[anchor] as number) : 1;
  const knownAmong = (names: readonly EntryName[]): number[] => names.flatMap((other) => known[other] || []);
  const at = kin.indexOf(name);
  const scaled = Math.round((USUAL[name] as number) * scale);
  return Math.min(Math.max(1, scaled, ...knownAmong(kin.slice(0, at))), ...knownAmong(kin.slice(at + 1)));
}
