import type { Place } from "../../host/common/diagnostic.js";

/** The entries of a CPU's _CPC, then the register that selects its idle state. The firmware uses the same order. */
export const ENTRIES = [
  "highest-perf",
  "nominal-perf",
  "lowest-nonlinear-perf",
  "lowest-perf",
  "guaranteed-perf",
  "desired-perf",
  "minimum-perf",
  "maximum-perf",
  "wraparound-time",
  "reference-counter",
  "delivered-counter",
  "perf-limited",
  "enable",
  "auto-select",
  "auto-act-window",
  "energy-perf",
  "reference-perf",
  "lowest-freq",
  "nominal-freq",
  "idle",
] as const;

export type EntryName = (typeof ENTRIES)[number];

/** A bit field within a word of 8 to 64 bits. */
export interface CppcRegister {
  /** The physical address, even for a register in a mailbox's shared memory. */
  readonly address: number;
  readonly accessBits: number;
  readonly offset: number;
  readonly width: number;
  readonly subspace: Subspace | undefined;
  readonly place: Place;
}

/** One PCC mailbox. */
export interface Subspace {
  readonly id: number;
  readonly base: number;
  readonly size: number;
  readonly doorbell: CppcRegister;
  readonly preserveMask: number;
  readonly writeMask: number;
  readonly latencyUs: number;
  /** 0 is no limit. */
  readonly commandsPerMinute: number;
  readonly turnaroundUs: number;
  readonly place: Place;
}

export interface Capabilities {
  readonly highest: number;
  readonly nominal: number;
  readonly lowestNonlinear: number;
  readonly lowest: number;
  /** 0 if the board does not say. */
  readonly lowestMhz: number;
  readonly nominalMhz: number;
}

export type Coordination = "sw-any" | "sw-all" | "hw-all";

export interface CppcCpu {
  readonly capabilities: Capabilities;
  readonly registers: Readonly<Partial<Record<EntryName, CppcRegister>>>;
  /** The constant value of each entry. If the entry also has a register, this is the register's reset value. */
  readonly values: Readonly<Partial<Record<EntryName, number>>>;
  readonly subspace: Subspace | undefined;
  /** CPUs with equal keys change speed together. */
  readonly clockKey: string;
  /** CPUs with equal keys share one policy. On an HW_ALL clock, each CPU has its own policy. */
  readonly domainKey: string;
  readonly coordination: Coordination;
  readonly efficiencyClass: number;
  /** The highest performance level that the platform delivers. */
  readonly platformCap: number;
  /** The entry value of each of the CPU's idle states, shallowest first. */
  readonly idleEntries: readonly number[];
  readonly place: Place;
}

export interface CppcDescription {
  readonly cpus: readonly CppcCpu[];
  /** The subspaces that at least one CPU uses. */
  readonly subspaces: readonly Subspace[];
}

/** Converts perf to Hz, linearly through the lowest and nominal points. Without their frequencies, 1 perf is 1 MHz. */
export function hzOf({ lowest, nominal, lowestMhz, nominalMhz }: Capabilities, perf: number): number {
  if (lowestMhz === 0 || nominalMhz === 0) return perf * 1e6;
  const isOnePoint = lowestMhz === nominalMhz || lowest === nominal;
  const [perfSpan, mhzSpan] = isOnePoint ? [nominal, nominalMhz] : [nominal - lowest, nominalMhz - lowestMhz];
  const khzAlong = (steps: number): number => Math.floor((steps * mhzSpan * 1000) / perfSpan);
  return 1000 * (1000 * nominalMhz - khzAlong(nominal) + khzAlong(perf));
}
