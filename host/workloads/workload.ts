import type { Board } from "../board/board.js";
import type { Diagnostic, Origin } from "../common/diagnostic.js";
import type { Bursts } from "./arrivals.js";
import type { FaultRequest } from "./faults.js";
import type { Scheduling } from "./scheduling.js";
import type { Script } from "./script.js";

/** A task's jobs, by index. Release times and deadlines never decrease as the index grows. */
export interface Jobs {
  /** May be infinite. */
  readonly count: number;
  /** The busy time in each job that does not depend on the CPU frequency. */
  readonly stallNs: number;
  /** If true, a job that is still waiting when the next job is released drops its remaining cycles. */
  readonly dropsBacklog?: boolean;
  /** If true, jobs may be released long before they are due, so only a missed deadline shows that the task is behind. */
  readonly isPacedByDeadlines?: boolean;
  /**
   * Set by the console's `load` command, which pads `cycles` to keep a CPU busy. Holds the work that each job asks for,
   * and the rate of work that counts as 100% load.
   */
  readonly load?: { readonly demandCycles: number; readonly topCyclesPerNs: number };
  releaseNs(index: number): number;
  /** Returns infinity for a job without a deadline. */
  deadlineNs(index: number): number;
  /** The job's work, in cycles of the board's fastest core. A smaller core needs more cycles. */
  cycles(index: number): number;
  /** Replaces `stallNs` where the jobs' stalls differ. */
  stallNsOf?(index: number): number;
  /** For a recording: the job's original task, like "sshd-1639", even if several small tasks were merged. */
  nameOf?(index: number): string;
  /** For a recorded thread that moved between CPUs: the CPU that must run the job. */
  cpuOf?(index: number): number;
}

/** A QoS request or a device that a task holds, as the workload names it. */
export type Hold =
  | { readonly target: string; readonly value: string; readonly origin: Origin }
  | { readonly device: string; readonly origin: Origin };

export interface TaskPlan {
  readonly name: string;
  /** For a recorded thread: every name under which it ran. */
  readonly recordedNames?: readonly string[];
  /** The CPUs that may run the task. Undefined means any CPU. */
  readonly cpus: readonly number[] | undefined;
  readonly priority: number;
  /** The task's initial Linux policy and nice value, if the workload states them. */
  readonly scheduling?: Scheduling;
  /** Whether an RTOS would know the task's next release time in advance, as it does for a timeout. */
  readonly isTimed: boolean;
  readonly jobs: Jobs;
  /** Multiplies the running power of the CPU that runs the task. */
  readonly powerFactor?: number | undefined;
  readonly bursts?: Bursts | undefined;
  /** Set if the task never stops: the start of its first burst or period, and the time from one to the next. */
  readonly repeats?: { readonly startNs: number; readonly everyNs: number } | undefined;
  /** The task holds these during each burst, and while it has an unfinished job. */
  readonly holds?: readonly Hold[];
  /** Set if the jobs depend on the run's timing. `jobs` is then empty. A script numbers its threads in task order. */
  readonly script?: Script;
  /** The total work of a scripted thread that should end by `endNs`. Work not reached by then counts as unfinished. */
  readonly wholeWork?: { readonly endNs: number; readonly cycles: number; readonly stallNs: number } | undefined;
}

/** The only CPU that may run a task, or undefined if several may. */
export function pinnedCpuOf({ cpus }: Pick<TaskPlan, "cpus">): number | undefined {
  return cpus?.length === 1 ? cpus[0] : undefined;
}

/** A condition on one value of the result. */
export interface Expectation {
  readonly path: string;
  readonly condition: string;
  readonly pathOrigin: Origin;
  readonly conditionOrigin: Origin;
  /** Set if the run cannot have the value. The expectation is then not met, for this reason. */
  readonly whyUntestable?: string;
}

/** A console command, and when to perform it. */
export interface Action {
  readonly atNs: number;
  /** Set if the action repeats at this interval. */
  readonly everyNs?: number | undefined;
  readonly text: string;
  readonly origin: Origin;
}

/** A value that the user gave, and where it was written. */
export interface Given<Value> {
  readonly value: Value;
  readonly origin: Origin;
}

