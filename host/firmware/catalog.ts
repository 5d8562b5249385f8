import { Cadence, HOTPLUG_PART, Unit } from "./abi.js";
import { EnumNames, type NameIn } from "./enum-names.js";
import { Firmware, type Hardware } from "./firmware.js";
import { findPart } from "./part.js";
import { fromStoredValue } from "./stored-value.js";

/** The name that a setting uses for the hotplug governor, in place of a policy's name. */
export const CPUOFF = "cpuoff";

const UNITS = new EnumNames(Unit, {
  None: "",
  Percent: "%",
  Microseconds: "us",
  Milliseconds: "ms",
  Kilohertz: "kHz",
  Millicelsius: "mC",
});
const CADENCES = new EnumNames(Cadence, {
  Interval: "interval",
  OnChange: "on-change",
  Scheduler: "scheduler",
  Deferrable: "deferrable",
  Utilization: "utilization",
});

export type TunableUnit = NameIn<typeof UNITS>;

export interface TunableInfo {
  /** With `index`, identifies the tunable in firmware calls. -1 for a common tunable, -2 for the hotplug governor's. */
  readonly policy: number;
  readonly index: number;
  readonly name: string;
  readonly summary: string;
  readonly unit: TunableUnit;
  readonly min: number;
  readonly max: number;
  readonly initial: number;
  /** Present for a signed tunable: the digits that its values may have after the decimal point. */
  readonly decimals?: number;
  /** The tunable accepts "auto", which is also its initial value. */
  readonly isAuto: boolean;
  /** Names for the values from 0 up; empty for a number. */
  readonly choices: readonly string[];
  /** Names for some values of a range. */
  readonly presets: readonly { readonly name: string; readonly value: number }[];
}

export interface ProbeInfo {
  readonly name: string;
  readonly unit: TunableUnit;
}

export interface MetricInfo {
  readonly name: string;
  readonly summary: string;
  readonly unit: TunableUnit;
  readonly min: number;
  readonly max: number;
  readonly initial: number;
  /** Who declares the metric. A file that a driver and a policy both import counts as the driver's. */
  readonly isInDriver: boolean;
  readonly isInPolicy: boolean;
}

export interface PolicyInfo {
  readonly index: number;
  readonly name: string;
  readonly summary: string;
  /** The operating system that ships this policy, if any. */
  readonly upstream: "zephyr" | "linux" | "";
  readonly cadence: NameIn<typeof CADENCES>;
  /** 0 if the policy uses the board's interval. */
  readonly intervalUs: number;
  readonly reachesFastest: boolean;
  readonly reachesSlowest: boolean;
  readonly probes: readonly ProbeInfo[];
  readonly tunables: readonly TunableInfo[];
}

/** The policies and tunables that an image declares. The host declares none itself. */
export interface Catalog {
  readonly common: readonly TunableInfo[];
  /** The first is the default. */
  readonly policies: readonly PolicyInfo[];
  /** The hotplug governor's parameters; none, if the SoC cannot power a core down. */
  readonly cpuoff: readonly TunableInfo[];
  /** The custom metrics, in the order of their indexes. Absent if there are none, as in every image of release 0.1. */
  readonly metrics?: readonly MetricInfo[] | undefined;
}

/** The firmware has accessed a register, or has waited, in an instance that has no hardware. */
export class NoHardwareError extends Error {}

const rejectAccess = (): never => {
  throw new NoHardwareError("the firmware touched hardware that is not there");
};
export const NO_HARDWARE: Hardware = {
  read: rejectAccess,
  write: rejectAccess,
  read64: rejectAccess,
  write64: rejectAccess,
  delay: rejectAccess,
};

/** Instantiates the image, so use `Image.catalog`, which keeps the result. */
export function readCatalog(module: WebAssembly.Module): Catalog {
  const firmware = new Firmware(module, NO_HARDWARE, () => {});
  const parse = <Described>(address: number): Described => parseDescription(firmware, address);
  const metrics = readMetrics(firmware);
  const hotplug = findPart(firmware.entries, HOTPLUG_PART);
  const { common, policies } = parse<Catalog>(firmware.entries.describeCatalog());
  return {
    common,
    policies: policies.map((policy, index) => ({ ...policy, index, tunables: policy.tunables.map(withUsersValues) })),
    cpuoff: hotplug ? parse(hotplug.describeCpuoff()) : [],
    ...(metrics.length > 0 ? { metrics } : {}),
  };
}

/** This must be the first call to `firmware`. */
export function readMetrics(firmware: Firmware): MetricInfo[] {
  return parseDescription(firmware, firmware.entries.describeMetrics());
}

function parseDescription<Described>(firmware: Firmware, address: number): Described {
  return JSON.parse(firmware.readString(address), (key: string, value: number) => {
    if (key === "unit") return UNITS.toName(value);
    return key === "cadence" ? CADENCES.toName(value) : value;
  });
}

function withUsersValues(stored: TunableInfo): TunableInfo {
  const convert = (value: number): number => fromStoredValue(stored, value);
  return { ...stored, min: convert(stored.min), max: convert(stored.max), initial: convert(stored.initial) };
}
