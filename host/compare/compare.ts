import { latencyLimitsOf, withLatencyLimit } from "../board/bootargs/latency-limit.js";
import { defaultPolicyOf } from "../board/bootargs/parameters.js";
import type { OperatingSystem } from "../board/os.js";
import { OS_TITLES } from "../board/os-choice.js";
import { type Diagnostic, InputError } from "../common/diagnostic.js";
import { parseTime } from "../common/units.js";
import { osOfRun } from "../machine/machine.js";
import { type Board, type LoadedBoard, loadedBoardOf, requirePStates } from "../run/boards.js";
import { bootMachine, planOf } from "../run/boot.js";
import { given, named, rejectUnknownOptions, type SimulationOptions, toOsRequest } from "../run/options.js";
import { imageFor, withNameInImage } from "../run/policies.js";
import { workloadOf } from "../run/workloads.js";
import type { Plan } from "../workloads/workload.js";
import { type Candidate, candidatesFor } from "./candidates.js";
import { BASELINE_POLICY, type Comparison, compareRuns, type PolicyRun, withOtherSystem } from "./comparison.js";
import { type Limits, parseMissed } from "./limits.js";
import { type NoWinner, whyNoWinner } from "./no-winner.js";
import { type Drive, type PlannedWorkload, type RunHooks, type RunSet, runPolicies } from "./run-policies.js";
import { joinComparisons } from "./several-workloads.js";
import { type BaselineRun, findWakeupCure } from "./wakeup-cure.js";

/** The options that `compare` and `tune` share with `run`, plus the deadline limits. */
export interface StudyOptions
  extends Pick<
    SimulationOptions,
    | "os"
    | "tick"
    | "set"
    | "bootargs"
    | "duration"
    | "battery"
    | "scale"
    | "slack"
    | "cpuMap"
    | "startFreq"
    | "stallShare"
  > {
  /** A number of jobs, or a share like "0.5%". */
  readonly maxMissed?: number | string | undefined;
  /** The maximum lateness of any job, like "2ms". */
  readonly maxLateness?: string | undefined;
}

export const STUDY_OPTIONS: Record<keyof StudyOptions, true> = {
  os: true,
  tick: true,
  set: true,
  bootargs: true,
  duration: true,
  battery: true,
  scale: true,
  slack: true,
  cpuMap: true,
  startFreq: true,
  stallShare: true,
  maxMissed: true,
  maxLateness: true,
};

/** The options of `downclock compare`. A value in `set` may list several, like "10ms,50ms". */
export interface CompareOptions extends StudyOptions, Pick<SimulationOptions, "workload"> {
  /** Several workloads, in place of `workload`. */
  readonly workloads?: readonly NonNullable<SimulationOptions["workload"]>[] | undefined;
  /** Policy names or files. Default: all built-in policies and the board's own. `performance` always runs. */
  readonly policies?: readonly (string | URL)[] | undefined;
}

export interface CompareResult extends Comparison {
  /** Warnings and assumptions. */
  readonly notes: readonly Diagnostic[];
}

/** Hooks that let the `compare` command observe each policy's run. `attach` and `drive` are for the table's runs. */
export interface CompareHooks extends RunHooks {
  /** For the runs that only the advice needs: under the other system, or with a latency limit. */
  readonly driveOther?: Drive;
}

/** Runs each policy on each workload, and compares the runs with a lower bound on energy. */
export async function comparePolicies(board: Board, options: CompareOptions = {}): Promise<CompareResult> {
  rejectUnknownOptions(options, { ...STUDY_OPTIONS, workload: true, workloads: true, policies: true });
  return compareWith(loadedBoardOf(board), options, { drive: runToEnd });
}

export async function compareWith(
  loaded: LoadedBoard,
  options: CompareOptions,
  hooks: CompareHooks,
): Promise<CompareResult> {
  requirePStates(loaded);
  const limits = limitsOf(options);
  const workloads = plannedWorkloads(loaded, options);
  const candidates = await candidatesFor(loaded, options.policies ?? [], options.set ?? {});
  // The table is under the system that `run` would use without --policy. One workload from Linux decides for all.
  const systems = await Promise.all(workloads.map(({ plan }) => osOfBoardPolicy(loaded, plan, options)));
  const os = systems.includes("linux") ? "linux" : "zephyr";
  const inputs: Inputs = { loaded, workloads, candidates, limits, os, driveOther: hooks.driveOther ?? runToEnd };

  const runs = await runUnderBothSystems(inputs, options, hooks);
  const cure = noWinnerIn(runs.table, loaded)
    ? undefined
    : await findWakeupCure(baselinesOf(inputs, runs), latencyLimitsOf(loaded.board));
  if (!cure) return { ...rank(inputs, runs), notes: runs.notes };

  const bootargs = withLatencyLimit(loaded.board, options.bootargs, cure.latencyLimitUs);
  const cured = await runUnderBothSystems(inputs, { ...options, bootargs }, { drive: inputs.driveOther });
  const wakeupCure = { ...cure, bootargs, comparison: rank(inputs, cured) };
  return { ...rank(inputs, runs, cured), wakeupCure, notes: runs.notes };
}

const runToEnd: Drive = async (machine) => machine.run();

function plannedWorkloads(loaded: LoadedBoard, options: CompareOptions): PlannedWorkload[] {
  const { workload: single, workloads = [] } = options;
  if (!Array.isArray(workloads)) throw new InputError("workloads is not a list", 'write it like ["video", "audio"]');
  if (single !== undefined && workloads.length > 0)
    throw new InputError("both workload and workloads are given", "put every workload in workloads");
  return (workloads.length > 0 ? [...new Set(workloads)] : [single]).map((source) => {
    const workload = workloadOf(source);
    return { workload, plan: planOf(loaded, workload, options), scaleCache: new Map() };
  });
}

