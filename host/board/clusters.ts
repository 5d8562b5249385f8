// A setting can be for one cluster: the CPUs that share a clock. As in Linux's sysfs, the cluster whose first CPU is N
// is called policyN.

import { InputError } from "../common/diagnostic.js";
import { formatCpus } from "../common/text.js";
import type { NameWithOrigin, Setting } from "./board.js";

export interface Cluster {
  readonly cpus: readonly number[];
}

export const CLUSTER_NAME = /^policy\d+$/;

export function clusterName({ cpus }: Cluster): string {
  return `policy${cpus[0]}`;
}

/** Splits a key of `--set`, such as policy4/min-freq. `cluster` is undefined if the key is for every cluster. */
export function splitKey(key: string): { readonly cluster: string | undefined; readonly name: string } {
  const slash = key.indexOf("/");
  return { cluster: slash < 0 ? undefined : key.slice(0, slash), name: key.slice(slash + 1) };
}

export function joinKey(cluster: string | undefined, name: string): string {
  return cluster === undefined ? name : `${cluster}/${name}`;
}

/** Returns the values that hold on one cluster, by name alone. The cluster's own values win. */
export function valuesOn<Value>(values: Readonly<Record<string, Value>>, cluster: Cluster): Record<string, Value> {
  const entries = Object.entries(values).map(([key, value]) => ({ ...splitKey(key), value }));
  const entriesOf = (owner: string | undefined): [string, Value][] =>
    entries.filter((entry) => entry.cluster === owner).map(({ name, value }) => [name, value]);
  return Object.fromEntries([...entriesOf(undefined), ...entriesOf(clusterName(cluster))]);
}

/** Later settings win, so this order makes a cluster's own settings win over those for every cluster. */
export function withClustersLast(settings: readonly Setting[]): Setting[] {
  return [...settings.filter(({ cluster }) => !cluster), ...settings.filter(({ cluster }) => cluster)];
}

export function appliesTo(setting: Setting, cluster: Cluster): boolean {
  return !setting.cluster || setting.cluster.name === clusterName(cluster);
}

/** Returns the index of the cluster that has this name. */
export function findCluster(clusters: readonly Cluster[], { name, origin }: NameWithOrigin): number {
  const index = clusters.findIndex((cluster) => clusterName(cluster) === name);
  if (index >= 0) return index;
  const cpu = Number(/^(?:policy|cpu)(\d+)$/i.exec(name)?.[1]);
  const owner = clusters.find(({ cpus }) => cpus.includes(cpu));
  const names = (owner ? [owner] : clusters).map(
    (cluster) => `${clusterName(cluster)} for ${formatCpus(cluster.cpus)}`,
  );
  const remedy =
    names.length > 0 ? `use ${names.join("; ")}` : `leave out ${name}/, as only a board's run has clusters`;
  throw new InputError(`there is no cluster "${name}"`, remedy, origin);
}
