// What `run --json` prints. It is a stored format: add to it, but never rename, remove or reinterpret.

import type { QualifiedPoint, SpeedBin } from "../board/board.js";
import type { DecisionInput } from "../firmware/decisions.js";
import type { LogLevel } from "../firmware/firmware.js";
import type { Fit } from "../workloads/workload.js";

/**
 * "devicetree" if the devicetree gives every figure (measured, or as a coefficient and a voltage); "assumed" if it
 * gives none.
 */
export type PowerSource = "devicetree" | "assumed" | "mixed";

export interface Deadlines {
  /** The jobs with a deadline that finished or fell due within the run. */
  readonly total: number;
  readonly missed: number;
  /** Over all those jobs; a job on time counts as 0. Rounded up to three digits, and capped at the worst lateness. */
  readonly medianLatenessUs: number;
  readonly p99LatenessUs: number;
  readonly worstLatenessUs: number;
  /** Work that was not yet done when it fell due, in cycles of the board's fastest core. */
  readonly undoneCycles: number;
}

/** What became of the work released within the run. Cycles are those of the board's fastest core. */
export interface WorkResult {
  readonly doneCycles: number;
  /** All work that remains at the end of the run, whether or not it was due. */
  readonly undoneCycles: number;
  /** The part of `undoneCycles` that will never run: work from the `load` command that the CPU had no time for. */
  readonly droppedCycles: number;
  /** The part of `undoneCycles` that the end of the run interrupted: the last, not yet due, jobs of active tasks. */
  readonly inProgressCycles: number;
  /** The same figures for busy time that does not depend on the clock rate. Present if any job has such time. */
  readonly stall?: { readonly doneUs: number; readonly undoneUs: number; readonly inProgressUs: number };
}

/** Times from a job's release to its end. The percentiles are over the finished jobs, rounded up to three digits. */
export interface Responses {
  readonly medianResponseUs: number;
  readonly p99ResponseUs: number;
  /** A job that is unfinished counts up to the end of the run. */
  readonly worstResponseUs: number;
  /** The least time that was left until a deadline. Negative after a miss, and null if no deadline was tested. */
  readonly marginUs: number | null;
  /** The longest that a job waited for its CPU to leave an idle state, and that state. */
  readonly worstWakeupUs: number;
  readonly worstWakeupState: string | null;
}

export interface EnergyPart {
  readonly kind: "task" | "firmware" | "transition" | "idle" | "cluster" | "device" | "constant" | "supply";
  readonly name: string;
  readonly joules: number;
}

/** The wake-ups from idle that had one cause. */
export interface WakeUps {
  readonly cause: string;
  readonly kind: "task" | "timer" | "interrupt" | "system" | "end";
  readonly count: number;
  /** Leaving idle, running the firmware, and entering idle again. The tasks' work and transitions are not included. */
  readonly joules: number;
}

interface TaskResult extends Deadlines, Responses {
  readonly name: string;
  readonly work: WorkResult;
  /** With or without a deadline. */
  readonly finishedJobs: number;
  /** The deadline that was missed by the most. */
  readonly worstDueUs: number;
  /** Present if the board's timing left this rt-app thread waiting for ever. */
  readonly deadlockedAtUs?: number;
  /** Present if late jobs finished in the run's first 250 ms: their number, and the worst lateness of the other jobs. */
  readonly startUp?: { readonly missed: number; readonly worstLatenessAfterUs: number };
}

export interface DomainResult {
  readonly cpus: readonly number[];
  /** The energy of the CPUs and of what they share. */
  readonly joules: number;
  readonly transitions: number;
  /** The time during which the clock, its supply or its bias was changing. */
  readonly transitionUs: number;
  readonly finalHz: number;
  readonly meanHz: number;
  /** Present if the CPUs also run at the rates between the p-states. */
  readonly continuous?: true;
  /** Fastest first. It adds up to the duration. */
  readonly residency: readonly { readonly hz: number; readonly us: number }[];
}

export interface CpuResult {
  /** The time spent in a task or in the firmware. */
  readonly busyUs: number;
  readonly onlineUs: number;
  /** The SoC's states, then POLL. */
  readonly idle: readonly { readonly name: string; readonly us: number; readonly entries: number }[];
}

/** A part outside the SoC. */
export interface DeviceResult {
  readonly name: string;
  /** This includes the time that the device takes to wake up. */
  readonly enabledUs: number;
  readonly enables: number;
}

/** A measurement that would replace an assumed figure. */
export interface Reading {
  /** Like "idle in C5". */
  readonly what: string;
  /** The devicetree property that takes the measurement, and its node. Null if there is none. */
  readonly property: string | null;
  /** The share of the energy that rests on the assumed figure. */
  readonly share: number;
}

