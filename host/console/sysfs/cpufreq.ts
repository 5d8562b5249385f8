// /sys/devices/system/cpu/cpufreq

import { suggest } from "../../common/suggest.js";
import type { PolicyInfo, TunableInfo } from "../../firmware/catalog.js";
import { commonTunable, type FrequencyControl } from "../../machine/frequency.js";
import type { Machine } from "../../machine/machine.js";
import {
  khzOf,
  parseUnsigned,
  readOnly,
  storeTunable,
  tunableFile,
  U32_MAX,
  UNSUPPORTED,
  withErrno,
} from "./attributes.js";
import { isOnline } from "./online.js";
import { type Attribute, errnoError, type Folder, merged } from "./tree.js";

/** Linux's USER_HZ. */
const TICK_NS = 10e6;
const ONDEMAND = "linux-ondemand";

export interface SysfsView {
  readonly machine: Machine;
  /** Show every governor's folder, because an inactive governor may be active by the time that an action runs. */
  readonly showsAllGovernors: boolean;
}

/** The name under which sysfs lists a policy. */
export const governorName = ({ name }: PolicyInfo): string => (name === ONDEMAND ? "ondemand" : name);

/** The tunables in a governor's folder, by the names of their files. */
export function governorFiles(policy: PolicyInfo): [name: string, tunable: TunableInfo][] {
  const isSampling = [ONDEMAND, "conservative"].includes(policy.name);
  return policy.tunables
    .filter(({ name }) => name !== "interval" || policy.cadence !== "on-change")
    .map((tunable) => [isSampling && tunable.name === "interval" ? "sampling_rate" : tunable.name, tunable]);
}

/** A user's policy overrides a built-in policy with the same name. */
export function policiesOf({ catalog }: Machine): PolicyInfo[] {
  return [...new Map(catalog.policies.map((policy) => [governorName(policy), policy])).values()];
}

export const governorNames = (machine: Machine): string[] => policiesOf(machine).map(governorName);

/** Linux ends each item of these lists with a space. */
const spaced = (items: readonly (string | number)[]): string => items.map((item) => `${item} `).join("");

function governorFolders(
  { machine, showsAllGovernors }: SysfsView,
  domains: readonly FrequencyControl[],
): Record<string, Folder> {
  const folders = policiesOf(machine).flatMap((policy): [string, Folder][] => {
    const users = domains.filter((domain) => showsAllGovernors || domain.policy === policy);
    const tunables = governorFiles(policy);
    const folder: Folder = () =>
      Object.fromEntries(tunables.map(([name, tunable]) => [name, tunableFile(machine, users, tunable)]));
    return users.length > 0 && tunables.length > 0 ? [[governorName(policy), folder]] : [];
  });
  return Object.fromEntries(folders);
}

function governorFile(machine: Machine, domain: FrequencyControl): Attribute {
  return {
    summary: "the active policy",
    read: () => governorName(domain.policy),
    write(text) {
      const policy = policiesOf(machine).find((known) => governorName(known) === text || known.name === text);
      if (!policy) throw errnoError("EINVAL", suggest(text, governorNames(machine)));
      return () => domain.setPolicy({ name: policy.name, origin: {} });
    },
  };
}

function limitFile(machine: Machine, domain: FrequencyControl, end: "min" | "max"): Attribute {
  return {
    summary: `kHz: the ${end === "min" ? "slowest" : "fastest"} allowed p-state; a write sets the user's limit`,
    read: () => khzOf(domain.limits()[`${end}Hz`]),
    write(text) {
      // To the firmware, a min-freq of 0 is the driver's usual floor.
      const khz = Math.max(1, parseUnsigned(text, U32_MAX, "kHz"));
      return () => storeTunable(machine, [domain], commonTunable(machine.catalog, `${end}-freq`), khz);
    },
  };
}

function setspeedFile(machine: Machine, domain: FrequencyControl): Attribute {
  const tunableOf = ({ name, tunables }: PolicyInfo): TunableInfo | undefined =>
    name === "userspace" ? tunables.find((tunable) => tunable.name === "frequency") : undefined;
  return {
    summary: "kHz: the frequency to run at, for the userspace governor",
    read: () => (tunableOf(domain.policy) ? khzOf(domain.currentHz) : UNSUPPORTED),
    write(text) {
      // To the firmware, 0 means "keep the current frequency".
      const khz = Math.max(1, parseUnsigned(text, U32_MAX, "kHz"));
      return () => {
        const tunable = tunableOf(domain.policy);
        if (!tunable) throw errnoError("EINVAL", "write userspace to scaling_governor first");
        storeTunable(machine, [domain], tunable, khz);
      };
    },
  };
}

