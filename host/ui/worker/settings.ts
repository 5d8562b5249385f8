// The settings that the user has made on a running board. They are kept as console commands, and run again at each boot.

import { findCommand } from "../../console/command-names.js";
import { contextOf, splitWords } from "../../console/console.js";
import { governorFiles, governorName, onlyParentOf, policiesOf } from "../../console/sysfs/governors.js";
import type { TunableInfo } from "../../firmware/catalog.js";
import { commonTunable } from "../../machine/frequency.js";
import type { Machine } from "../../machine/machine.js";

/** A register write and a timed burst are events. They leave no setting for the next boot. */
const EVENT = /^(try )?(mw |burst [\d.-])/;

/** Returns tunables by sysfs path: those of the first clock's policy, and the common ones that apply to this board. */
export function tunablesOf(machine: Machine): Map<string, TunableInfo> {
  const { catalog, domains, policy, setup } = machine;
  const parent = onlyParentOf(machine, policy) ?? "cpufreq";
  const tunables = new Map(
    governorFiles(policy).map(([name, tunable]) => [`${parent}/${governorName(policy)}/${name}`, tunable]),
  );
  if (domains.some((domain) => domain.topHz(true) > domain.topHz(false)))
    tunables.set("cpufreq/boost", commonTunable(catalog, "boost"));
  for (const [name, path] of Object.entries(setup.soc.extension?.tunableFiles ?? {}))
    tunables.set(path, commonTunable(catalog, name));
  return tunables;
}

/** Returns the setting that `line` has made, or undefined if it made none. The line must have run without an error. */
export function settingOf(machine: Machine, line: string): string | undefined {
  const words = splitWords(line);
  if (words.length === 0 || /^(-h|--help)$/.test(words.at(-1) ?? "")) return undefined;
  const setting = words.join(" ");
  return findCommand(words, contextOf(machine)).isAction && !EVENT.test(setting) ? setting : undefined;
}

/**
 * Appends `setting`, and removes the earlier settings that it replaces. A write to sysfs replaces only the write just
 * before it, because any command in between may depend on the earlier value.
 */
export function withSetting(settings: readonly string[], setting: string): string[] {
  const fileOf = (line = ""): string | undefined => /^echo .*> ?([^&\s]+)$/.exec(line)?.[1];
  const command = /^(load (?=\S+$)|ambient )/.exec(setting)?.[0];
  if (command) return [...settings.filter((line) => !line.startsWith(command)), setting];
  const isSameFile = fileOf(setting) !== undefined && fileOf(setting) === fileOf(settings.at(-1));
  return [...(isSameFile ? settings.slice(0, -1) : settings), setting];
}

/** Returns the commands that make `settings` on a board that has just booted. */
export function commandsFor(machine: Machine, settings: readonly string[]): string[] {
  const requestOf = (line: string): string | undefined => /^\s*qos\s+\w+\s+(\S+)/.exec(line)?.[1];
  // The workload's own `qos add` would fail if its name were taken.
  const reserved = new Set(machine.setup.plan.actions?.flatMap(({ text }) => requestOf(text) ?? []));
  return settings.filter((line) => !reserved.has(requestOf(line) ?? "")).map((line) => inGovernorFolder(machine, line));
}

/** A governor's folder may be in another place after a change of operating system. */
function inGovernorFolder(machine: Machine, line: string): string {
  return line.replace(/cpufreq\/(?:policy\*\/)?([\w-]+)\//, (path, name: string) => {
    const policy = policiesOf(machine).find((candidate) => governorName(candidate) === name);
    const parent = policy && onlyParentOf(machine, policy);
    return parent ? `${parent}/${name}/` : path;
  });
}
