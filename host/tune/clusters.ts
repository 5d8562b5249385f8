// Decides for which clusters a search changes a setting.

import type { DomainDescription } from "../board/board.js";
import { type Cluster, clusterName, joinKey, splitKey, valuesOn } from "../board/clusters.js";
import type { TunableInfo } from "../firmware/catalog.js";
import { isSharedByClusters } from "../machine/cluster-settings.js";
import type { Machine } from "../machine/machine.js";
import type { Attach } from "../machine/observers.js";
import type { Tunables } from "../run/options.js";
import type { TrialConfig, TrialRunner } from "./trial-runner.js";
import type { Settings } from "./tuning.js";

/** Clusters that get one value of a tunable. */
export interface ClusterGroup {
  readonly domains: readonly DomainDescription[];
  /** The clusters' names. Absent if the tunable is set for the whole board. */
  readonly clusters?: readonly string[];
}

/**
 * Returns the indices of the clusters on which no workload runs a task. Any setting would look good on those, so a
 * search learns nothing about them.
 */
export async function idleDomainsOf(runner: TrialRunner, baseline: TrialConfig): Promise<number[]> {
  const { domains } = runner.description;
  if (domains.length === 1) return [];
  const usedCpus = new Set<number>();
  const attach: Attach = ({ os }) => {
    for (const [cpu, core] of os.cores.entries())
      core.watcher = { onSwitch: (task) => task && usedCpus.add(cpu), onFirmwareReturn: () => {} };
  };
  for (const workload of runner.workloads.keys()) (await runner.boot(baseline, workload, { attach })).run();
  return domains.flatMap(({ cpus }, index) => (cpus.some((cpu) => usedCpus.has(cpu)) ? [] : index));
}

/**
 * Groups the clusters for which `tunable` is searched. Clusters that start with the same value stay together. For a
 * frequency, they must also have the same p-states and ceiling.
 */
export function groupsFor(
  machine: Machine,
  tunable: TunableInfo,
  set: Tunables,
  idleDomains: readonly number[],
): ClusterGroup[] {
  const { board } = machine.setup;
  if (Object.hasOwn(set, tunable.name)) return [];
  if (isSharedByClusters({ board, os: machine.os, catalog: machine.catalog }, tunable))
    return [{ domains: board.domains }];

  const current = machine.result().tunables;
  const groups = new Map<string, DomainDescription[]>();
  for (const [index, domain] of board.domains.entries()) {
    if (idleDomains.includes(index) || Object.hasOwn(set, joinKey(clusterName(domain), tunable.name))) continue;
    const values = valuesOn(current, domain);
    const speeds = tunable.unit === "kHz" ? [values["max-freq"], ...domain.pstates.map(({ hz }) => hz)] : [];
    const key = String([values[tunable.name], ...speeds]);
    groups.set(key, [...(groups.get(key) ?? []), domain]);
  }
  const isStatedForCluster = board.settings.some((setting) => setting.cluster && setting.tunable.name === tunable.name);
  const isWholeBoard = ({ length }: readonly DomainDescription[]): boolean =>
    length === board.domains.length && (length === 1 || !isStatedForCluster);
  return [...groups.values()].map((domains) =>
    isWholeBoard(domains) ? { domains } : { domains, clusters: domains.map(clusterName) },
  );
}

/** Completes `set` with the values that its tunables keep on the other clusters. `initial` has those, as a result does. */
export function onEveryCluster(
  set: Tunables,
  initial: Tunables,
  clusters: readonly Cluster[],
): Pick<Settings, "tunables" | "set"> {
  const keys = Object.keys(set).map(splitKey);
  if (!keys.some(({ cluster }) => cluster)) return { tunables: set };
  const tunables: Record<string, string | number> = {};
  for (const cluster of clusters) {
    const values = { ...valuesOn(initial, cluster), ...valuesOn(set, cluster) };
    for (const { name } of keys) {
      const value = values[name] as string | number;
      tunables[name] ??= value;
      if (value !== tunables[name]) tunables[joinKey(clusterName(cluster), name)] = value;
    }
  }
  return { tunables, set };
}
