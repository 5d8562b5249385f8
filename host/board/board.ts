import type { Diagnostic, Origin } from "../common/diagnostic.js";
import type { Rejection } from "./bins/parts.js";
import type { IdleHierarchy } from "./idle-hierarchy.js";
import type { OsRequest } from "./os-choice.js";

/** A device whose driver is compiled into the firmware. */
export interface DriverDevice {
  /** The name that commands use. */
  readonly name: string;
  /** The path of the driver's source. */
  readonly file: string;
  readonly base: number;
  readonly interrupt: number | undefined;
  /** The values for the driver's fields. */
  readonly fields: Readonly<Record<string, number | boolean>>;
  readonly origin: Origin;
}

/** An operating point that the devicetree names. */
export interface NamedPoint {
  readonly name: string;
  readonly values: readonly NamedPointValue[];
  readonly origin: Origin;
}

export interface NamedPointValue {
  readonly parameter: string;
  readonly kind: "frequency" | "voltage" | "count";
  /** In kHz, in µV, or a count. */
  readonly value: number;
  readonly origin: Origin;
}

/** The power figures that `calibrate` estimates from readings. A measurement of the same p-state takes precedence. */
export interface FittedPower {
  readonly fittedMicrowatts?: number | undefined;
  readonly fittedIdleMicrowatts?: number | undefined;
  /** The power that the CPUs on this clock share while any of them runs, on top of each CPU's own power. */
  readonly clusterMicrowatts?: number | undefined;
}

export interface PStateDescription extends FittedPower {
  readonly hz: number;
  readonly loadThreshold: number;
  readonly microvolts?: number | undefined;
  /** True if the p-state is used only while the tunable `boost` is on. */
  readonly isTurbo?: boolean | undefined;
  /** One running CPU's power, as the user measured it. */
  readonly microwatts?: number | undefined;
  /** One CPU's power while it waits for an interrupt, as the user measured it. */
  readonly idleMicrowatts?: number | undefined;
  /** The table's `opp-microwatt`, which is the only measurement that Linux reads. */
  readonly oppMicrowatts?: number | undefined;
  readonly origins: { readonly hz: Origin; readonly microvolts: Origin };
}

/** Values from a domain's table before overlays and `--bin` were applied. */
export interface DomainReference {
  /** The top frequency without boost. */
  readonly hz: number;
  /** The top frequency with boost. */
  readonly maxHz: number;
  /** The lowest power that one CPU draws while it waits for an interrupt. */
  readonly wfiWatts: number;
}

/** CPUs that share a clock. */
export interface DomainDescription {
  readonly cpus: readonly number[];
  /** The domain's p-states, fastest first. The list is never empty. */
  readonly pstates: readonly PStateDescription[];
  /** True if the hardware also runs at the rates between the p-states. */
  readonly isContinuous?: boolean | undefined;
  /** The longest time that a change of p-state takes. 0 if the board states no latency. */
  readonly transitionLatencyUs: number;
  /** If several domains share this domain's regulator, the index of the first of them. */
  readonly regulatorDomain?: number | undefined;
  /** The dynamic power coefficient of one running CPU, in µW/MHz/V². */
  readonly powerCoefficient?: number | undefined;
  /** True if the board gives these CPUs no table, or a table whose top rate is not stated. */
  readonly isTableAssumed?: boolean | undefined;
  /** Undefined if the reference values come from this table itself. */
  readonly reference?: DomainReference | undefined;
  /** The value of `reference-freq` in /cpu-freq. */
  readonly statedReferenceHz?: number | undefined;
}

/** An idle state deeper than WFI (wait for interrupt), unless the board has `listsWfi`. Every CPU supports WFI. */
export interface IdleStateDescription {
  readonly name: string;
  readonly entryUs: number;
  readonly exitUs: number;
  /** The worst-case time from a wake-up event until the CPU runs again. */
  readonly latencyUs: number;
  /** The shortest idle time for which the state is worth entering. */
  readonly residencyUs: number;
  /** One CPU's power in this state, as the user measured it. */
  readonly microwatts?: number | undefined;
  /** True for Zephyr's "soft-off". The chip loses all context, and boots afresh when it wakes. */
  readonly isSoftOff?: boolean;
  /** True if the SoC's code does nothing when the policy chooses this state, so that the CPU stays awake. */
  readonly isUnimplemented?: boolean;
}

