// Finds the cluster and the p-state that a reading belongs to.

import type { Board, DomainDescription } from "../board/board.js";
import { withoutRejectedTables } from "../board/linux/without-cpufreq.js";
import type { Reader } from "../board/read/reader.js";
import { khzOf } from "../board/read/table.js";
import { type ChosenDomain, chooseTables, readTables } from "../board/tables.js";
import { InputError } from "../common/diagnostic.js";
import { groupBy } from "../common/group-by.js";
import { formatCpus } from "../common/text.js";
import { formatHz } from "../common/units.js";
import type { WrittenFrequency } from "./cells.js";

/** The CPUs that get one power table: those of one clock, or of several clocks that share a table's nodes. */
export interface Cluster {
  /** Indices into the board's domains. */
  readonly domains: readonly number[];
  /** The first of those domains. */
  readonly description: DomainDescription;
  readonly cpus: readonly number[];
  /** One for each domain. Empty for CPUs at a fixed clock. */
  readonly tables: readonly ChosenDomain[];
  /** The `compatible` of its first CPU. */
  readonly core: string;
  readonly workPerCycle: number;
}

/** A rounded frequency names a p-state only if it is this close. */
const MAX_ROUNDING = 0.01;
const MAX_LISTED_FREQUENCIES = 40;

export function findClusters(reader: Reader, board: Board, bin: string | undefined): Cluster[] {
  const chosen = chooseTables(reader, withoutRejectedTables(reader, readTables(reader, bin)), { bin });
  const domains = board.domains.map((description, index) => ({
    description,
    index,
    table: chosen.find(({ cpus }) => cpus[0] === description.cpus[0]),
  }));
  return [...groupBy(domains, ({ table, index }) => table?.table.node ?? index).values()].map((members) => {
    const description = members[0]?.description as DomainDescription;
    const [cpu = 0] = description.cpus;
    return {
      domains: members.map(({ index }) => index),
      description,
      cpus: members.flatMap((member) => member.description.cpus).sort((a, b) => a - b),
      tables: members.flatMap(({ table }) => table ?? []),
      core: reader.cpus[cpu]?.compatible[0] ?? "",
      workPerCycle: board.cpus[cpu]?.workPerCycle ?? 1,
    };
  });
}

/** Returns the index of the p-state that a frequency names, as it is or rounded, such as 1402 MHz for 1401.6. */
export function findPState({ description }: Cluster, { hz, stepHz }: WrittenFrequency): number | undefined {
  const exact = description.pstates.findIndex((pstate) => khzOf(pstate) === khzOf({ hz }));
  if (exact >= 0) return exact;
  const close = description.pstates.flatMap((pstate, index) =>
    Math.abs(pstate.hz - hz) < Math.min(stepHz, MAX_ROUNDING * hz) ? index : [],
  );
  return close.length === 1 ? close[0] : undefined;
}

export function requirePState(cluster: Cluster, frequency: WrittenFrequency): number {
  const index = findPState(cluster, frequency);
  if (index !== undefined) return index;
  const distance = (hz: number): number => Math.abs(hz - frequency.hz);
  const rates = cluster.description.pstates.map(({ hz }) => hz).sort((a, b) => distance(a) - distance(b));
  const listed = rates.slice(0, MAX_LISTED_FREQUENCIES).sort((a, b) => a - b);
  throw new InputError(
    `the board has no p-state at ${formatHz(frequency.hz)} for ${formatCpus(cluster.cpus)}`,
    `use one of ${listed.map((hz) => hz / 1e6).join(", ")} MHz; or add the p-state with --overlay, or leave the reading out`,
  );
}

/** Finds the cluster of "4", "cpu4", "policy4" or "4-7". A word is taken as the cluster's name. */
export function clusterOfCpu(clusters: readonly Cluster[], text: string): Cluster[] {
  const [, first, last = first] = /^(?:cpus?|cores?|policy)?[\s_]*(\d+)(?:\s*[-–]\s*(?:cpu)?(\d+))?$/i.exec(text) ?? [];
  if (first === undefined) return clusterNamed(clusters, text);
  const [from, to] = [Number(first), Number(last)];
  const found = clusters.filter(({ cpus }) => cpus.some((cpu) => cpu >= from && cpu <= to));
  if (found.some(({ cpus }) => cpus.includes(to)) && areAlike(found)) return found;
  throw new InputError(
    `"${text}" is not a CPU or a cluster of this board`,
    `the clusters are ${listClusters(clusters)}`,
  );
}

/** Finds the cluster of "1" or "cluster1", of "little", "mid" or "big", or of a core's name such as "A53". */
export function clusterNamed(clusters: readonly Cluster[], text: string): Cluster[] {
  const name = text.toLowerCase();
  const [, number] = /^(?:cluster|domain)?[\s_]*(\d+)$/.exec(name) ?? [];
  if (number === undefined && /^(?:cpus?|policy)[\s_]*\d+$|^\d+-\d+$/.test(name)) return clusterOfCpu(clusters, text);
  const speedOf = ({ description, workPerCycle }: Cluster): number => workPerCycle * (description.pstates[0]?.hz ?? 0);
  const bySpeed = [...groupBy(clusters, speedOf)].sort(([a], [b]) => a - b).map(([, same]) => same);
  // With three sizes, vendors disagree on whether "big" is the middle one.
  const sizes = { 2: [/^little$/, /^big$/], 3: [/^little$/, /^mid(?:dle)?$/, /^prime$/] }[bySpeed.length] ?? [];
  const core = name.replace(/^(?:arm[\s,]*)?cortex[\s-]*/, "");
  const found =
    number === undefined
      ? (bySpeed[sizes.findIndex((size) => size.test(name))] ??
        clusters.filter((cluster) => cluster.core.split(/[,-]/).at(-1) === core))
      : clusters.slice(Number(number), Number(number) + 1);
  if (found.length > 0 && areAlike(found)) return found;
  throw new InputError(
    `"${text}" does not name one cluster of this board`,
    `give one of its CPUs in a column "cpu"; the clusters are ${listClusters(clusters)}`,
  );
}

/** For readings that name no cluster: returns the only kind of cluster that has all of their frequencies. */
export function clustersWith(clusters: readonly Cluster[], frequencies: readonly WrittenFrequency[]): Cluster[] {
  if (areAlike(clusters)) return [...clusters];
  const found = clusters.filter((cluster) => frequencies.every((each) => findPState(cluster, each) !== undefined));
  if (found.length > 0 && areAlike(found)) return found;
  throw new InputError(
    "the readings do not say which cluster they are for",
    `pass one of its CPUs with --cpu, or add a column "cpu"; the clusters are ${listClusters(clusters)}`,
  );
}

function areAlike(clusters: readonly Cluster[]): boolean {
  const kindOf = ({ core, workPerCycle, description: { cpus, pstates } }: Cluster): string =>
    [core, workPerCycle, cpus.length, ...pstates.map(({ hz, microvolts }) => `${hz} ${microvolts}`)].join();
  return new Set(clusters.map(kindOf)).size === 1;
}

function listClusters(clusters: readonly Cluster[]): string {
  return clusters.map(({ cpus }) => formatCpus(cpus)).join(" and ");
}
