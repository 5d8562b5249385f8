// This is apart from decision-log.ts so that `run` can write a log without loading the reader's schemas.

import { type Cluster, splitKey, valuesOn } from "../board/clusters.js";
import { readSampledMetrics } from "../firmware/decisions.js";
import { domainRecords } from "./boot-table.js";
import type { DecisionHeader } from "./decision-log.js";
import type { Machine } from "./machine.js";

/** Returns a decision log's header. `machine` must have booted but not yet run. */
export function headerOf(machine: Machine): DecisionHeader {
  const { board, policy, tunables, domains, cpus } = machine.result();
  const { plan } = machine.setup;
  const { metrics } = machine.catalog;
  // An action may start a load on any CPU, in any order, and its task takes the next id.
  const loads = plan.actions?.length ? cpus.map(() => ({ name: "load", priority: 0 })) : [];
  const ofFirst = Object.fromEntries(Object.entries(tunables).filter(([key]) => !splitKey(key).cluster));
  const ownTunables = (cluster: Cluster): Pick<DecisionHeader["domains"][number], "tunables"> => {
    const differing = Object.entries(valuesOn(tunables, cluster)).filter(([name, value]) => value !== ofFirst[name]);
    return differing.length > 0 ? { tunables: Object.fromEntries(differing) } : {};
  };
  return {
    format: 1,
    kind: "decisions",
    board,
    policy,
    tunables: ofFirst,
    ...(metrics ? { metrics: readSampledMetrics(machine.firmware.entries, 0, metrics) } : {}),
    domains: domainRecords({ ...machine.setup, os: machine.os }).map(
      ({ pstates, isCapacityKnown: _, ...domain }, index) => ({
        bootHz: domains[index]?.finalHz ?? 0,
        ...domain,
        ...(machine.setup.board.domains[index]?.isContinuous ? { isContinuous: true } : {}),
        ...ownTunables(machine.setup.board.domains[index] as Cluster),
        pstates: pstates.map(({ isInefficient, ...pstate }) => ({
          ...pstate,
          isTurbo: pstate.isTurbo !== 0,
          isEfficient: !isInefficient,
        })),
      }),
    ),
    tasks: [...plan.tasks, ...loads].map(({ name, priority }) => ({ name, priority })),
  };
}
