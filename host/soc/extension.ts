// What a SoC can add to the console, sysfs, `stress` and the panel. This interface is unstable: it exposes the
// layers above host/soc, and this is the only file in host/soc that may import their types.

import type { Board } from "../board/board.js";
import type { Origin } from "../common/diagnostic.js";
import type { Command, Handler } from "../console/command.js";
import type { Property } from "../console/pstates/properties.js";
import type { FolderEntries } from "../console/sysfs/tree.js";
import type { Entries } from "../firmware/abi.js";
import type { PointParameter } from "../machine/board-points.js";
import type { FrequencyControl } from "../machine/frequency.js";
import type { Machine } from "../machine/machine.js";
import type { QosTarget } from "../machine/qos-targets.js";
import type { CommandGenerator } from "./stress-commands.js";

export interface SocExtension {
  /** Creates `machine.socControls`, which holds the state that the SoC's commands share. Called once, after boot. */
  createControls?(machine: Machine): unknown;
  /** `help` lists these commands on every board. They run only on this SoC. */
  readonly commands?: readonly Command[];
  /** For each Linux tool that a user may type, which of the SoC's commands to use in its place. */
  readonly linuxHints?: Readonly<Record<string, string>>;
  readonly sysfs?: SysfsExtension;
  readonly pstates?: PstatesExtension;
  /** Lines for `why frequency`, on a platform that may deliver another rate than the domain requests. */
  readonly explainFrequency?: (machine: Machine, domain: FrequencyControl) => string[];
  /** True if the platform counts the use of its idle states, as ACPI's does. `idle stats` then shows those counts. */
  readonly hasIdleCounters?: boolean;
  readonly qos?: QosExtension;
  readonly operatingPoints?: OperatingPointsExtension;
  readonly devices?: DevicesExtension;
  readonly why?: WhyExtension;
  readonly hotplug?: HotplugExtension;
  /**
   * The SoC's own tunables that have one sysfs file for the whole board: the file's path, keyed by the tunable's name.
   * The panel offers these tunables, and `tune --format linux` can set them.
   */
  readonly tunableFiles?: Readonly<Record<string, string>>;
  /** The SoC's own tunables, each "off" or "on", that allow deeper idle states when on. `tune` searches them. */
  readonly idleTunables?: readonly string[];
  stressCommands?(board: Board): StressCommands;
  /** After the firmware has failed to boot, returns the place in the board's files that it rejected, if known. */
  bootErrorOrigin?(board: Board, entries: Entries): Origin | undefined;
  /** After the probe of a user's driver has failed, returns what the board lacks for the device at `base`, if anything. */
  failedProbeRemedy?(board: Board, base: number): string | undefined;
}

/** Each result is merged into a folder. Folders with the same name are merged, and a file replaces the common one. */
export interface SysfsExtension {
  /** /sys */
  sys?(machine: Machine): FolderEntries;
  /** /sys/devices/system/cpu/cpuN */
  cpu?(machine: Machine, cpu: number): FolderEntries;
  /** /sys/devices/system/cpu/cpufreq/policyN */
  policy?(machine: Machine, domain: FrequencyControl): FolderEntries;
}

/** `pstates` accepts these on every board, and prints "not supported" where a property's sysfs file is missing. */
export interface PstatesExtension {
  /** The description of each of pepc's mechanisms that the SoC adds, by name. */
  readonly mechanisms: Readonly<Record<string, string>>;
  readonly properties: readonly Property[];
}

export interface QosExtension {
  /** The targets other than the QoS classes and the CPUs. If two have the same name, commands use the first. */
  targets(board: Board): QosTarget[];
  /** Names the driver that owns a request. `index` is the request's `ownerIndex`. */
  driverName(board: Board, index: number): string;
}

/** For a SoC whose firmware has its own platform for operating points. Every built image of it can use them. */
export interface OperatingPointsExtension {
  /** In the firmware's order. */
  readonly parameters: readonly PointParameter[];
  /** The names of the points that the firmware registers at boot, in order. */
  boardPoints(board: Board): readonly string[];
  /** Returns a handle, or an errno. */
  register(entries: Entries, values: readonly number[]): number;
}

/** The SoC's own devices, which the `device` commands switch beside the board's external ones. */
export interface DevicesExtension {
  names(board: Board): readonly string[];
  /** `name` is one of `names`. */
  change(machine: Machine, name: string, change: "enable" | "idle"): void;
  /** The firmware's call behind `change`. It returns 0 or an errno: EINVAL if the device is in that state already. */
  call(entries: Entries, board: Board, name: string, change: "enable" | "idle"): number;
  /** A row for each device, with its name, its power domain and its state. */
  list(machine: Machine): string[][];
}

/** The functions that return lines indent them as `why` prints them. */
export interface WhyExtension {
  /** The power domains that `why` can explain, for completion, error messages and the panel. */
  powerDomains(board: Board): readonly string[];
  /** Returns the handler of `why NAME`, or undefined if the SoC has nothing with that name. */
  explain(machine: Machine, name: string): Handler | undefined;
  /** The latency requests on the SoC's own targets that keep a CPU out of its deepest idle state. */
  idleLatencyLimits(machine: Machine): string[];
  /** Anything else that keeps a CPU out of its deepest idle state. */
  otherIdleLimits(machine: Machine): string[];
  /** Lines that follow the answer to `why cpuN`. */
  cpuNotes(machine: Machine): string[];
  /** Names what sets the frequency limit of `LimitSource.Qos`, which only a SoC's driver uses. */
  readonly driverLimitName: string;
}

/** The wording for a CPU that the SoC's own driver keeps offline. */
export interface HotplugExtension {
  /** The name that `cpu list` shows. */
  readonly offlineReason: string;
  /** Explains why `cpu online` failed. */
  explainOffline(cpu: number): readonly [cause: string, remedy: string];
}

/** The order of the generators decides which case a seed gives, so a change to it changes every case. */
export interface StressCommands {
  /** These come before the hotplug and thermal commands. */
  readonly early?: readonly CommandGenerator[];
  /** These come after all the common commands. */
  readonly late?: readonly CommandGenerator[];
}
