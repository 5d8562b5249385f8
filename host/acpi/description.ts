import type { Diagnostic, Place } from "../common/diagnostic.js";

export interface Located<T> {
  readonly value: T;
  readonly place: Place;
}

/** An object that exists but has no usable value. The caller decides whether that is fatal. */
export interface Unreadable {
  readonly kind: "unreadable";
  readonly diagnostic: Diagnostic;
}

export type AddressSpace = "SystemMemory" | "SystemIO" | "PCC" | "FFixedHW";

export interface Register {
  readonly kind: "register";
  readonly space: AddressSpace;
  readonly bitWidth: number;
  readonly bitOffset: number;
  /** In PCC, an offset from the end of the subspace's 8-byte header. */
  readonly address: bigint;
  /** 1 to 4 mean 8 to 64 bits, and 0 means use `bitWidth`. In PCC, this is the subspace ID instead. */
  readonly accessSize: number;
  readonly place: Place;
}

export interface Constant extends Located<number> {
  readonly kind: "constant";
}

export interface Absent {
  readonly kind: "absent";
  /** An entry past NumEntries is "omitted", and has the place of NumEntries. */
  readonly written: "zero" | "null-register" | "omitted";
  readonly place: Place;
}

export type CpcEntry = Constant | Register | Absent;

export type CpcEntryName =
  | "highestPerf"
  | "nominalPerf"
  | "lowestNonlinearPerf"
  | "lowestPerf"
  | "guaranteedPerf"
  | "desiredPerf"
  | "minimumPerf"
  | "maximumPerf"
  | "reductionTolerance"
  | "timeWindow"
  | "counterWraparoundTime"
  | "referenceCounter"
  | "deliveredCounter"
  | "performanceLimited"
  | "enable"
  | "autonomousSelection"
  | "activityWindow"
  | "energyPreference"
  | "referencePerf"
  | "lowestMhz"
  | "nominalMhz";

export interface Cpc {
  readonly kind: "cpc";
  readonly numEntries: Located<number>;
  readonly revision: Located<number>;
  readonly entries: Readonly<Record<CpcEntryName, CpcEntry>>;
  readonly place: Place;
}

export type Coordination = "SW_ALL" | "SW_ANY" | "HW_ALL";

export interface Psd {
  readonly kind: "psd";
  readonly domain: Located<number>;
  readonly coordination: Located<Coordination>;
  /** The declared number of processors, which may differ from the number in the table. */
  readonly processors: Located<number>;
  readonly place: Place;
}

/** An entry method that Linux cannot read, so that it skips the state. */
export interface UnusableEntry {
  readonly kind: "unusable";
  readonly reason: string;
  readonly address?: bigint;
}

export interface LpiState {
  readonly name: Located<string>;
  readonly minResidencyUs: Located<number>;
  readonly wakeLatencyUs: Located<number>;
  readonly enabled: Located<boolean>;
  readonly contextLost: Located<number>;
  /** 0 means that the counter runs at the architectural rate. */
  readonly counterHz: Located<number>;
  /** This state allows the parent's states from 1 up to this index. Indices start at 1. */
  readonly enabledParentState: Located<number>;
  /** An integer is added to the child's entry address; a register replaces it. */
  readonly entry: Register | (Located<bigint> & { readonly kind: "integer" }) | UnusableEntry;
  readonly place: Place;
}

export interface Lpi {
  readonly kind: "lpi";
  readonly levelId: Located<bigint>;
  /** The declared number of states, which may differ from the number in the package. */
  readonly count: Located<number>;
  /** Shallowest first. Disabled states are included, because `enabledParentState` counts them. */
  readonly states: readonly LpiState[];
  readonly place: Place;
}

/** A CPU or a processor container. A field is undefined if the node does not have that ACPI object. */
export interface ProcessorNode {
  /** The namespace path, without trailing underscores: `\_SB.CPU0`. */
  readonly path: string;
  /** The nearest enclosing container, as an index into `containers`. */
  readonly parent: number | undefined;
  readonly lpi: Lpi | Unreadable | undefined;
  readonly place: Place;
}

export interface Cpu extends ProcessorNode {
  readonly cpc: Cpc | Unreadable | undefined;
  readonly psd: Psd | Unreadable | undefined;
  /** Whether the CPU has `_PSS`, the table of p-states that came before `_CPC`. It is not evaluated. */
  readonly hasPss: boolean;
}

export interface Domain extends Psd {
  /** Indices into `cpus`. */
  readonly cpus: readonly number[];
}

export interface AcpiProcessors {
  /** In order of appearance, as are the containers and domains. */
  readonly cpus: readonly Cpu[];
  readonly containers: readonly ProcessorNode[];
  /** A CPU without a readable `_PSD` belongs to no domain. */
  readonly domains: readonly Domain[];
  readonly warnings: readonly Diagnostic[];
}

export interface PccSubspace {
  readonly kind: "subspace";
  readonly type: Located<number>;
  readonly base: Located<bigint>;
  /** The size in bytes, including the header. */
  readonly size: Located<bigint>;
  readonly doorbell: PccSignal;
  /** Only a type 2 subspace has an acknowledge register. Undefined also if that register is null. */
  readonly acknowledge: PccSignal | undefined;
  readonly latencyUs: Located<number>;
  /** 0 means no limit. */
  readonly commandsPerMinute: Located<number>;
  readonly turnaroundUs: Located<number>;
}

/** A doorbell or an acknowledgement. It is sent by writing `(register & preserve) | write`. */
export interface PccSignal {
  readonly register: Register;
  readonly preserve: Located<bigint>;
  readonly write: Located<bigint>;
}
