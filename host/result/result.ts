// What `run --json` prints. It is a stored format: add to it, but never rename, remove or reinterpret.

import type { QualifiedPoint, SpeedBin } from "../board/board.js";
import type { DecisionInput } from "../firmware/decisions.js";
import type { LogLevel } from "../firmware/firmware.js";
import type { Fit } from "../workloads/workload.js";

/**
 * Where the power figures come from. "devicetree": the devicetree gives every figure, as a measurement or as a
 * coefficient and a voltage. "assumed": it gives none. "mixed": it gives some.
 */
export type PowerSource = "devicetree" | "assumed" | "mixed";

/** How many deadlines were met, and how late the other jobs were. */
export interface Deadlines {
  /** The number of jobs with a deadline that finished, or whose deadline passed, within the run. */
  readonly total: number;
  readonly missed: number;
  /**
   * The median lateness of the jobs with a deadline. A job that is on time counts as 0. The value is rounded up to three
   * significant digits, and capped at the worst lateness.
   */
  readonly medianLatenessUs: number;
  readonly p99LatenessUs: number;
  readonly worstLatenessUs: number;
  /** The work that was unfinished at its deadline, in cycles of the board's fastest core. */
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
  /** The longest response time. An unfinished job counts up to the end of the run. */
  readonly worstResponseUs: number;
  /** The smallest margin by which a job met its deadline. Negative after a miss, and null if no deadline was tested. */
  readonly marginUs: number | null;
  /** The longest time that a job waited for its CPU to leave an idle state. */
  readonly worstWakeupUs: number;
  /** The idle state in which `worstWakeupUs` occurred. */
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
  /** The energy of leaving idle, running the firmware and entering idle again. It excludes tasks and transitions. */
  readonly joules: number;
}

interface TaskResult extends Deadlines, Responses {
  readonly name: string;
  readonly work: WorkResult;
  /** The number of jobs that finished or reached their deadline. Unlike `deadlines.total`, it includes jobs without a deadline. */
  readonly total: number;
  /** The time of the deadline that was missed by the largest amount. */
  readonly worstDueUs: number;
  /** Present if the board's timing left this rt-app thread waiting for ever. */
  readonly deadlockedAtUs?: number;
  /** Present if late jobs finished in the run's first 250 ms: their number, and the worst lateness of the other jobs. */
  readonly startUp?: { readonly missed: number; readonly worstLatenessAfterUs: number };
}

export interface DomainResult {
  readonly cpus: readonly number[];
  /** The energy of the domain's CPUs, and of the hardware that they share. */
  readonly joules: number;
  readonly transitions: number;
  /** The time during which the clock, its supply or its bias was changing. */
  readonly transitionUs: number;
  readonly finalHz: number;
  readonly meanHz: number;
  /** Present if the CPUs also run at the rates between the p-states. */
  readonly continuous?: true;
  /** The time spent at each frequency, fastest first. The times add up to the run's duration. */
  readonly residency: readonly { readonly hz: number; readonly us: number }[];
}

export interface CpuResult {
  /** The time spent in a task or in the firmware. */
  readonly busyUs: number;
  readonly onlineUs: number;
  /** The time in each idle state, and the number of entries. The SoC's states come first, and then POLL. */
  readonly idle: readonly { readonly name: string; readonly us: number; readonly entries: number }[];
}

/** The activity of a device outside the SoC. */
export interface DeviceResult {
  readonly name: string;
  /** The time for which the device was enabled, including the time that it took to wake up. */
  readonly enabledUs: number;
  readonly enables: number;
}

/** A measurement that would replace an assumed figure. */
export interface Reading {
  /** What to measure, like "idle in C5". */
  readonly what: string;
  /** The devicetree property that takes the measurement, and its node. Null if there is none. */
  readonly property: string | null;
  /** The share of the energy that depends on the assumed figure. */
  readonly share: number;
}

export interface BatteryResult {
  /** The capacity in Ah. Null unless the capacity was stated in Ah. */
  readonly ampHours: number | null;
  /** The capacity in Wh. Null if the capacity was stated in Ah and the battery's voltage is unknown. */
  readonly wattHours: number | null;
  /** How long the battery lasts at this run's mean power. Null if `unknownBecause` gives a reason. */
  readonly hours: number | null;
  /**
   * The battery's mean current. Null if it depends too much on assumed figures, if the run is too short, or if no
   * voltage is known.
   */
  readonly meanAmps: number | null;
  /** The share of the energy that comes from assumed figures. */
  readonly assumedShare: number;
  /** The reason that `hours` is null. Null if `hours` is known. */
  readonly unknownBecause: string | null;
  /** The measurements that would replace assumed figures, largest share first. The shares add up to `assumedShare`. */
  readonly readings: readonly Reading[];
  /** The battery life under other assumptions. Empty if `hours` is null. */
  readonly sensitivity: readonly AlternativeLife[];
}

