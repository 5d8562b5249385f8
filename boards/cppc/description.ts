import type { Place } from "../../host/common/diagnostic.js";
import { EnumNames } from "../../host/firmware/enum-names.js";
import { CppcEntry } from "./abi.js";

/** The devicetree's names for the entries of a CPU's _CPC, and for the register that selects its idle state. */
export const ENTRY_NAMES = new EnumNames(CppcEntry, {
  Highest: "highest-perf",
  Nominal: "nominal-perf",
  LowestNonlinear: "lowest-nonlinear-perf",
  Lowest: "lowest-perf",
  Guaranteed: "guaranteed-perf",
  Desired: "desired-perf",
  Minimum: "minimum-perf",
  Maximum: "maximum-perf",
  WraparoundTime: "wraparound-time",
  ReferenceCounter: "reference-counter",
  DeliveredCounter: "delivered-counter",
  Limited: "perf-limited",
  Enable: "enable",
  AutoSelect: "auto-select",
  Window: "auto-act-window",
  EnergyPreference: "energy-perf",
  ReferencePerf: "reference-perf",
  LowestMhz: "lowest-freq",
  NominalMhz: "nominal-freq",
  Idle: "idle",
});

export const ENTRIES = ENTRY_NAMES.names;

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
  const perfSpan = isOnePoint ? nominal : nominal - lowest;
  const mhzSpan = isOnePoint ? nominalMhz : nominalMhz - lowestMhz;
  const offsetKhz = 1000 * nominalMhz - Math.floor((nominal * mhzSpan * 1000) / perfSpan);
  return 1000 * (offsetKhz + Math.floor((perf * mhzSpan * 1000) / perfSpan));
}

/** The lowest perf at which a CPU runs. That is 1 if lowest perf is 0 and stands for a rate of 0. */
export function slowestPerfOf(capabilities: Capabilities): number {
  return capabilities.lowest === 0 && hzOf(capabilities, 0) === 0 ? 1 : capabilities.lowest;
}
