// What the worker tells the page, as plain data.

import type { RunTimeline } from "../charts/data.js";
import type { Diagnostic } from "../common/diagnostic.js";
import type { Figures } from "../report/pages/page.js";

/** How much of the board's time the charts keep. */
export const WINDOW_NS = 5e9;

export interface Menu {
  readonly labels: readonly string[];
  readonly chosen: string;
}

/** What holds from one boot to the next. */
export interface Setup {
  readonly boards: Menu;
  readonly workloads: Menu;
  readonly description: string;
  readonly notes: readonly Diagnostic[];
  readonly policies: readonly { readonly name: string; readonly summary: string }[];
  readonly clocks: readonly ClockSetup[];
  readonly qosTargets: readonly { readonly name: string; readonly example: string }[];
  readonly registerBlocks: readonly string[];
  /** Undefined if the workload starts again when it is over. */
  readonly durationNs: number | undefined;
}

export interface ClockSetup {
  readonly name: string;
  readonly firstCpu: number;
  /** Fastest first. */
  readonly pstates: readonly {
    readonly hz: number;
    readonly microvolts: number | undefined;
    readonly loadThreshold: number;
  }[];
  readonly canEditThresholds: boolean;
}

/** A command and what it printed. */
export interface Exchange {
  readonly command?: string | undefined;
  readonly lines: readonly string[];
  readonly isError?: boolean;
}

export interface Download {
  readonly name: string;
  readonly text: string;
}

/** What the page wants to see. */
export interface Query {
  /** Readings are means over so much of the latest time. With 0 they are of this instant, and charts get every edge. */
  readonly overNs: number;
  /** Left out between readings, which change more slowly than the charts. */
  readonly registers?: RegisterQuery | undefined;
}

export interface RegisterQuery {
  /** Left out: those that have been seen to change. */
  readonly block?: string | undefined;
  /** Part of a register's name or address, or of a field's name. It looks in every block. */
  readonly text: string;
  readonly chosen?: string | undefined;
}

export interface View {
  /** Present once after each boot. */
  readonly setup: Setup | undefined;
  readonly nowNs: number;
  /** A console command is letting time pass. */
  readonly isBusy: boolean;
  readonly ending: Ending | undefined;
  readonly timeline: RunTimeline;
  readonly readings: Readings | undefined;
  readonly exchanges: readonly Exchange[];
  readonly downloads: readonly Download[];
}

export interface Ending {
  readonly isBad: boolean;
  readonly lines: readonly string[];
}

export interface Readings {
  /** As the query had it. */
  readonly overNs: number;
  readonly figures: Figures["figures"];
  /** The highest of any CPU's. */
  readonly loadPercent: number;
  /** Undefined on a board without a model of its heat. */
  readonly ambientCelsius: number | undefined;
  readonly tunables: readonly TunableReading[];
  readonly clocks: readonly ClockReading[];
  readonly domains: readonly DomainReading[];
  readonly requests: readonly RequestReading[];
  readonly registers: RegisterReadings;
}

export interface TunableReading {
  /** In sysfs. */
  readonly path: string;
  readonly name: string;
  readonly help: string;
  readonly value: string;
  readonly choices: readonly string[];
}

export interface ClockReading {
  readonly policy: string;
  /** The user's limits, and the highest that they can be. */
  readonly minHz: number;
  readonly maxHz: number;
  readonly topHz: number;
  /** Of the time, for each p-state. */
  readonly shares: readonly number[];
  readonly why: readonly string[];
}

/** A power domain, or a CPU. */
export interface DomainReading {
  readonly name: string;
  readonly states: readonly string[];
  readonly shares: readonly number[];
  /** The names of the requests and devices that keep it from going deeper. */
  readonly holders: readonly string[];
  readonly why: readonly string[];
}

export interface RequestReading {
  readonly holder: string;
  readonly target: string;
  readonly value: string;
  /** The firmware's own are not. */
  readonly isRemovable: boolean;
}

export interface RegisterReadings {
  readonly rows: readonly { readonly name: string; readonly word: number; readonly hasChanged: boolean }[];
  /** How many more match. */
  readonly leftOut: number;
  readonly chosen: DecodedRegister | undefined;
}

export interface DecodedRegister {
  readonly name: string;
  readonly address: number;
  /** Highest first. `was` is there if the field has just changed. */
  readonly fields: readonly {
    readonly bits: string;
    readonly name: string;
    readonly value: string;
    readonly was: string | undefined;
  }[];
}

export interface DroppedFile {
  readonly name: string;
  readonly bytes: Uint8Array;
}

/** Thresholds as typed, for one clock. */
export interface Draft {
  readonly clock: number;
  readonly thresholds: readonly string[];
}

export const MAX_DROPPED_BYTES = 256 << 20;

/** In °C, for a board that has none of its own. */
export const ASSUMED_TRIPS = { passive: 80, critical: 110 } as const;
