import type { Diagnostic, Place } from "../common/diagnostic.js";

export interface Located<T> {
  readonly value: T;
  readonly place: Place;
}

/** An object that is there but has no usable value. Whether that is fatal is for the caller to say. */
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
  /** 1 to 4 for 8 to 64 bits, 0 for the bit width. In PCC, the subspace's id instead. */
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
  /** As declared, which need not be how many the table has. */
  readonly processors: Located<number>;
  readonly place: Place;
}

export interface LpiState {
  readonly name: Located<string>;
  readonly minResidencyUs: Located<number>;
  readonly wakeLatencyUs: Located<number>;
  readonly enabled: Located<boolean>;
  readonly contextLost: Located<number>;
  /** 0 is the architecture's own rate. */
  readonly counterHz: Located<number>;
  /** Allows the parent's states 1 to this, counted from 1. */
  readonly enabledParentState: Located<number>;
  /** An integer is added to the child's entry address; a register replaces it. */
  readonly entry: Register | (Located<bigint> & { readonly kind: "integer" });
  readonly residencyCounter: Register | Absent;
  readonly usageCounter: Register | Absent;
  readonly place: Place;
}

export interface Lpi {
  readonly kind: "lpi";
  readonly levelId: Located<bigint>;
  /** Shallowest first, disabled ones too, so that `enabledParentState` can count them. */
  readonly states: readonly LpiState[];
  readonly place: Place;
}

/** A CPU or a processor container. An object that it does not have is undefined. */
export interface ProcessorNode {
  /** Without padding: `\_SB.CPU0`. */
  readonly path: string;
  /** The nearest container around it, as an index into `containers`. */
  readonly parent: number | undefined;
  readonly lpi: Lpi | Unreadable | undefined;
  readonly place: Place;
}

export interface Cpu extends ProcessorNode {
  readonly cpc: Cpc | Unreadable | undefined;
  readonly psd: Psd | Unreadable | undefined;
}

export interface Domain extends Psd {
  /** Indices into `cpus`. */
  readonly cpus: readonly number[];
}

export interface AcpiProcessors {
  /** In order of appearance, as are the containers and domains. */
  readonly cpus: readonly Cpu[];
  readonly containers: readonly ProcessorNode[];
  /** A CPU without a readable `_PSD` is in none. */
  readonly domains: readonly Domain[];
  readonly warnings: readonly Diagnostic[];
}

export interface PccSubspace {
  readonly kind: "subspace";
  readonly type: Located<number>;
  readonly base: Located<bigint>;
  /** In bytes, with the header. */
  readonly size: Located<bigint>;
  readonly doorbell: PccSignal;
  /** Only type 2 has one, and it may be null. */
  readonly acknowledge: PccSignal | undefined;
  readonly latencyUs: Located<number>;
  /** 0 is no limit. */
  readonly commandsPerMinute: Located<number>;
  readonly turnaroundUs: Located<number>;
}

/** Given by writing `(register & preserve) | write`. */
export interface PccSignal {
  readonly register: Register;
  readonly preserve: Located<bigint>;
  readonly write: Located<bigint>;
}
