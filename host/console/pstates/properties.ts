// The CPU properties of `pepc pstates`, and the sysfs files that hold them.

import type { Machine } from "../../machine/machine.js";
import type { PstatesExtension } from "../../soc/extension.js";
import type { Soc } from "../../soc/soc.js";
import { extensionsOf } from "../extensions.js";
import { UNSUPPORTED } from "../sysfs/attributes.js";
import { sysfsOf } from "../sysfs/root.js";
import { type Attribute, type Found, isFolder, match, read } from "../sysfs/tree.js";

export type Value = string | number | readonly string[] | readonly number[];

export interface Property {
  /** The name of the property's option, without the leading dashes. */
  readonly name: string;
  readonly label: string;
  /** The name of the mechanism through which pepc reads the property. */
  readonly mechanism: string;
  /** Relative to /sys/devices/system/cpu, where cpuN is each CPU. Omitted if none of our boards has the property. */
  readonly path?: string;
  /** True if the values are in Hz. */
  readonly isFrequency?: boolean;
  /** The argument that `config` takes, if the property can be set. */
  readonly valueName?: string;
  /** Converts the file's text to a value. Default: the text itself, or a number if it is numeric. */
  readonly convert?: (text: string, machine: Machine, cpu: number) => Value;
}

const POLICY = "cpuN/cpufreq";
const UNCORE = "intel_uncore_frequency/uncore00";

const wordsOf = (text: string): string[] => text.match(/\S+/g) ?? [];
export const onOrOff = (text: string): string => (text === "0" ? "off" : "on");

const inKhz = (name: string, label: string, path: string, valueName?: string): Property => ({
  name,
  label,
  mechanism: "sysfs",
  path,
  isFrequency: true,
  convert: (text) => 1000 * Number(text),
  ...(valueName ? { valueName } : {}),
});

const SYSFS_PROPERTIES: readonly Property[] = [
  { name: "turbo", label: "Turbo", mechanism: "sysfs", path: "cpufreq/boost", valueName: "on|off", convert: onOrOff },
  inKhz("min-freq", "Min. CPU frequency", `${POLICY}/scaling_min_freq`, "FREQUENCY"),
  inKhz("max-freq", "Max. CPU frequency", `${POLICY}/scaling_max_freq`, "FREQUENCY"),
  inKhz("min-freq-limit", "Min. supported CPU frequency", `${POLICY}/cpuinfo_min_freq`),
  inKhz("max-freq-limit", "Max. supported CPU frequency", `${POLICY}/cpuinfo_max_freq`),
  {
    ...inKhz("frequencies", "Acceptable CPU frequencies", `${POLICY}/scaling_available_frequencies`),
    convert(text, machine, cpu) {
      const textOf = (file: string): string => readAt(machine, `${POLICY}/${file}`, cpu) ?? "";
      const turbo = textOf("boost") === "1" ? textOf("scaling_boost_frequencies") : "";
      return wordsOf(text + turbo).map((khz) => 1000 * Number(khz));
    },
  },
  inKhz("base-freq", "Base CPU frequency", `${POLICY}/base_frequency`),
  inKhz("min-uncore-freq", "Min. uncore frequency", `${UNCORE}/min_freq_khz`, "FREQUENCY"),
  inKhz("max-uncore-freq", "Max. uncore frequency", `${UNCORE}/max_freq_khz`, "FREQUENCY"),
  inKhz("min-uncore-freq-limit", "Min. supported uncore frequency", `${UNCORE}/initial_min_freq_khz`),
  inKhz("max-uncore-freq-limit", "Max. supported uncore frequency", `${UNCORE}/initial_max_freq_khz`),
  { name: "epp", label: "EPP", mechanism: "sysfs", path: `${POLICY}/energy_performance_preference`, valueName: "EPP" },
  { name: "epb", label: "EPB", mechanism: "sysfs", path: "cpuN/power/energy_perf_bias", valueName: "EPB" },
  { name: "driver", label: "CPU frequency driver", mechanism: "sysfs", path: `${POLICY}/scaling_driver` },
  { name: "intel-pstate-mode", label: "Mode of 'intel_pstate' driver", mechanism: "sysfs", valueName: "MODE" },
  {
    name: "governor",
    label: "CPU frequency governor",
    mechanism: "sysfs",
    path: `${POLICY}/scaling_governor`,
    valueName: "NAME",
    convert: String,
  },
  {
    name: "governors",
    label: "Available CPU frequency governors",
    mechanism: "sysfs",
    path: `${POLICY}/scaling_available_governors`,
    convert: wordsOf,
  },
];

const MSR_PROPERTIES: readonly Property[] = [
  { name: "min-oper-freq", label: "Min. CPU operating frequency", mechanism: "msr" },
  { name: "bus-clock", label: "Bus clock speed", mechanism: "msr" },
];

const pstatesExtensionsOf = (socs: readonly Soc[]): PstatesExtension[] => [
  ...new Set(extensionsOf(socs).flatMap(({ pstates }) => pstates ?? [])),
];

/** The description of each of pepc's mechanisms, by name, in the order shown. */
export function mechanismsOf(socs: readonly Soc[]): Map<string, string> {
  return new Map([
    ["sysfs", "Linux sysfs file-system"],
    ...pstatesExtensionsOf(socs).flatMap(({ mechanisms }) => Object.entries(mechanisms)),
    ["msr", "Model Specific Register (MSR)"],
    ["doc", "Hardware documentation"],
  ]);
}

/** Every property, in the order shown. */
export function propertiesOf(socs: readonly Soc[]): Property[] {
  return [...SYSFS_PROPERTIES, ...pstatesExtensionsOf(socs).flatMap(({ properties }) => properties), ...MSR_PROPERTIES];
}

export function findProperty({ setup }: Machine, name: string): Property | undefined {
  return propertiesOf(setup.socs).find((property) => property.name === name);
}

/** Whether the property has one value for the whole board. */
export const isGlobal = ({ path }: Property): boolean => !path?.startsWith("cpuN/");

/** Whether the property has one value for all the CPUs of a frequency domain. */
export const isPerDomain = ({ path }: Property): boolean => path?.startsWith(POLICY) === true;

export function fileAt(machine: Machine, path: string | undefined, cpu: number): Found<Attribute> | undefined {
  const [found] = path ? match(sysfsOf({ machine, showsAllGovernors: false }), path.replace("cpuN", `cpu${cpu}`)) : [];
  return found && !isFolder(found.entry) ? { path: found.path, entry: found.entry } : undefined;
}

function readAt(machine: Machine, path: string | undefined, cpu: number): string | undefined {
  const file = fileAt(machine, path, cpu);
  const text = file && read(file);
  return text === UNSUPPORTED ? undefined : text;
}

/** Returns undefined if the board lacks the property. */
export function readProperty(machine: Machine, { path, convert }: Property, cpu: number): Value | undefined {
  const text = readAt(machine, path, cpu);
  if (text === undefined) return undefined;
  return convert?.(text, machine, cpu) ?? (/^\d+$/.test(text) ? Number(text) : text);
}
