// Hotplug: which CPUs are online, and the parameters of its governor.

import { CPUOFF, type TunableInfo } from "../../firmware/catalog.js";
import type { Machine } from "../../machine/machine.js";
import { formatList } from "../lists.js";
import { parseSwitch, parseTunable, readOnly, settingFor, showTunable, withErrno } from "./attributes.js";
import type { Attribute, Folder } from "./tree.js";

const hasHotplug = ({ catalog }: Machine): boolean => catalog.cpuoff.length > 0;

export function isOnline(machine: Machine, cpu: number): boolean {
  return !hasHotplug(machine) || machine.hotplug.offlineReasonsOf(cpu).length === 0;
}

export function cpuListFiles(machine: Machine): Record<string, Attribute> {
  const list = (summary: string, isListed: (cpu: number) => boolean): Attribute =>
    readOnly(summary, () => formatList([...machine.setup.board.cpus.keys()].filter(isListed)));
  const isPossible = (cpu: number): boolean => cpu < machine.bootParameters.possibleCpus;
  return {
    online: list("the CPUs that are online", (cpu) => isOnline(machine, cpu)),
    offline: list("the CPUs that are offline", (cpu) => !isOnline(machine, cpu)),
    present: list("all the CPUs", isPossible),
    possible: list("all the CPUs", isPossible),
  };
}

/** As in Linux, a CPU that cannot go offline has no `online` file. */
export function onlineFile(machine: Machine, cpu: number): Attribute | false {
  if (cpu === 0 || !hasHotplug(machine)) return false;
  return {
    summary: "whether the CPU is online",
    read: () => Number(isOnline(machine, cpu)),
    write(text) {
      const isWanted = parseSwitch(text);
      return () => withErrno(() => machine.hotplug.setOnline(cpu, isWanted));
    },
  };
}

export function cpuoffFolder(machine: Machine): Folder | false {
  const fileOf = (tunable: TunableInfo): Attribute => ({
    summary: tunable.summary,
    read: () => showTunable(tunable, machine.tunables.read(tunable)),
    write(text) {
      const value = parseTunable(machine, CPUOFF, tunable, text);
      return () => withErrno(() => machine.tunables.apply([settingFor(CPUOFF, tunable, value)]));
    },
  });
  const parameters: Folder = () =>
    Object.fromEntries(machine.catalog.cpuoff.map((tunable) => [tunable.name, fileOf(tunable)]));
  return hasHotplug(machine) && (() => ({ parameters }));
}
