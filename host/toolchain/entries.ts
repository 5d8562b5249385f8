// An image's ABI: its exported functions, and the enums that it shares with the host. The firmware's build takes the ABI
// from the compiler (read-abi.ts) and writes it beside the image, so that using it does not load the compiler.

import { CUSTOM, readBuilt } from "../node/images.js";
import type { FirmwareSource } from "../soc/firmware.js";

export interface Abi {
  /** In source order. */
  readonly entries: readonly Entry[];
  readonly enums: readonly AbiEnum[];
  /** The parts that a build needs because a built-in driver calls a function with `@part NAME` in its comment. */
  readonly partsUsedByDrivers: readonly string[];
}

/** An exported function. Its types have their AssemblyScript names. */
export interface Entry {
  readonly name: string;
  /** The `build --with` name of this entry: the name of its file in assembly/api, or of its SoC. */
  readonly part: string;
  /** The lines of the entry's comment, without the comment markers. */
  readonly comment: readonly string[];
  readonly parameters: readonly { readonly name: string; readonly type: string }[];
  readonly result: string;
}

/** An enum that is in an entry's signature, or that has the tag `@abi` in its comment. */
export interface AbiEnum {
  readonly name: string;
  /** The file that declares it, such as assembly/pm/qos.ts. */
  readonly file: string;
  readonly comment: readonly string[];
  readonly members: readonly { readonly name: string; readonly value: number; readonly comment: readonly string[] }[];
}

/** The calls that an RTOS makes, which every build has. */
export const CORE = "rtos";
/** The read-only calls, whichever file exports them. */
export const INSPECT = "inspect";

/** The calls for the devices that have a user's driver. */
export const DRIVERS = "drivers";

/** The calls that queue the notifiers' events. In C, templates/c/notifiers.c wraps them, and takes callbacks. */
export const NOTIFIERS = "notifiers";

/** The calls of Linux's scheduler. A built image runs under Zephyr, so no build includes them. */
const LINUX = "linux";

/** Entries that no build includes: they produce text for the host, or take an address in the firmware's memory. */
const NEVER_BUILT = /^(describe|reserveBoardTable$|cpuFreqPolicySelect$)/;

export function abiFileOf(image: string): string {
  return `${image}.abi.json`;
}

export function abiOf(source: FirmwareSource): Abi {
  if (typeof source === "string") return JSON.parse(readBuilt(abiFileOf(source)).toString());
  const { soc, drivers } = source;
  const custom = abiOf(CUSTOM);
  const { entries, enums, partsUsedByDrivers } = typeof soc === "string" ? abiOf(soc) : custom;
  const hasHotplug = typeof soc === "string" || soc.hasHotplug;
  const ofSoc = entries.filter(({ part }) => part !== DRIVERS && (hasHotplug || part !== "hotplug"));
  const ofDrivers = drivers.length > 0 ? custom.entries.filter(({ part }) => part === DRIVERS) : [];
  return { entries: [...ofSoc, ...ofDrivers], enums, partsUsedByDrivers };
}

/** Returns the entries of `image` that a build can include, with `boot` first. */
export function entriesOf(image: FirmwareSource): Entry[] {
  return abiOf(image)
    .entries.filter(({ name, part }) => !NEVER_BUILT.test(name) && part !== LINUX)
    .sort((a, b) => Number(b.name === "boot") - Number(a.name === "boot"))
    .map((entry) => (entry.name.startsWith(INSPECT) ? { ...entry, part: INSPECT } : entry));
}
