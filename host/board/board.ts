import type { Diagnostic, Origin } from "../common/diagnostic.js";
import type { CppcDescription } from "./cppc/description.js";
import type { IdleHierarchy } from "./idle-hierarchy.js";
import type { OmapDescription } from "./omap/read.js";

export interface PStateDescription {
  readonly hz: number;
  readonly loadThreshold: number;
  readonly microvolts?: number | undefined;
  /** Used only with the tunable `boost`. */
  readonly isTurbo?: boolean | undefined;
  /** Measured by the user: one CPU running, and waiting for an interrupt. */
  readonly microwatts?: number | undefined;
  readonly idleMicrowatts?: number | undefined;
  readonly origins: { readonly hz: Origin; readonly microvolts: Origin };
}

/** Figures of a domain's table as it was before overlays and `--bin`. */
export interface DomainReference {
  /** The top rate without boost, and with it. */
  readonly hz: number;
  readonly maxHz: number;
  /** The least that one CPU draws while it waits for an interrupt. */
  readonly wfiWatts: number;
}

/** CPUs that share a clock. */
export interface DomainDescription {
  readonly cpus: readonly number[];
  /** Fastest first, and never empty. */
  readonly pstates: readonly PStateDescription[];
  /** 0 if the board does not say. */
  readonly transitionLatencyUs: number;
  /** µW for each MHz and volt squared, of one running CPU. */
  readonly powerCoefficient?: number | undefined;
  /** The board gives these CPUs no table, or one without its top rate. */
  readonly isTableAssumed?: boolean | undefined;
  /** Undefined if this table is its own reference. */
  readonly reference?: DomainReference | undefined;
  /** `reference-freq` in /cpu-freq. */
  readonly statedReferenceHz?: number | undefined;
}

/** A sleep deeper than waiting for an interrupt, which every CPU can do and no devicetree lists. */
export interface IdleStateDescription {
  readonly name: string;
  readonly entryUs: number;
  readonly exitUs: number;
  /** The longest from a wake-up event to running again. */
  readonly latencyUs: number;
  /** The shortest idle time for which it is worth entering. */
  readonly residencyUs: number;
  /** Measured by the user, for one CPU. */
  readonly microwatts?: number | undefined;
}

export interface CpuDescription {
  readonly domain: number;
  /** The work that it does in a cycle, where the board's fastest core does 1. */
  readonly workPerCycle: number;
  /** The board gives no capacities, so all cores are taken to be alike. */
  readonly isWorkAssumed?: boolean;
  /** Shallowest first. */
  readonly idleStates: readonly IdleStateDescription[];
  readonly origin: Origin;
}

/** A name as the user wrote it. Only the firmware's image knows which names exist. */
export interface Named {
  readonly name: string;
  readonly origin: Origin;
}

export interface Setting {
  /** Left out: the policy in force, or a tunable that holds under any. */
  readonly policy?: Named | undefined;
  readonly tunable: Named;
  /** A number is in the tunable's own unit. */
  readonly value: string | number;
  readonly valueOrigin: Origin;
}

/** In the order of the firmware's TripKind. */
export const TRIP_KINDS = ["passive", "cap", "cores", "critical"] as const;

export interface TripDescription {
  readonly kind: (typeof TRIP_KINDS)[number];
  /** It is active from this temperature up, until the die is down to the release. */
  readonly millicelsius: number;
  readonly releaseMillicelsius: number;
  /** Left out, these four are 0. */
  readonly domain?: number;
  /** How many of the fastest p-states it forbids: a passive trip steps between the two, and a cap takes the most. */
  readonly least?: number;
  readonly most?: number;
  /** How many CPUs a trip of that kind stops, from the highest down. */
  readonly cores?: number;
}

/** Trips that are polled together. */
export interface ZoneDescription {
  /** Its node's. */
  readonly name?: string;
  readonly pollMs: number;
  /** While a trip is active. */
  readonly activePollMs: number;
  /** A sensor that keeps failing means the slowest p-state. */
  readonly failsSafe: boolean;
  readonly trips: readonly TripDescription[];
}

/** What is left out is assumed. */
export interface HeatDescription {
  readonly zones: readonly ZoneDescription[];
  readonly ambientMillicelsius?: number | undefined;
  readonly kelvinPerWatt?: number | undefined;
  readonly timeConstantMs?: number | undefined;
}

/** The options of a part with Speed Select. */
export interface SstDescription {
  /** Undefined if it is the part's TDP. */
  readonly budgetMilliwatts: number | undefined;
  /** The most that any level offers without boost. The SoC states it, when it configures the board. */
  readonly highestBaseHz?: number;
  readonly origin: Origin;
}

/** Which part a board with speed bins is taken to have. */
export interface SpeedBin {
  /** The one that `--bin` gave; the best of all; or the table that is safe on every part. */
  readonly choice: "given" | "best" | "safe";
  /** As `--bin` takes it. Null if no single bin has this table. */
  readonly name: string | null;
}

/** A board's power description, checked. */
export interface Board {
  readonly name: string;
  readonly model: string | undefined;
  readonly compatible: readonly string[];
  readonly compatibleOrigin: Origin;
  readonly cpus: readonly CpuDescription[];
  readonly domains: readonly DomainDescription[];
  /** Undefined if the tables are the same for every part. */
  readonly bin?: SpeedBin | undefined;
  readonly policy: Named | undefined;
  /** Undefined if the board states none, and so gets Zephyr's. */
  readonly intervalUs: number | undefined;
  /** The system timer counts the first CPU's clock, as on many microcontrollers. */
  readonly timerFollowsCpu: boolean;
  /** The voltage at which the user measured currents. With it, a result also gives the mean current. */
  readonly supplyMicrovolts: number | undefined;
  readonly settings: readonly Setting[];
  /** The kernel command line in /chosen. */
  readonly bootargs?: Named | undefined;
  readonly cppc?: CppcDescription | undefined;
  readonly sst?: SstDescription | undefined;
  readonly omap?: OmapDescription | undefined;
  readonly idleHierarchy?: IdleHierarchy | undefined;
  readonly heat?: HeatDescription | undefined;
  /** The power of all CPUs at their fastest p-state before overlays and `--bin`. Undefined if it is this board's own. */
  readonly referenceWatts?: number | undefined;
  readonly notes: readonly Diagnostic[];
  /** Those of `notes` that say a p-state is outside the SoC's ratings. A run may try it; `check` calls it an error. */
  readonly ratingErrors?: readonly Diagnostic[];
}

/** The most that a CPU runs at without boost. */
export function fastestHz(board: Board, cpu: number): number {
  const pstates = board.domains[board.cpus[cpu]?.domain ?? 0]?.pstates ?? [];
  return (pstates.find(({ isTurbo }) => !isTurbo) ?? pstates.at(-1))?.hz ?? 0;
}

/** The top speed for which a CPU's work is sized. Overlays that edit its table do not change it. */
export function referenceHz(board: Board, cpu: number): number {
  const domain = board.domains[board.cpus[cpu]?.domain ?? 0];
  return domain?.statedReferenceHz ?? domain?.reference?.hz ?? fastestHz(board, cpu);
}

/** A CPU's work a second at its top speed, where the board's greatest is 1024, as in Linux. */
export function capacityOf(board: Board, cpu: number): number {
  const speeds = board.cpus.map(
    ({ domain, workPerCycle }) => workPerCycle * (board.domains[domain]?.pstates[0]?.hz ?? 0),
  );
  return Math.max(1, Math.floor((1024 * (speeds[cpu] ?? 0)) / Math.max(...speeds)));
}
