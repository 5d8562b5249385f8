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

/** The data that stays constant until the next boot. */
export interface Setup {
  readonly boards: Menu;
  readonly workloads: Menu;
  /** The operating systems. The label of the running one has its tick rate. */
  readonly systems: Menu;
  /** The key under which the user's work on this board is kept. */
  readonly workKey: string;
  readonly description: string;
  /** Lists the user's settings that this boot has rejected. */
  readonly warning: Diagnostic | undefined;
  /** Set if the page lacks the user's policy file for this board's firmware. */
  readonly missingPolicy: { readonly path: string; readonly firmware: string } | undefined;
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
  /** Identifies the table before any edit. Undefined if its thresholds cannot be edited. */
  readonly tableKey: string | undefined;
}

/** A command and what it printed. */
export interface ConsoleEntry {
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
  /** Readings are averaged over the last `averagingNs`. With 0 they are instantaneous, and charts get every edge. */
  readonly averagingNs: number;
  /** Omitted if no readings are wanted. Readings are refreshed less often than the charts. */
  readonly registers?: RegisterQuery | undefined;
}

export interface RegisterQuery {
  /** The register block to list. Default: the registers that have been seen to change. */
  readonly block?: string | undefined;
  /** Part of a register's name or address, or of a field's name. The search covers every block. */
  readonly text: string;
  readonly chosen?: string | undefined;
}

export interface View {
  /** Present once after each boot. */
  readonly setup: Setup | undefined;
  readonly nowNs: number;
  /** True while a console command is advancing time. */
  readonly isBusy: boolean;
  /** True once after such a command has begun, even if the command is already over. */
  readonly shouldPause: boolean;
  readonly ending: RunSummary | undefined;
  readonly timeline: RunTimeline;
  readonly readings: Readings | undefined;
  readonly consoleEntries: readonly ConsoleEntry[];
  readonly downloads: readonly Download[];
}

export interface RunSummary {
  readonly isBad: boolean;
  readonly lines: readonly string[];
}

export interface Readings {
  /** The query's time, or less if the charts' history is shorter. */
  readonly averagingNs: number;
  readonly figures: Figures["figures"];
  /** The highest load on any CPU. */
  readonly loadPercent: number;
  /** Undefined if the board has no thermal model. */
  readonly ambientCelsius: number | undefined;
  readonly tunables: readonly TunableReading[];
  readonly clocks: readonly ClockReading[];
  readonly domains: readonly DomainReading[];
  readonly requests: readonly RequestReading[];
  readonly tasks: TaskReadings;
  readonly energy: EnergyReading;
  readonly registers: RegisterReadings;
}

/** The tasks that have had a job since boot. Those with the least margin come first. */
export interface TaskReadings {
  readonly rows: readonly TaskReading[];
  readonly leftOut: number;
}

export interface TaskReading {
  readonly name: string;
  readonly deadlines: string;
  readonly margin: string;
  readonly hasMissed: boolean;
}

/** Where the energy has gone since boot. */
export interface EnergyReading {
  /** Largest first. The shares add up to 1. */
  readonly parts: readonly { readonly name: string; readonly share: number; readonly meanWatts: number }[];
  /** Sentences on the assumed figures and on the battery's life. */
  readonly notes: readonly string[];
}

export interface TunableReading {
  /** The tunable's path in sysfs. */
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
  /** The fraction of the time spent in each p-state. */
  readonly shares: readonly number[];
  readonly why: readonly string[];
}

/** A power domain, or a CPU. */
export interface DomainReading {
  readonly name: string;
  readonly states: readonly string[];
  readonly shares: readonly number[];
  /** The names of the requests and devices that keep the domain out of a deeper state. */
  readonly holders: readonly string[];
  readonly why: readonly string[];
}

export interface RequestReading {
  readonly holder: string;
  readonly target: string;
  readonly value: string;
  /** False for the firmware's own requests. */
  readonly isRemovable: boolean;
}

export interface RegisterReadings {
  readonly rows: readonly { readonly name: string; readonly word: number; readonly hasChanged: boolean }[];
  /** The number of matching registers that are not in `rows`. */
  readonly leftOut: number;
  readonly chosen: DecodedRegister | undefined;
}

export interface DecodedRegister {
  readonly name: string;
  readonly address: number;
  /** Highest bits first. `was` is the previous value, if the field has just changed. */
  readonly fields: readonly {
    readonly bits: string;
    readonly name: string;
    readonly value: string;
    readonly was: string | undefined;
  }[];
}

export interface DroppedFile {
  /** For a file of a dropped folder, its path, which starts with that folder's name. */
  readonly name: string;
  readonly bytes: Uint8Array;
}

/** A file of a dropped folder, before it has been read. */
export interface FolderFile {
  readonly name: string;
  readonly blob: Blob;
}

/** What the worker must know before it can use a drop. */
export interface Question {
  readonly text: string;
  readonly menus: readonly { readonly label: string; readonly options: readonly string[] }[];
}

export interface DropContext {
  /** The option that the user chose in each menu of the drop's question. */
  readonly answers?: readonly string[] | undefined;
  /** True if the page no longer shows the error of the previous drop. */
  readonly isNoticeClosed?: boolean;
}

/** Thresholds as typed, for one clock. */
export interface Draft {
  readonly clock: number;
  readonly thresholds: readonly string[];
}

export const MAX_DROPPED_BYTES = 256 << 20;

/** The trip points, in °C, for a board that has none of its own. */
export const ASSUMED_TRIPS = { passive: 80, critical: 110 } as const;
