// Writes the result of a search as commands for a root shell on Linux.

import { latencyBootargs, readBootargs } from "../board/bootargs/parameters.js";
import { type Cluster, clusterName, valuesOn } from "../board/clusters.js";
import { usedBootargs } from "../board/used-bootargs.js";
import { printable } from "../common/diagnostic.js";
import { idleStatesOf } from "../machine/boot-table.js";
import { ignoredErrorLines } from "../port/source-text.js";
import type { Value } from "./space.js";
import { UPSTREAMS, type Upstream, upstreamName, upstreamOn } from "./targets.js";
import { commandLineOf, disabledStatesOf, type TuneOutcome, textOf } from "./write-overlay.js";

const CPUS = "/sys/devices/system/cpu";
const CPUFREQ = `${CPUS}/cpufreq`;

/** The conservative governor's default down_threshold. It rejects an up_threshold that is not above that. */
const DEFAULT_DOWN_THRESHOLD = 20;

interface Write {
  readonly value: Value;
  /** A path, or a name within a policy's folder or the governor's. */
  readonly file: string;
}

export function writeLinux(answer: TuneOutcome): string {
  const { board, settings, isImproved, report, ignoredErrors } = answer;
  const heading = [...report, ...ignoredErrorLines(ignoredErrors)].map((line) => `# ${printable(line)}`.trimEnd());
  const writes = board.domains.flatMap((cluster) => writesOf(answer, cluster));
  // A file that all clusters share has the same value for each of them.
  const sharedWrites = writesOf(answer, board.domains[0] as Cluster);
  const isGlobal = ({ file }: Write): boolean => file.startsWith("/");
  const isPerPolicy = ({ file }: Write): boolean => file.startsWith("scaling_");
  const isOfGovernor = (write: Write): boolean => !isGlobal(write) && !isPerPolicy(write);
  const governor = UPSTREAMS.linux?.policies[settings.policy]?.name;
  const setsGovernor =
    governor !== undefined && (isImproved || writes.length > 0 || settings.policy !== board.policy?.name);

  const governorWrites = setsGovernor ? [{ value: governor, file: "scaling_governor" }] : [];
  const policyFolders = board.domains
    .filter(({ pstates }) => pstates.length > 1)
    .map((cluster) => ({ path: `${CPUFREQ}/${clusterName(cluster)}/`, writes: writesOf(answer, cluster) }));
  const policyLines = policyFolders.flatMap((folder) =>
    [...governorWrites, ...folder.writes.filter(isPerPolicy)].map((write) => echo(write, folder.path)),
  );
  const governorParents = board.hasGovernorPerPolicy ? policyFolders : [{ path: `${CPUFREQ}/`, writes: sharedWrites }];
  const governorLines = governorParents.flatMap((parent) =>
    parent.writes.filter(isOfGovernor).map((write) => echo(write, `${parent.path}${governor}/`)),
  );
  return textOf([
    heading,
    bootargsComment(answer),
    [...sharedWrites.filter(isGlobal), ...resumeLatencies(answer)].map((write) => echo(write, "")),
    disablingLines(answer),
    policyLines,
    policyFolders.length > 0 ? governorLines : [],
  ]);
}

function echo({ value, file }: Write, folder: string): string {
  return `echo ${value} > ${folder}${file}`;
}

/** Returns the sysfs writes for one cluster, in an order that Linux accepts. */
function writesOf({ reader, board, settings }: TuneOutcome, cluster: Cluster): Write[] {
  const { policy } = settings;
  const tunables = valuesOn(settings.tunables, cluster);
  const linux = upstreamOn(reader.source.soc, "linux") as Upstream;
  const hasTurbo = board.domains.some(({ pstates }) => pstates[0]?.isTurbo);
  const isUpFirst = Number(tunables.up_threshold) > DEFAULT_DOWN_THRESHOLD;
  const first = ["max-freq", isUpFirst ? "up_threshold" : "down_threshold"];
  return Object.entries(tunables)
    .sort(([a], [b]) => Number(first.includes(b)) - Number(first.includes(a)))
    .flatMap(([name, value]) => {
      const file = upstreamName(linux, policy, name);
      // Skip "auto" and a frequency of 0, which are the governor's defaults.
      const isDefault = value === "auto" || (value === 0 && (name === "min-freq" || name === "frequency"));
      // Linux has a boost file only if there are turbo p-states.
      if (!file || isDefault || (name === "boost" && !hasTurbo)) return [];
      return { file, value: value === "on" || value === "off" ? Number(value === "on") : value };
    });
}

/** A script cannot change the kernel's command line, but sysfs takes the limits that Downclock reads from it. */
function resumeLatencies(answer: TuneOutcome): Write[] {
  const { reader, board } = answer;
  // Linux does not read /cpu-freq, so the script must set the limits in that node too.
  const isInCpuFreq = reader.tree.nodeAt("/cpu-freq")?.property("bootargs") !== undefined;
  const bootargs = commandLineOf(answer) ?? (isInCpuFreq ? board.bootargs?.name : undefined);
  if (bootargs === undefined) return [];
  const { resumeLatenciesUs } = readBootargs({ name: bootargs, origin: {} }, board.cpus.length);
  return resumeLatenciesUs.map((us, cpu) => ({
    value: us === 0 ? "n/a" : (us ?? 0),
    file: `${CPUS}/cpu${cpu}/power/pm_qos_resume_latency_us`,
  }));
}

function disablingLines(answer: TuneOutcome): string[] {
  const { board } = answer;
  return disabledStatesOf(answer).flatMap((name) => [
    `# Disable the idle state ${printable(name)}.`,
    ...board.cpus.flatMap((_, cpu) =>
      idleStatesOf(board, cpu).flatMap((state, index) =>
        state.name === name ? echo({ value: 1, file: `cpuidle/state${index}/disable` }, `${CPUS}/cpu${cpu}/`) : [],
      ),
    ),
  ]);
}

/** The results hold only under these parameters, and sysfs cannot set most of them. */
function bootargsComment({ bootargs = "" }: TuneOutcome): string[] {
  const used = usedBootargs(bootargs);
  return used === latencyBootargs(used) ? [] : [`# Boot the kernel with: ${printable(used)}`];
}