/** The battery life under an assumption that differs from the model's. */
export interface AlternativeLife {
  /** The assumption, like "the assumed figures are 10 times too low". */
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
  /**
   * The injected faults. `strikes` is how often a fault triggered. It is absent for sensor and counter faults, which
   * are continuous.
   */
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

/** A violation: something that would have hung or crashed a real board. The run stops at the first violation. */
export interface ViolationReport {
  readonly timeUs: number;
  readonly rule: string;
  readonly message: string;
  readonly remedy: string;
  /** The address of the access that caused the violation. */
  readonly address?: number;
  readonly register?: string;
  readonly field?: string;
  /** The firmware's source line that made the access, as `file:line:column`. */
  readonly source?: string;
  /** The source lines of the calls that led to `source`. */
  readonly callers: readonly string[];
  /** The policy's input, if the policy caused the violation. */
  readonly input?: DecisionInput;
}

export interface ExpectationResult {
  readonly path: string;
  readonly condition: string;
  readonly actual: number | string | null;
  readonly met: boolean;
  /** The reason, if the expectation fails because no deadline was tested: there was no job, or a task never started. */
  readonly cause?: string;
}

/** The result of a run, as `downclock run --json` prints it. */
export interface Result {
  readonly format: 1;
  readonly board: string;
  /** The speed bin that was simulated. Present if the board has speed bins. */
  readonly bin?: SpeedBin;
  /** Present if the board states that its chip is qualified beyond the SoC's rating. The fastest point is first. */
  readonly qualifiedPoints?: readonly QualifiedPoint[];
  /** The operating system that scheduled the tasks. */
  readonly os: "linux" | "zephyr";
  /** The operating system's tick rate. */
  readonly tickHz: number;
  readonly policy: string;
  /** The tunables' values, each in the unit that `downclock policies` lists for it. */
  readonly tunables: Readonly<Record<string, number | string>>;
  readonly workload: string;
  /** How the recording was fitted to the board. Present if a recording was replayed. */
  readonly fit?: Fit;
  readonly durationUs: number;
  readonly energy: {
    readonly totalJoules: number;
    readonly runningJoules: number;
    readonly idleJoules: number;
    readonly transitionJoules: number;
    readonly meanWatts: number;
    /** The mean current of all loads, at the supply's output. Present if the board gives its supply's voltage. */
    readonly meanAmps?: number;
    readonly sources: { readonly running: PowerSource; readonly idle: PowerSource };
    /** Where the energy went. The parts add up to `totalJoules`. */
    readonly breakdown: readonly EnergyPart[];
  };
  /** Present if the board or `--battery` gives a capacity. */
  readonly battery?: BatteryResult;
  readonly work: WorkResult;
  /** Present if the board has a thermal model. */
  readonly heat?: HeatResult;
  /** The results for each frequency domain, which is a group of CPUs that share a clock. */
  readonly domains: readonly DomainResult[];
  readonly cpus: readonly CpuResult[];
  readonly powerDomains: readonly {
    readonly name: string;
    /** The time in each state. A domain of an idle hierarchy also counts its `entries`. */
    readonly residency: readonly { readonly state: string; readonly us: number; readonly entries?: number }[];
  }[];
  /** Present if the board has devices outside the SoC. */
  readonly devices?: readonly DeviceResult[];
  /**
   * The traffic on each serial bus. `lostBytes` of the `bytes` were lost, because the controller's FIFO was full or its
   * clock was off.
   */
  readonly buses: readonly { readonly name: string; readonly bytes: number; readonly lostBytes: number }[];
  readonly deadlines: Deadlines;
  readonly tasks: readonly TaskResult[];
  /** The wake-ups from idle, by cause. The counts add up to the CPUs' idle entries. */
  readonly wakeups: readonly WakeUps[];
  /** The longest time that any job waited for its CPU to leave an idle state. */
  readonly worstWakeup: { readonly us: number; readonly state: string | null; readonly task: string | null };
  /** Present if the run has injected faults. */
  readonly faults?: FaultsResult;
  /** The number of errors and warnings that the firmware logged, and the first 20 of them. */
  readonly log: { readonly total: number; readonly lines: readonly LogLine[] };
  /** Empty unless a violation stopped the run. */
  readonly violations: readonly ViolationReport[];
  readonly expectations: readonly ExpectationResult[];
}
