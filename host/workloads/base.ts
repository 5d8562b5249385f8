import { mergeFitOptions } from "./fit.js";
import { migrateTaskNames } from "./former-task-names.js";
import type { FitOptions, Workload } from "./workload.js";

export interface Base {
  readonly workload: Workload;
  /** The duration that the base is planned for, which affects workloads such as `ramp`. Default: the run's duration. */
  readonly durationNs: number | undefined;
  /** The fit options that the file gives for the base. The options of a run override these. */
  readonly fit: FitOptions;
}

/**
 * Combines a workload with its base. `own` has no tasks, only actions, faults, expectations and an optional duration.
 * Its actions run before any actions of the base that have the same time.
 */
export function mergeWithBase(own: Workload, ownNs: number | undefined, base: Base): Workload {
  const { summary, notes } = base.workload;
  const statedNs = ownNs ?? base.durationNs;
  const faults = [...(base.workload.faults ?? []), ...(own.faults ?? [])];
  return {
    name: own.name,
    summary: statedNs === undefined ? summary : { ...summary, durationUs: statedNs / 1000 },
    notes,
    faults,
    plan(board, wantedNs = statedNs, fit, seed = own.seed) {
      const basePlan = base.workload.plan(board, base.durationNs ?? wantedNs, mergeFitOptions(fit, base.fit), seed);
      const ownPlan = own.plan(board, wantedNs ?? basePlan.durationNs, {});
      const actions = [...(ownPlan.actions ?? []), ...(basePlan.actions ?? [])];
      const notes = [...basePlan.notes, ...ownPlan.notes];
      const { tasks, unstartedTasks } = basePlan;
      return migrateTaskNames({
        ...ownPlan,
        tasks,
        unstartedTasks,
        firstTickNs: basePlan.firstTickNs,
        fit: basePlan.fit,
        hasAssumedSlack: basePlan.hasAssumedSlack,
        recordedNames: basePlan.recordedNames,
        cpuNearLimit: basePlan.cpuNearLimit,
        isFromLinux: basePlan.isFromLinux,
        actions,
        faults,
        seed: seed ?? basePlan.seed,
        notes,
      });
    },
  };
}
