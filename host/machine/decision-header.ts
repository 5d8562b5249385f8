// This is apart from decision-log.ts so that `run` can write a log without loading the reader's schemas.

import { domainRecords } from "./boot-table.js";
import type { DecisionHeader } from "./decision-log.js";
import type { Machine } from "./machine.js";

/** Returns a decision log's header. `machine` must have booted but not yet run. */
export function headerOf(machine: Machine): DecisionHeader {
  const { board, policy, tunables, domains, cpus } = machine.result();
  const { plan } = machine.setup;
  // An action may start a load on any CPU, in any order, and its task takes the next id.
  const loads = plan.actions?.length ? cpus.map(() => ({ name: "load", priority: 0 })) : [];
  return {
    format: 1,
    kind: "decisions",
    board,
    policy,
    tunables,
    domains: domainRecords({ ...machine.setup, os: machine.os }).map(
      ({ pstates, isCapacityKnown: _, ...domain }, index) => ({
        bootHz: domains[index]?.finalHz ?? 0,
        ...domain,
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