/** Overrides for how a recording is fitted to a board. */
export interface FitOptions {
  readonly scale?: Given<number> | undefined;
  readonly slackNs?: Given<number> | undefined;
  readonly cpuMap?: Given<readonly number[]> | undefined;
  /** The frequency at the start of the recording: one for all its CPUs, or one for each. */
  readonly startHz?: Given<readonly number[]> | undefined;
  /** The share of the recorded busy time that a faster clock would not have shortened. */
  readonly stallShare?: Given<number> | undefined;
}

/** How a recording was fitted to the board. */
export interface Fit {
  /** The board's CPU for each recorded CPU. */
  readonly cpuMap: readonly number[];
  readonly scale: number;
  readonly slackUs: number;
  /** The share of the recorded busy time that is replayed as stalls, if there is any. */
  readonly stallShare?: number;
  /** The time in the recording at which the replay starts. */
  readonly startUs: number;
  /** The recorded CPUs that have work but no frequency. They are assumed to have run at the board's top speed. */
  readonly topSpeedCpus: readonly number[];
  /** The length of the recording's samples. Absent for a trace, which records each event. */
  readonly sampleUs?: number;
  /** Each recorded CPU's frequency at the start, if the user gave it. */
  readonly startHz?: readonly number[];
  /** The work of the recorded governor's threads, if the trace has any. It is not replayed: the firmware does its own. */
  readonly governorCycles?: number;
  /** Present if the board cannot keep up at its top speed. It is a value of `scale` at which the board can. */
  readonly scaleThatFits?: number;
}

/** A workload made concrete for one board. */
export interface Plan {
  readonly name: string;
  readonly durationNs: number;
  readonly tasks: readonly TaskPlan[];
  /** The time of any one scheduler tick, if a trace shows it. Otherwise ticks fall on multiples of their period. */
  readonly firstTickNs?: number | undefined;
  /** In the order written, which is the order of the actions that have the same time. */
  readonly actions?: readonly Action[];
  readonly faults?: readonly FaultRequest[];
  /** The random seed for the faults. */
  readonly seed?: number | undefined;
  readonly expectations: readonly Expectation[];
  /** The names of the file's tasks that start after the run. */
  readonly unstartedTasks?: readonly string[] | undefined;
  readonly fit?: Fit | undefined;
  /** True if some deadlines come from the default slack, which nobody stated. */
  readonly hasAssumedSlack?: boolean | undefined;
  /** The names of a recording's threads and CPUs, whether or not they have a task. */
  readonly recordedNames?: readonly string[] | undefined;
  /** Set if only a trial run can tell whether the board keeps up with the replay. It names the CPU that is in doubt. */
  readonly cpuNearLimit?: number | undefined;
  /** True for an rt-app or ftrace file, or another that needs Linux. The run is then under Linux, unless another system is stated. */
  readonly isFromLinux?: boolean | undefined;
  readonly notes: readonly Diagnostic[];
}

/** A description of a workload, before it is fitted to a board. */
export interface WorkloadSummary {
  readonly format: 1;
  readonly kind: string;
  readonly durationUs: number;
  /** The totals for each CPU of a recording, or for each thread of an rt-app file. */
  readonly cpus: readonly { readonly busyUs: number; readonly cycles?: number; readonly meanHz?: number }[];
  readonly tasks?: readonly { readonly name: string; readonly cycles: number; readonly periodUs?: number }[];
  readonly description?: string;
}

export interface Workload {
  readonly name: string;
  readonly summary: WorkloadSummary;
  /** For an rt-app file: the name of the thread in each entry of the summary's `cpus`. */
  readonly threadNames?: readonly string[];
  readonly notes: readonly Diagnostic[];
  /** The faults that the file and its bases ask for. */
  readonly faults?: readonly FaultRequest[];
  /** The seed that the file itself states. */
  readonly seed?: number | undefined;
  /** Plans the workload for a board. `durationNs` and `seed` override the workload's own. */
  plan(board: Board, durationNs: number | undefined, fit: FitOptions, seed?: number): Plan;
}