function statsFolder(domain: FrequencyControl): Folder {
  const slowestFirst = domain.pstates.map(({ hz }, index) => ({ khz: khzOf(hz), index })).reverse();
  const cells = (values: readonly number[]): string => spaced(values.map((value) => String(value).padStart(9)));
  const countBetween = (from: number, to: number): number => {
    const count = domain.transitionsBetween(from, to);
    if (count === undefined)
      throw errnoError("EFBIG", "as in Linux, the table for this many p-states does not fit in one page");
    return count;
  };
  return () => ({
    time_in_state: readOnly("each p-state in kHz, and the time in it in units of 10 ms", () => {
      const { timesNs } = domain.stats;
      return slowestFirst.map(({ khz, index }) => `${khz} ${Math.floor((timesNs[index] ?? 0) / TICK_NS)}`).join("\n");
    }),
    total_trans: readOnly("the number of transitions", () => domain.stats.transitions),
    trans_table: readOnly("the number of transitions between each pair of p-states", () =>
      [
        "   From  :    To",
        `         : ${cells(slowestFirst.map(({ khz }) => khz))}`,
        ...slowestFirst.map(
          ({ khz, index }) =>
            `${String(khz).padStart(9)}: ${cells(slowestFirst.map((to) => countBetween(index, to.index)))}`,
        ),
      ].join("\n"),
    ),
    reset: { summary: "any write clears these statistics", write: () => () => domain.resetStats() },
  });
}

function boostFile(machine: Machine, domains: readonly FrequencyControl[]): Attribute | false {
  const hasTurbo = machine.domains.some((domain) => domain.topHz(true) > domain.topHz(false));
  const isOn = (): number => Number(domains.some(({ isBoosted }) => isBoosted));
  return hasTurbo && { ...tunableFile(machine, domains, commonTunable(machine.catalog, "boost")), read: isOn };
}

export function policyFolder(view: SysfsView, domain: FrequencyControl): Folder {
  const { machine } = view;
  const { board, soc } = machine.setup;
  const ratesWhere = (isTurbo: boolean): number[] =>
    domain.pstates.flatMap(({ hz }) => (hz > domain.topHz(false) === isTurbo ? [khzOf(hz)] : [])).reverse();
  const common: Folder = () => ({
    ...governorFolders(view, [domain]),
    affected_cpus: readOnly("the domain's CPUs that are online", () =>
      domain.cpus.filter((cpu) => isOnline(machine, cpu)).join(" "),
    ),
    related_cpus: readOnly("all the domain's CPUs", () => domain.cpus.join(" ")),
    cpuinfo_min_freq: readOnly("kHz: the slowest p-state", () => khzOf(domain.pstates.at(-1)?.hz ?? 0)),
    cpuinfo_max_freq: readOnly("kHz: the fastest p-state, which depends on boost", () => khzOf(domain.topHz())),
    cpuinfo_cur_freq: readOnly("kHz: the frequency that the driver reads from the hardware", () =>
      khzOf(withErrno(() => domain.readHz())),
    ),
    cpuinfo_transition_latency: readOnly(
      "ns: the longest time that a transition takes",
      () => 1000 * (board.domains[domain.index]?.transitionLatencyUs ?? 0),
    ),
    scaling_cur_freq: readOnly("kHz: the p-state last set", () => khzOf(domain.currentHz)),
    scaling_min_freq: limitFile(machine, domain, "min"),
    scaling_max_freq: limitFile(machine, domain, "max"),
    scaling_available_frequencies: readOnly("kHz: the p-states, excluding turbo", () => spaced(ratesWhere(false))),
    scaling_boost_frequencies:
      ratesWhere(true).length > 0 && readOnly("kHz: the turbo p-states", () => spaced(ratesWhere(true))),
    scaling_driver: readOnly("the driver's name", () => soc.image),
    scaling_governor: governorFile(machine, domain),
    scaling_available_governors: readOnly("the names of all policies", () => spaced(governorNames(machine))),
    scaling_setspeed: setspeedFile(machine, domain),
    boost: boostFile(machine, [domain]),
    stats: statsFolder(domain),
  });
  return () => merged(common(), soc.extension?.sysfs?.policy?.(machine, domain));
}

/** A policy is numbered after its first CPU. */
export function cpufreqFolder(view: SysfsView): Folder {
  const { domains } = view.machine;
  return () => ({
    ...governorFolders(view, domains),
    ...Object.fromEntries(domains.map((domain) => [`policy${domain.cpus[0]}`, policyFolder(view, domain)])),
    boost: boostFile(view.machine, domains),
  });
}