export interface CpuDescription {
  readonly domain: number;
  /** The work that this CPU does per cycle, relative to the board's fastest core (1). */
  readonly workPerCycle: number;
  /** True if the board gives no capacities, so that all cores are assumed to be alike. */
  readonly isWorkAssumed?: boolean;
  /** The CPU's idle states, shallowest first. */
  readonly idleStates: readonly IdleStateDescription[];
  readonly origin: Origin;
}

/** A name as the user wrote it. Only the firmware's image knows which names exist. */
export interface NameWithOrigin {
  readonly name: string;
  readonly origin: Origin;
}

export interface Setting {
  /** The cluster's name, such as policy4. If omitted, the setting is for every cluster. */
  readonly cluster?: NameWithOrigin | undefined;
  /** If omitted, the setting is for the active policy, or for a tunable that all policies share. */
  readonly policy?: NameWithOrigin | undefined;
  readonly tunable: NameWithOrigin;
  /** The tunable's value. A number is in the tunable's own unit. */
  readonly value: string | number;
  readonly valueOrigin: Origin;
}

export interface TripDescription {
  readonly kind: "passive" | "active" | "cap" | "cores" | "critical";
  /** The trip activates at this temperature, and stays active until the die cools to `releaseMillicelsius`. */
  readonly millicelsius: number;
  readonly releaseMillicelsius: number;
  /** The frequency domain that the trip acts on. Default: 0, as for `minState`, `maxState` and `cores`. */
  readonly domain?: number;
  /**
   * How many of the fastest p-states the trip forbids. A passive or active trip steps between `minState` and `maxState`;
   * a cap uses `maxState`.
   */
  readonly minState?: number;
  readonly maxState?: number;
  /** How many CPUs a "cores" trip stops, starting from the highest-numbered CPU. */
  readonly cores?: number;
  /** False if the trip must not stop cores when the slowest p-state does not cool the die enough. */
  readonly mayStopCores?: boolean;
}

/** A thermal zone: a group of trips that are polled together. */
export interface ZoneDescription {
  /** The name of the zone's devicetree node. */
  readonly name?: string;
  readonly pollMs: number;
  /** The polling interval while a trip is active. */
  readonly activePollMs: number;
  /** If true, repeated sensor failures force the slowest p-state. */
  readonly failsSafe: boolean;
  readonly trips: readonly TripDescription[];
}

/** The board's thermal description. Omitted fields get assumed values. */
export interface HeatDescription {
  readonly zones: readonly ZoneDescription[];
  readonly ambientMillicelsius?: number | undefined;
  readonly kelvinPerWatt?: number | undefined;
  readonly timeConstantMs?: number | undefined;
}

/** The speed bin that is assumed for a board with speed bins. */
export interface SpeedBin {
  /**
   * How the bin was chosen. "given": the bin from `--bin`. "best": the best of all bins. "safe": the table that is safe
   * on every chip.
   */
  readonly choice: "given" | "best" | "safe";
  /** The name in the syntax of `--bin`. Null if no single bin has this table. */
  readonly name: string | null;
}

/** A frequency and a voltage at which the user states that their chip works, whatever the SoC's rating. */
export interface QualifiedPoint {
  readonly hz: number;
  readonly microvolts: number;
}

/** A device outside the SoC, such as a radio. */
export interface ExternalDeviceDescription {
  readonly name: string;
  /** The power while the device is enabled. Undefined if the board gives only its idle power. */
  readonly microwatts: number | undefined;
  readonly idleMicrowatts: number;
  /** The time from enabling the device until it can be used. */
  readonly wakeUpUs: number;
  readonly origin: Origin;
}

/** The board's battery. If it has neither of the two capacities, it only supplies the voltages for `--battery`. */
export interface BatteryDescription {
  readonly ampHours?: number | undefined;
  readonly wattHours?: number | undefined;
  /** The nominal voltage. */
  readonly volts?: number | undefined;
  /** The voltage of the full battery. */
  readonly maxVolts?: number | undefined;
}

