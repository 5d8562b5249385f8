// The folders that hold the governors' tunables.

import { minSamplingUs, transitionDelayUs } from "../../board/linux/cpufreq.js";
import { formatOs } from "../../board/os-choice.js";
import type { PolicyInfo, TunableInfo } from "../../firmware/catalog.js";
import type { FrequencyControl } from "../../machine/frequency.js";
import { hasSamplingRate } from "../../machine/intervals.js";
import type { Machine } from "../../machine/machine.js";
import { showTunable, tunableFile } from "./attributes.js";
import { clamped, decimal, type LinuxParser, sscanfUnsigned } from "./linux-parsers.js";
import { type Attribute, errnoError, type Folder } from "./tree.js";

const ONDEMAND = "linux-ondemand";
const RATE_LIMIT = "rate_limit_us";

export interface SysfsView {
  readonly machine: Machine;
  /** Show every governor's folder, because an inactive governor may be active by the time that an action runs. */
  readonly showsAllGovernors: boolean;
  /** Show a governor's folder in both of its possible places, whatever the board's Linux driver does. */
  readonly ignoresDriver?: boolean | undefined;
}

/** The name under which sysfs lists a policy. */
export const governorName = ({ name }: PolicyInfo): string => (name === ONDEMAND ? "ondemand" : name);

/** The tunables in a governor's folder, by the names of their files. */
export function governorFiles(policy: PolicyInfo): [name: string, tunable: TunableInfo][] {
  return policy.tunables
    .filter(({ name }) => name !== "interval" || policy.cadence !== "on-change")
    .map((tunable) => [
      hasSamplingRate(policy) && tunable.name === "interval" ? "sampling_rate" : tunable.name,
      tunable,
    ]);
}

/** A user's policy overrides a built-in policy with the same name. */
export function policiesOf({ catalog }: Machine): PolicyInfo[] {
  return [...new Map(catalog.policies.map((policy) => [governorName(policy), policy])).values()];
}

/** The folders that can hold a governor's folder: cpufreq itself, and each policy's. */
export type GovernorParent = "cpufreq" | "cpufreq/policy*";

/** Linux keeps its own governors' tunables in one place, which its driver chooses. Undefined means both places. */
export function onlyParentOf({ os, setup }: Machine, { upstream }: PolicyInfo): GovernorParent | undefined {
  if (os.name !== "linux" || upstream !== "linux") return undefined;
  return setup.board.hasGovernorPerPolicy ? "cpufreq/policy*" : "cpufreq";
}

export function governorFolders(
  { machine, showsAllGovernors, ignoresDriver }: SysfsView,
  parent: GovernorParent,
  domains: readonly FrequencyControl[],
): Record<string, Folder> {
  const folders = policiesOf(machine).flatMap((policy): [string, Folder][] => {
    if (!ignoresDriver && (onlyParentOf(machine, policy) ?? parent) !== parent) return [];
    const users = domains.filter((domain) => showsAllGovernors || domain.policy === policy);
    const tunables = governorFiles(policy);
    const folder: Folder = () =>
      Object.fromEntries(tunables.map(([name, tunable]) => [name, governorFile(machine, users, name, tunable)]));
    return users.length > 0 && tunables.length > 0 ? [[governorName(policy), folder]] : [];
  });
  return Object.fromEntries(folders);
}

/** A value as its file shows and takes it. Linux has no "auto", so it shows the rate limit that results. */
export function showInFile(machine: Machine, tunable: TunableInfo, value: number, domain = 0): string | number {
  const shown = showTunable(tunable, value);
  if (shown !== "auto" || machine.os.name !== "linux" || tunable.name !== RATE_LIMIT || !isOfLinux(machine, tunable))
    return shown;
  return transitionDelayUs(machine.setup.board.domains[domain]?.transitionLatencyUs ?? 0);
}

const isOfLinux = ({ catalog }: Machine, { policy }: TunableInfo): boolean =>
  catalog.policies[policy]?.upstream === "linux";

function governorFile(
  machine: Machine,
  domains: readonly FrequencyControl[],
  name: string,
  tunable: TunableInfo,
): Attribute {
  const [first] = domains as [FrequencyControl];
  return {
    ...tunableFile(machine, domains, tunable),
    read: () => showInFile(machine, tunable, first.valueOf(tunable), first.index),
    linux: isOfLinux(machine, tunable) ? { parse: parserOf(machine, name) } : undefined,
  };
}

/** Undefined for a file that Linux does not have. */
function parserOf(machine: Machine, name: string): LinuxParser | undefined {
  const isLinux = machine.os.name === "linux";
  const parsers: Readonly<Record<string, LinuxParser>> = {
    sampling_rate: isLinux ? (text) => parseSamplingRate(machine, text) : sscanfUnsigned,
    up_threshold: sscanfUnsigned,
    down_threshold: sscanfUnsigned,
    sampling_down_factor: sscanfUnsigned,
    powersave_bias: clamped(1000),
    freq_step: clamped(100),
    [RATE_LIMIT]: (text) => (text === "auto" && !isLinux ? text : decimal(text)),
  };
  return parsers[name];
}

function parseSamplingRate({ os }: Machine, text: string): string {
  const minUs = minSamplingUs(os.tickHz);
  if (!(Number(sscanfUnsigned(text)) < minUs)) return text;
  throw errnoError("EINVAL", `${formatOs(os)} takes no less than two ticks, which is ${minUs}; --tick sets the rate`);
}
