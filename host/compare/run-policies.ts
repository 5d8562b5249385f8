// Runs the candidates of a comparison, each with a lower bound on the energy of its jobs.

import type { Diagnostic } from "../common/diagnostic.js";
import type { Machine } from "../machine/machine.js";
import type { Attach } from "../machine/observers.js";
import type { LoadedBoard } from "../run/boards.js";
import { type BootOptions, bootMachine } from "../run/boot.js";
import type { ScaleCache } from "../run/scale-trial.js";
import type { ReleasedJob } from "../sim/os/task.js";
import { type Plan, pinnedCpuOf, type Workload } from "../workloads/workload.js";
import type { Candidate } from "./candidates.js";
import type { PolicyRun } from "./comparison.js";
import {
  boundFor,
  disabledStatesOf,
  NO_OFF_TABLE_STATES,
  type OffTableStates,
  offTableStatesOf,
  withRestOfBoard,
} from "./floors.js";
import { JobPattern } from "./job-pattern.js";
import { withoutStartUp } from "./start-up.js";

/** Runs a booted machine to its end. It is run `index` of `count`, counted from 0. */
export type Drive = (machine: Machine, index: number, count: number) => Promise<void>;

export interface RunHooks {
  /** Called before each run. Returns the function that attaches observers to the run. */
  attach?(count: number): Attach | undefined;
  readonly drive: Drive;
}

export interface PlannedWorkload {
  readonly workload: Workload;
  readonly plan: Plan;
  readonly scaleCache: ScaleCache;
}

/** The runs under one operating system. */
export interface RunSet {
  readonly options: BootOptions;
  /** For each workload, a run of each candidate. */
  readonly byWorkload: readonly (readonly PolicyRun[])[];
  readonly notes: readonly Diagnostic[];
}

export async function runPolicies(
  loaded: LoadedBoard,
  workloads: readonly PlannedWorkload[],
  candidates: readonly Candidate[],
  options: BootOptions,
  hooks: RunHooks,
): Promise<RunSet> {
  const count = workloads.length * candidates.length;
  const notes = new Map<string, Diagnostic>();
  const byWorkload: PolicyRun[][] = [];
  for (const workload of workloads) {
    const policyRuns: PolicyRun[] = [];
    for (const { name, upstream, policy, isRandom, set, settings } of candidates) {
      const boot = (offTableStates: OffTableStates, attach?: Attach): Promise<Measured> =>
        bootWithBound(loaded, workload, offTableStates, { ...options, policy, set, attach });
      const { machine, jobs, disabled, finish } = await boot(NO_OFF_TABLE_STATES, hooks.attach?.(count));
      for (const note of machine.notes) notes.set(JSON.stringify(note), note);
      await hooks.drive(machine, byWorkload.length * candidates.length + policyRuns.length, count);
      // The off-table states are known only after the run, and its jobs are not stored. If the run used such states,
      // repeat it to feed the same jobs to a bound that allows them.
      const offTableStates = offTableStatesOf(machine.result(), loaded, disabled);
      const { result, bound } = offTableStates ? (await boot(offTableStates)).finish() : finish();
      const afterStartUp = withoutStartUp(result, (task) => jobs.isTestedAgain(task));
      // A replay's jobs can be microseconds apart, so its slack is the shortest period.
      const periodsUs = result.tasks.map((_, task) => Math.max(jobs.periodNs(task) / 1000, result.fit?.slackUs ?? 0));
      // A workload's actions may switch the policy. The run is named after the policy that it started with.
      policyRuns.push({
        result: { ...result, policy: name },
        bound,
        upstream,
        settings,
        isRandom,
        afterStartUp,
        periodsUs,
      });
    }
    byWorkload.push(policyRuns);
  }
  return { options, byWorkload, notes: [...notes.values()] };
}

/** A booted machine whose jobs are added to an EnergyBound. */
interface Measured {
  readonly machine: Machine;
  readonly jobs: JobPattern;
  /** The idle states that the bound leaves out. */
  readonly disabled: readonly string[];
  /** Runs the machine to its end, if it has not ended yet. */
  finish(): Pick<PolicyRun, "result" | "bound">;
}

async function bootWithBound(
  loaded: LoadedBoard,
  { workload, plan, scaleCache }: PlannedWorkload,
  offTableStates: OffTableStates,
  options: BootOptions,
): Promise<Measured> {
  // The bound depends on the tunables, which are known only once the first jobs have been released.
  const jobsAtBoot: ReleasedJob[] = [];
  let onJob = (job: ReleasedJob): void => void jobsAtBoot.push(job);
  const machine = await bootMachine(loaded, workload, { ...options, scaleCache, onJob: (job) => onJob(job) });
  const disabled = disabledStatesOf(machine).filter((name) => !offTableStates.enabledStates.includes(name));
  const bound = boundFor(loaded, offTableStates, plan, disabled);
  const jobs = new JobPattern(plan.durationNs);
  onJob = (job) => {
    bound.add(job);
    jobs.add(job);
  };
  for (const job of jobsAtBoot) onJob(job);
  const finish: Measured["finish"] = () => {
    machine.run();
    const result = machine.result();
    const done = result.tasks.map(({ work }, task) => ({
      cycles: work.doneCycles,
      // An rt-app `runtime` step counts as done while it is preempted, when it draws no power.
      stallNs: plan.tasks[task]?.script ? 0 : 1000 * (work.stall?.doneUs ?? 0),
      cpu: plan.tasks[task] && pinnedCpuOf(plan.tasks[task]),
    }));
    return { result, bound: withRestOfBoard(bound.finish(done), result, loaded) };
  };
  return { machine, jobs, disabled, finish };
}
