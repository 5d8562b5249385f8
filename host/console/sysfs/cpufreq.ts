// /sys/devices/system/cpu/cpufreq

import { suggest } from "../../common/suggest.js";
import type { PolicyInfo, TunableInfo } from "../../firmware/catalog.js";
import { commonTunable, type FrequencyControl } from "../../machine/frequency.js";
import type { Machine } from "../../machine/machine.js";
import {
  khzOf,
  parseSwitch,
  parseUnsigned,
  readOnly,
  storeTunable,
  U32_MAX,
  UNSUPPORTED,
  withErrno,
} from "./attributes.js";
import { governorFolders, governorName, policiesOf, type SysfsView } from "./governors.js";
import { anyBase, sscanfUnsigned } from "./linux-parsers.js";
import { isOnline } from "./online.js";
import { type Attribute, errnoError, type Folder, type FolderEntries, isFolder, merged } from "./tree.js";

/** Linux's USER_HZ. */
const TICK_NS = 10e6;
const S32_MAX = 0x7fff_ffff;

export const governorNames = (machine: Machine): string[] => policiesOf(machine).map(governorName);

/** Linux ends each item of these lists with a space. */
const spaced = (items: readonly (string | number)[]): string => items.map((item) => `${item} `).join("");

function governorFile(machine: Machine, domain: FrequencyControl): Attribute {
  return {
    summary: "the active policy",
    read: () => governorName(domain.policy),
    write(text) {
      const named = (name: string): PolicyInfo | undefined =>
        policiesOf(machine).find((known) => governorName(known) === name || known.name === name);
      // Linux ignores the case of a governor's name.
      const policy = named(text) ?? named(text.toLowerCase());
      if (!policy) throw errnoError("EINVAL", suggest(text, governorNames(machine)));
      return () => domain.setPolicy({ name: policy.name, origin: {} });
    },
  };
}

/** Linux keeps a limit as an s32. It rejects a negative one, except that -1 removes the limit. */
function parseLimit(text: string, end: "min" | "max"): string {
  const khz = anyBase(text);
  if (Number(khz) === U32_MAX) return end === "min" ? "0" : khz;
  if (Number(khz) > S32_MAX) throw errnoError("EINVAL", `write a whole number of kHz, at most ${S32_MAX}`);
  return khz;
}

function limitFile(machine: Machine, domain: FrequencyControl, end: "min" | "max"): Attribute {
  return {
    summary: `kHz: the ${end === "min" ? "slowest" : "fastest"} allowed frequency; a write sets the user's limit`,
    linux: { parse: (text) => parseLimit(text, end) },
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
    linux: { parse: sscanfUnsigned },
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

const hasTurbo = ({ domains }: Machine): boolean => domains.some((domain) => domain.topHz(true) > domain.topHz(false));

/** The machines on which cpufreq/boost is on, although each policy may since have turned its own boost off. */
const boostAllowed = new WeakSet<Machine>();

const isBoostAllowed = (machine: Machine): boolean =>
  boostAllowed.has(machine) || machine.domains.some(({ isBoosted }) => isBoosted);

/** The switch of one policy, or without `domain` that of all. */
function boostFile(machine: Machine, domain?: FrequencyControl): Attribute | false {
  if (!hasTurbo(machine)) return false;
  const tunable = commonTunable(machine.catalog, "boost");
  const check = (access: "read" | "write"): void => {
    if (access === "write" && !isBoostAllowed(machine)) throw errnoError("EINVAL", "write 1 to cpufreq/boost first");
  };
  return {
    summary: tunable.summary,
    linux: domain && { check },
    read: () => Number(domain ? domain.isBoosted : isBoostAllowed(machine)),
    write(text) {
      const isOn = parseSwitch(text);
      return () => {
        if (domain ? isBoostAllowed(machine) : isOn) boostAllowed.add(machine);
        else boostAllowed.delete(machine);
        storeTunable(machine, domain ? [domain] : machine.domains, tunable, Number(isOn));
      };
    },
  };
}

/** Linux refuses to read or write a policy's files while all its CPUs are offline. */
function onlyWhileOnline(machine: Machine, domain: FrequencyControl, entries: FolderEntries): FolderEntries {
  const guarded = (file: Attribute): Attribute => ({
    ...file,
    linux: {
      ...file.linux,
      check(access) {
        if (!domain.cpus.some((cpu) => isOnline(machine, cpu)))
          throw errnoError("EBUSY", "all the CPUs of this policy are offline");
        file.linux?.check?.(access);
      },
    },
  });
  return Object.fromEntries(
    Object.entries(entries).map(([name, entry]) => [name, !entry || isFolder(entry) ? entry : guarded(entry)]),
  );
}

export function policyFolder(view: SysfsView, domain: FrequencyControl): Folder {
  const { machine } = view;
  const { board, soc } = machine.setup;
  const ratesWhere = (isTurbo: boolean): number[] =>
    domain.pstates.flatMap(({ hz }) => (hz > domain.topHz(false) === isTurbo ? [khzOf(hz)] : [])).reverse();
  const common: Folder = () => ({
    ...governorFolders(view, "cpufreq/policy*", [domain]),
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
    scaling_cur_freq: readOnly("kHz: the frequency last set", () => khzOf(domain.currentHz)),
    scaling_min_freq: limitFile(machine, domain, "min"),
    scaling_max_freq: limitFile(machine, domain, "max"),
    scaling_available_frequencies: readOnly("kHz: the p-states, excluding turbo", () => spaced(ratesWhere(false))),
    scaling_boost_frequencies:
      ratesWhere(true).length > 0 && readOnly("kHz: the turbo p-states", () => spaced(ratesWhere(true))),
    scaling_driver: readOnly("the driver's name", () => soc.image),
    scaling_governor: governorFile(machine, domain),
    scaling_available_governors: readOnly("the names of all policies", () => spaced(governorNames(machine))),
    scaling_setspeed: setspeedFile(machine, domain),
    boost: boostFile(machine, domain),
    stats: statsFolder(domain),
  });
  return () => onlyWhileOnline(machine, domain, merged(common(), soc.extension?.sysfs?.policy?.(machine, domain)));
}

/** A policy is numbered after its first CPU. */
export function cpufreqFolder(view: SysfsView): Folder {
  const { domains } = view.machine;
  return () => ({
    ...governorFolders(view, "cpufreq", domains),
    ...Object.fromEntries(domains.map((domain) => [`policy${domain.cpus[0]}`, policyFolder(view, domain)])),
    boost: boostFile(view.machine),
  });
}