async function osOfBoardPolicy(
  { board, soc }: LoadedBoard,
  plan: Plan,
  options: StudyOptions,
): Promise<OperatingSystem> {
  const image = await imageFor(soc.image, [board.policy ?? []].flat());
  const bootargs = options.bootargs === undefined ? undefined : named("bootargs", options.bootargs);
  const policy = defaultPolicyOf(board, bootargs);
  return osOfRun({
    board,
    image,
    plan,
    policy: policy && withNameInImage(policy),
    bootargs,
    requestedOs: toOsRequest(options),
  }).name;
}

/** What all the runs of a comparison share. */
interface Inputs {
  readonly loaded: LoadedBoard;
  readonly workloads: readonly PlannedWorkload[];
  readonly candidates: readonly Candidate[];
  readonly limits: Limits | undefined;
  /** The operating system of the table. */
  readonly os: OperatingSystem;
  readonly driveOther: Drive;
}

interface Runs {
  readonly table: RunSet;
  /** The other system's own policies and `performance`, under that system. */
  readonly other?: RunSet;
  readonly notes: readonly Diagnostic[];
}

async function runUnderBothSystems(inputs: Inputs, options: StudyOptions, hooks: RunHooks): Promise<Runs> {
  const { loaded, workloads, candidates, os } = inputs;
  const table = await runPolicies(loaded, workloads, candidates, { ...options, os }, hooks);
  const { notes } = table;

  const otherOs = os === "linux" ? "zephyr" : "linux";
  if (noWinnerIn(table, loaded) || !candidates.some(({ upstream }) => upstream === otherOs)) return { table, notes };
  const others = candidates.filter(({ name, upstream }) => upstream === otherOs || name === BASELINE_POLICY);
  const otherOptions = { ...options, os: otherOs, tick: options.os === undefined ? options.tick : undefined };
  try {
    const other = await runPolicies(loaded, workloads, others, otherOptions, { drive: inputs.driveOther });
    const isNew = ({ message }: Diagnostic): boolean => !notes.some((note) => note.message === message);
    return { table, other, notes: [...notes, ...other.notes.filter(isNew)] };
  } catch (error) {
    // The same inputs have run under the table's system, so only the other one rejects them.
    if (!(error instanceof InputError)) throw error;
    const message = `there is no advice for ${OS_TITLES[otherOs]}: ${error.diagnostic.message}`;
    return { table, notes: [...notes, { ...error.diagnostic, severity: "warning", message }] };
  }
}

function noWinnerIn({ byWorkload }: Pick<RunSet, "byWorkload">, { board }: LoadedBoard): NoWinner | undefined {
  const results = byWorkload.flat().map(({ result }) => result);
  return whyNoWinner(results, board);
}

/** If `performance` runs at several settings, the first is the baseline. */
function baselineIn(policyRuns: readonly PolicyRun[]): PolicyRun {
  return policyRuns.find(({ result }) => result.policy === BASELINE_POLICY) as PolicyRun;
}

function baselinesOf({ loaded, workloads, candidates, driveOther }: Inputs, { table, other }: Runs): BaselineRun[] {
  const { policy, set } = candidates.find(({ name }) => name === BASELINE_POLICY) as Candidate;
  return [table, ...(other ? [other] : [])].flatMap(({ options, byWorkload }) =>
    workloads.map(({ workload, scaleCache }, index) => ({
      result: baselineIn(byWorkload[index] ?? []).result,
      async withLimit(limitUs: number) {
        const bootargs = withLatencyLimit(loaded.board, options.bootargs, limitUs);
        const machine = await bootMachine(loaded, workload, { ...options, policy, set, bootargs, scaleCache });
        await driveOther(machine, 0, 1);
        return machine.result();
      },
    })),
  );
}

/** `cured` has the same runs with a latency limit. */
function rank(inputs: Inputs, { table, other }: Runs, cured?: Runs): Comparison {
  const comparison = rankUnderOneSystem(inputs, table, cured?.table);
  return other ? withOtherSystem(comparison, rankUnderOneSystem(inputs, other, cured?.other)) : comparison;
}

function rankUnderOneSystem({ loaded, limits }: Inputs, runSet: RunSet, cured: RunSet | undefined): Comparison {
  const parts = runSet.byWorkload.map((policyRuns, workload) => {
    const baseline = baselineIn(policyRuns);
    // A miss that a latency limit cures must not excuse the same miss in other policies.
    const baselines = [baseline, ...(cured ? [baselineIn(cured.byWorkload[workload] ?? [])] : [])];
    const amount = Math.min(...baselines.map(({ result }) => result.deadlines.missed));
    const noWinner = noWinnerIn({ byWorkload: [policyRuns] }, loaded);
    return compareRuns(policyRuns, baseline, limits ?? { missed: { amount, isPercent: false } }, noWinner);
  });
  if (parts.length === 1) return parts[0] as Comparison;
  return joinComparisons(parts, runSet.byWorkload[0] ?? [], noWinnerIn(runSet, loaded));
}

export function limitsOf({ maxMissed, maxLateness }: StudyOptions): Limits | undefined {
  if (maxMissed === undefined && maxLateness === undefined) return undefined;
  return {
    missed: given("max-missed", maxMissed, parseMissed)?.value,
    latenessUs: given("max-lateness", maxLateness, (text) => Math.floor(parseTime(text) / 1000))?.value,
  };
}