/** A board's power description, after it has been read and checked. */
export interface Board<Config = unknown> {
  readonly name: string;
  readonly model: string | undefined;
  readonly compatible: readonly string[];
  readonly compatibleOrigin: Origin;
  readonly cpus: readonly CpuDescription[];
  readonly domains: readonly DomainDescription[];
  /** Set if the board has no p-states, and so runs at a fixed clock. Says whether the devicetree states that clock. */
  readonly fixedClock?: "stated" | "assumed" | undefined;
  /** Set if the clock is fixed because Linux would not use the board's table. */
  readonly rejection?: Rejection | undefined;
  /** The speed bin that is simulated. Undefined if the tables are the same for every chip. */
  readonly bin?: SpeedBin | undefined;
  /** The points at which the user has qualified the chip, fastest first. Only a SoC with its own ratings sets this. */
  readonly qualifiedPoints?: readonly QualifiedPoint[] | undefined;
  /** The values of `os` and `tick` in /cpu-freq. */
  readonly statedOs?: OsRequest | undefined;
  /** True if the board's own file, before overlays, has an OPP table or is ASL. */
  readonly hasLinuxTable?: boolean;
  readonly isArm32?: boolean;
  /** True if Linux's driver for this board gives each policy its own set of a governor's tunables. */
  readonly hasGovernorPerPolicy?: boolean;
  readonly policy: NameWithOrigin | undefined;
  /**
   * The policy's interval: the stated one, or the one that derived thresholds assume. If undefined, the operating
   * system's default applies.
   */
  readonly intervalUs: number | undefined;
  /** The value of `interval-us` in /cpu-freq. */
  readonly statedIntervalUs?: number | undefined;
  /** True if the system timer counts the first CPU's clock, as on many microcontrollers. */
  readonly timerFollowsCpu: boolean;
  /** The voltage at which the user measured currents. With it, a result also gives the mean current. */
  readonly supplyMicrovolts: number | undefined;
  readonly externalDevices?: readonly ExternalDeviceDescription[] | undefined;
  readonly namedPoints?: readonly NamedPoint[] | undefined;
  /** The devices that the devicetree enables, and that have a user's driver. */
  readonly driverDevices?: readonly DriverDevice[] | undefined;
  /** The power of everything else that is always on, such as an LED. */
  readonly constantMicrowatts?: number | undefined;
  /** The share of the supply's input that reaches the loads. Undefined if the board states none. */
  readonly supplyEfficiency?: number | undefined;
  readonly battery?: BatteryDescription | undefined;
  readonly settings: readonly Setting[];
  /** The kernel command line in /chosen. */
  readonly bootargs?: NameWithOrigin | undefined;
  /** The settings that the SoC has read from its own nodes. Only that SoC's code knows the type. */
  readonly config: Config;
  /** True if each CPU's first idle state stands for WFI, so that no separate WFI state precedes it. */
  readonly listsWfi?: boolean;
  /** True if the CPUs' top frequencies show their relative speeds, although the board gives no capacities. */
  readonly areCapacitiesKnown?: boolean;
  /** The highest possible base (non-boost) frequency, on a SoC that can raise its base frequency at run time. */
  readonly maxBaseHz?: number;
  /** The CPUs' idle states that cpuidle does not choose until sysfs enables them. */
  readonly disabledIdleStates?: readonly NameWithOrigin[] | undefined;
  readonly idleHierarchy?: IdleHierarchy | undefined;
  readonly heat?: HeatDescription | undefined;
  /**
   * The power of all CPUs at their fastest p-state, before overlays and `--bin`. Undefined if this board is its own
   * reference.
   */
  readonly referenceWatts?: number | undefined;
  readonly notes: readonly Diagnostic[];
  /** The `notes` that report a p-state outside the SoC's ratings. A run allows it; `check` reports an error. */
  readonly ratingErrors?: readonly Diagnostic[];
}

/** Returns a CPU's highest frequency without boost. */
export function fastestHz(board: Board, cpu: number): number {
  const pstates = board.domains[board.cpus[cpu]?.domain ?? 0]?.pstates ?? [];
  return (pstates.find(({ isTurbo }) => !isTurbo) ?? pstates.at(-1))?.hz ?? 0;
}

/** Returns the frequency that a CPU's work is sized for. Overlays that edit the CPU's table do not change it. */
export function referenceHz(board: Board, cpu: number): number {
  const domain = board.domains[board.cpus[cpu]?.domain ?? 0];
  return domain?.statedReferenceHz ?? domain?.reference?.hz ?? fastestHz(board, cpu);
}

/** Returns a CPU's capacity as in Linux: its work per second at top speed, scaled so that the largest is 1024. */
export function capacityOf(board: Board, cpu: number): number {
  const speeds = board.cpus.map(
    ({ domain, workPerCycle }) => workPerCycle * (board.domains[domain]?.pstates[0]?.hz ?? 0),
  );
  return Math.max(1, Math.floor((1024 * (speeds[cpu] ?? 0)) / Math.max(...speeds)));
}