export interface BatteryResult {
  /** The capacity. The first is null unless it was stated; the second, if the battery's voltage is needed for it. */
  readonly ampHours: number | null;
  readonly wattHours: number | null;
  /** How long the battery lasts at this run's mean power. Null if `unknownBecause` gives a reason. */
  readonly hours: number | null;
  /** The battery's mean current. Null if assumed figures or too short a run would decide it, or no voltage is known. */
  readonly meanAmps: number | null;
  readonly assumedShare: number;
  /** Why `hours` is null, or else null. */
  readonly unknownBecause: string | null;
  /** Largest share first. The shares add up to `assumedShare`. */
  readonly readings: readonly Reading[];
  /** How far the model's assumptions can move `hours`. Empty if that is null. */
  readonly sensitivity: readonly AlternativeLife[];
}

/** The battery life under another assumption than the model's. */
export interface AlternativeLife {
  /** Like "the assumed figures are 10 times too low". */
  readonly assumption: string;
  readonly hours: number;
}

export interface HeatResult {
  /** The ambient temperature at the end of the run. */
  readonly ambientCelsius: number;
  /** The die's temperature at the end of the run. */
  readonly finalCelsius: number;
  readonly peakCelsius: number;
  /**
   * The time during which a thermal limit blocked a usable p-state or stopped a core. The firmware counts it, because
   * no register shows the reason for a limit.
   */
  readonly throttledUs: number;
  /** The heatsink: the thermal resistance from the die to the ambient air. */
  readonly kelvinPerWatt: number;
  /** The source of the thermal resistance and the time constant. */
  readonly source: PowerSource;
}

export interface FaultsResult {
  readonly seed: number;
  /** `strikes` is how often the fault triggered. It is absent for sensor and counter faults, which are continuous. */
  readonly injected: readonly { readonly spec: string; readonly strikes?: number }[];
  /** The time at which the board had recovered. Null if a fault has no end, or the run ended first. */
  readonly recoveredAtUs: number | null;
  /** Present if the run used a built image that lacks the calls which the recovery check reads. */
  readonly recoveryChecked?: false;
}

export interface LogLine {
  readonly timeUs: number;
  readonly level: LogLevel;
  readonly message: string;
}

/** Something that would have hung or crashed the board. The run stops at the first. */
export interface ViolationReport {
  readonly timeUs: number;
  readonly rule: string;
  readonly message: string;
  readonly remedy: string;
  /** The address of the access that caused the violation. */
  readonly address?: number;
  readonly register?: string;
  readonly field?: string;
  /** The firmware's line that made the access, as `file:line:column`, and the calls that led there. */
  readonly source?: string;
  readonly callers: readonly string[];
  /** The policy's input, if the policy caused the violation. */
  readonly input?: DecisionInput;
}

export interface ExpectationResult {
  readonly path: string;
  readonly condition: string;
  readonly actual: number | string | null;
  readonly met: boolean;
  /** Present if the expectation fails because no deadline was tested: there was no job, or a task never started. */
  readonly cause?: string;
}

export interface Result {
  readonly format: 1;
  readonly board: string;
  /** Present if the board has speed bins. */
  readonly bin?: SpeedBin;
  /** Present if the board states that its part is qualified beyond the SoC's rating. Fastest first. */
  readonly qualifiedPoints?: readonly QualifiedPoint[];
  /** The operating system that scheduled the tasks, and its tick rate. */
  readonly os: "linux" | "zephyr";
  readonly tickHz: number;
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
    /** The current of all loads, after the supply. Present if the board gives its supply's voltage. */
    readonly meanAmps?: number;
    readonly sources: { readonly running: PowerSource; readonly idle: PowerSource };
    /** The parts add up to `totalJoules`. */
    readonly breakdown: readonly EnergyPart[];
  };
  /** Present if the board or `--battery` gives a capacity. */
  readonly battery?: BatteryResult;
  readonly work: WorkResult;
  /** Present if the board has a thermal model. */
  readonly heat?: HeatResult;
  readonly domains: readonly DomainResult[];
  readonly cpus: readonly CpuResult[];
  readonly powerDomains: readonly {
    readonly name: string;
    /** The domains of an idle hierarchy count their `entries` too. */
    readonly residency: readonly { readonly state: string; readonly us: number; readonly entries?: number }[];
  }[];
  /** Present if the board has parts outside the SoC. */
  readonly devices?: readonly DeviceResult[];
  /** `bytes` crossed the bus, and `lostBytes` of them found the controller's FIFO full or its clock off. */
  readonly buses: readonly { readonly name: string; readonly bytes: number; readonly lostBytes: number }[];
  readonly deadlines: Deadlines;
  readonly tasks: readonly TaskResult[];
  /** The counts add up to the CPUs' idle entries. */
  readonly wakeups: readonly WakeUps[];
  /** The longest that any job waited for its CPU to leave an idle state. */
  readonly worstWakeup: { readonly us: number; readonly state: string | null; readonly task: string | null };
  /** Present if the run has injected faults. */
  readonly faults?: FaultsResult;
  /** How many errors and warnings the firmware logged, and the first 20. */
  readonly log: { readonly total: number; readonly lines: readonly LogLine[] };
  readonly violations: readonly ViolationReport[];
  readonly expectations: readonly ExpectationResult[];
}
