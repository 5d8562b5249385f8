// What `run --json` prints. It is a stored format: add to it, but never rename, remove or reinterpret.

import type { SpeedBin } from "../board/board.js";
import type { Fit } from "../workloads/workload.js";
import type { DecisionInput } from "./decisions.js";
import type { LogLine } from "./system.js";

/** "devicetree" if it gives every figure, as a measurement or by a coefficient and a voltage; "assumed" if none. */
export type PowerSource = "devicetree" | "assumed" | "mixed";

export interface Deadlines {
  /** Jobs that finished or fell due within the run. */
  readonly total: number;
  readonly missed: number;
  /** Over all those jobs, with 0 for one on time. Rounded up to three figures, but never past the worst. */
  readonly medianLatenessUs: number;
  readonly p99LatenessUs: number;
  readonly worstLatenessUs: number;
  /** Work that was not yet done when it fell due, in cycles of the board's fastest core. */
  readonly undoneCycles: number;
}

/** What became of the work released within the run. Cycles are those of the board's fastest core. */
export interface WorkResult {
  readonly doneCycles: number;
  /** All the rest at the end of the run, whether or not it was due. */
  readonly undoneCycles: number;
  /** The part of `undoneCycles` that will never run: what the console's `load` could not fit in. */
  readonly droppedCycles: number;
  /** The part of `undoneCycles` that the end of the run merely interrupted: the last jobs, not yet due, of tasks under way. */
  readonly inProgressCycles: number;
  /** The same for busy time that no clock shortens. Present if a job has any. */
  readonly stall?: { readonly doneUs: number; readonly undoneUs: number; readonly inProgressUs: number };
}

interface TaskResult extends Deadlines {
  readonly name: string;
  readonly work: WorkResult;
  /** The deadline that was missed by the most. */
  readonly worstDueUs: number;
  /** Present if the board's timing left this rt-app thread waiting for ever. */
  readonly deadlockedAtUs?: number;
}

export interface DomainResult {
  readonly cpus: readonly number[];
  readonly transitions: number;
  /** With the clock, its supply or its bias on the move. */
  readonly transitionUs: number;
  readonly finalHz: number;
  readonly meanHz: number;
  /** Fastest first. It adds up to the duration. */
  readonly residency: readonly { readonly hz: number; readonly us: number }[];
}

export interface CpuResult {
  /** In a task or in the firmware. */
  readonly busyUs: number;
  readonly onlineUs: number;
  /** The SoC's states, then POLL. */
  readonly idle: readonly { readonly name: string; readonly us: number; readonly entries: number }[];
}

export interface HeatResult {
  /** At the end. */
  readonly ambientCelsius: number;
  /** The die's. */
  readonly finalCelsius: number;
  readonly peakCelsius: number;
  /** With a usable p-state forbidden, or a core stopped, for heat. No register shows a reason, so this is the firmware's count. */
  readonly throttledUs: number;
  /** The heatsink: the thermal resistance from the die to the ambient air. */
  readonly kelvinPerWatt: number;
  /** Of the thermal resistance and the time constant. */
  readonly source: PowerSource;
}

export interface FaultsResult {
  readonly seed: number;
  /** `strikes` is absent for the faults of sensors and counters, which are states. */
  readonly injected: readonly { readonly spec: string; readonly strikes?: number }[];
  /** When all was well again. Null if a fault has no end, or the run ended first. */
  readonly recoveredAtUs: number | null;
  /** Present if the run used a built image that lacks the calls which the recovery check reads. */
  readonly recoveryChecked?: false;
}

/** Something that would have hung or crashed the board. The run stops at the first. */
export interface ViolationReport {
  readonly timeUs: number;
  readonly rule: string;
  readonly message: string;
  readonly remedy: string;
  /** Of the access that is to blame. */
  readonly address?: number;
  readonly register?: string;
  readonly field?: string;
  /** The firmware's line that made the access, as `file:line:column`, and the calls that led there. */
  readonly source?: string;
  readonly callers: readonly string[];
  /** What a policy had been told, if it was the policy that failed. */
  readonly input?: DecisionInput;
}

export interface ExpectationResult {
  readonly path: string;
  readonly condition: string;
  readonly actual: number | string | null;
  readonly met: boolean;
  /** Present if it fails because deadlines were not tested: there was no job, or a task never started. */
  readonly cause?: string;
}

export interface Result {
  readonly format: 1;
  readonly board: string;
  /** Present if the board has speed bins. */
  readonly bin?: SpeedBin;
  readonly policy: string;
  /** Each in its own unit, as `downclock policies` lists it. */
  readonly tunables: Readonly<Record<string, number | string>>;
  readonly workload: string;
  /** Present if a recording was replayed. */
  readonly fit?: Fit;
  readonly durationUs: number;
  readonly energy: {
    readonly totalJoules: number;
    readonly runningJoules: number;
    readonly idleJoules: number;
    readonly transitionJoules: number;
    readonly meanWatts: number;
    /** Present if the board gives its supply's voltage. */
    readonly meanAmps?: number;
    readonly sources: { readonly running: PowerSource; readonly idle: PowerSource };
  };
  readonly work: WorkResult;
  /** Present if the board has a model of its heat. */
  readonly heat?: HeatResult;
  readonly domains: readonly DomainResult[];
  readonly cpus: readonly CpuResult[];
  readonly powerDomains: readonly {
    readonly name: string;
    /** The domains of an idle hierarchy count their `entries` too. */
    readonly residency: readonly { readonly state: string; readonly us: number; readonly entries?: number }[];
  }[];
  /** `bytes` crossed the bus, and `lostBytes` of them found the controller's FIFO full. */
  readonly buses: readonly { readonly name: string; readonly bytes: number; readonly lostBytes: number }[];
  readonly deadlines: Deadlines;
  readonly tasks: readonly TaskResult[];
  /** Present if the run has any. */
  readonly faults?: FaultsResult;
  /** How many errors and warnings the firmware logged, and the first 20. */
  readonly log: { readonly total: number; readonly lines: readonly LogLine[] };
  readonly violations: readonly ViolationReport[];
  readonly expectations: readonly ExpectationResult[];
}
