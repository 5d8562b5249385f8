import { mergeFitOptions } from "./fit.js";
import type { FitOptions, Workload } from "./workload.js";

export interface Base {
  readonly workload: Workload;
  /** The length for which it is laid out, as some shapes depend on that. Left out: the run's. */
  readonly durationNs: number | undefined;
  /** How the file fits it to the board. The options of a run override these. */
  readonly fit: FitOptions;
}

/** `own` has no work, but actions, faults, expectations and perhaps a duration. Its actions go first among those of one time. */
export function onBase(own: Workload, ownNs: number | undefined, base: Base): Workload {
  const { summary, notes } = base.workload;
  const statedNs = ownNs ?? base.durationNs;
  return {
    name: own.name,
    summary: statedNs === undefined ? summary : { ...summary, durationUs: statedNs / 1000 },
    notes,
    plan(board, wantedNs = statedNs, fit) {
      const under = base.workload.plan(board, base.durationNs ?? wantedNs, mergeFitOptions(fit, base.fit));
      const over = own.plan(board, wantedNs ?? under.durationNs, {});
      const actions = [...(over.actions ?? []), ...(under.actions ?? [])].sort((one, other) => one.atNs - other.atNs);
      const faults = [...(under.faults ?? []), ...(over.faults ?? [])];
      const notes = [...under.notes, ...over.notes];
      const { tasks, unstartedTasks } = under;
      return { ...over, tasks, unstartedTasks, fit: under.fit, actions, faults, seed: over.seed ?? under.seed, notes };
    },
  };
}
