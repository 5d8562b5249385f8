import { latencyLimitsOf, withLatencyLimit } from "../board/bootargs/latency-limit.js";
import { defaultPolicyOf } from "../board/bootargs/parameters.js";
import type { OperatingSystem } from "../board/os.js";
import { OS_TITLES } from "../board/os-choice.js";
import { type Diagnostic, InputError } from "../common/diagnostic.js";
import { parseTime } from "../common/units.js";
import { osOfRun } from "../machine/machine.js";
import { type Board, type LoadedBoard, loadedBoardOf, requirePStates } from "../run/boards.js";
import { type BootOptions, bootMachine, planOf } from "../run/boot.js";
import {
  type FitSettings,
  given,
  named,
  rejectUnknownOptions,
  type SimulationOptions,
  toOsRequest,
} from "../run/options.js";
import { imageFor, metricsOf, withNameInImage } from "../run/policies.js";
import { workloadOf } from "../run/workloads.js";
import { firmwareOf } from "../soc/firmware.js";
import type { Plan } from "../workloads/workload.js";
import { type Assumption, assumptionsOf, WITHOUT_START_UP, withLeakage } from "./assumptions.js";
import { type Candidate, candidatesFor } from "./candidates.js";
import { BASELINE_POLICY, type Comparison, FIXED_CLOCK_POLICY, type PolicyRun, withOtherSystem } from "./comparison.js";
import { startUpDecidesLateness, withLatenessAfterStartUp } from "./eligibility.js";
import { atClock, type ClockScan, scanClocks } from "./fixed-clock.js";
import { type Limits, parseMissed } from "./limits.js";
import { baselineIn, bestClock, noWinnerIn, rankUnderOneSystem } from "./ranking.js";
import { type Drive, type PlannedWorkload, type RunHooks, type RunSet, runPolicies } from "./run-policies.js";
import { type Variant, withSensitivity } from "./test-winners.js";
import { type BaselineRun, findWakeupCure } from "./wakeup-cure.js";

/** The options that `compare` and `tune` share with `run`. */
export type RunSettings = FitSettings &
  Pick<SimulationOptions, "os" | "tick" | "set" | "bootargs" | "duration" | "battery">;

/** The options that `compare` and `tune` share: the settings of a run, and the limits on missed deadlines. */
export interface StudyOptions extends RunSettings {
  /** How many deadlines may be missed: a number of jobs, or a share like "0.5%". */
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

/** The options of `downclock compare`. An entry of `set` may list several values to try, like "10ms,50ms". */
export interface CompareOptions extends StudyOptions, Pick<SimulationOptions, "workload"> {
  /** TypeScript files that define or extend a SoC, as with `--soc`. Only for a board that is given by name or path. */
  readonly socs?: readonly (string | URL)[] | undefined;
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
  /** For the runs that only the advice needs: at fixed clocks, under the other system, or with a latency limit. */
  readonly driveOther?: Drive;
  /** Called once, after the inputs have been read and before any run. */
  onInputsRead?(): void;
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
  const runOptions = { ...options, otherMetrics: await metricsOf(loaded, options.policies ?? []) };
  // The table is under the system that `run` would use without --policy. One workload from Linux decides for all.
  const systems = await Promise.all(workloads.map(({ plan }) => osOfBoardPolicy(loaded, plan, options)));
  const os = systems.includes("linux") ? "linux" : "zephyr";
  const inputs: Inputs = { loaded, workloads, candidates, limits, os, driveOther: hooks.driveOther ?? runToEnd };

  hooks.onInputsRead?.();
  const runs = await runUnderBothSystems(inputs, runOptions, hooks);
  const cure = noWinnerIn(runs.table.byWorkload, loaded)
    ? undefined
    : await findWakeupCure(baselinesOf(inputs, runs), latencyLimitsOf(loaded.board));
  if (!cure) return { ...(await rankAndTest(inputs, runs)), notes: runs.notes };

  const bootargs = withLatencyLimit(loaded.board, options.bootargs, cure.latencyLimitUs);
  const cured = await runUnderBothSystems(inputs, { ...runOptions, bootargs }, { drive: inputs.driveOther });
  const wakeupCure = { ...cure, bootargs, comparison: await rankAndTest(inputs, cured) };
  return { ...(await rankAndTest(inputs, runs, cured)), wakeupCure, notes: runs.notes };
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
  const image = await imageFor(firmwareOf({ board, soc }), [board.policy ?? []].flat());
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

interface SystemRunSet extends RunSet {
  readonly scan: ClockScan | undefined;
  /** `userspace` is at the clock that it ran at. */
  readonly candidates: readonly Candidate[];
}

interface Runs {
  readonly table: SystemRunSet;
  /** The other system's own policies and `performance`, under that system. */
  readonly other?: SystemRunSet;
  readonly notes: readonly Diagnostic[];
}

/** Runs the fixed clocks first, so that `userspace` can run at the best one unless it was given a frequency. */
async function runUnderOneSystem(
  inputs: Inputs,
  candidates: readonly Candidate[],
  options: BootOptions,
  hooks: RunHooks,
): Promise<SystemRunSet> {
  const { loaded, workloads, limits, driveOther: drive } = inputs;
  const needsScan = options.os === inputs.os || candidates.some(({ name }) => name === FIXED_CLOCK_POLICY);
  const stopsWhenLate = limits?.latenessUs === undefined;
  const scan = needsScan
    ? await scanClocks(loaded, workloads, candidates, options, { drive, stopsWhenLate })
    : undefined;
  const clock = scan && bestClock(inputs, scan);
  const placed = candidates.map((candidate) =>
    clock && candidate.name === FIXED_CLOCK_POLICY && candidate.set.frequency === undefined
      ? atClock(candidate, clock.hz)
      : candidate,
  );
  return { ...(await runPolicies(loaded, workloads, placed, options, hooks)), scan, candidates: placed };
}

async function runUnderBothSystems(inputs: Inputs, options: BootOptions, hooks: RunHooks): Promise<Runs> {
  const { loaded, candidates, os } = inputs;
  const table = await runUnderOneSystem(inputs, candidates, { ...options, os }, hooks);
  const { notes } = table;

  const otherOs = os === "linux" ? "zephyr" : "linux";
  if (noWinnerIn(table.byWorkload, loaded) || !candidates.some(({ upstream }) => upstream === otherOs))
    return { table, notes };
  const others = candidates.filter(({ name, upstream }) => upstream === otherOs || name === BASELINE_POLICY);
  const otherOptions = { ...options, os: otherOs, tick: options.os === undefined ? options.tick : undefined };
  try {
    const other = await runUnderOneSystem(inputs, others, otherOptions, { drive: inputs.driveOther });
    const isNew = ({ message }: Diagnostic): boolean => !notes.some((note) => note.message === message);
    return { table, other, notes: [...notes, ...other.notes.filter(isNew)] };
  } catch (error) {
    // The same inputs have run under the table's system, so only the other one rejects them.
    if (!(error instanceof InputError)) throw error;
    const message = `there is no advice for ${OS_TITLES[otherOs]}: ${error.diagnostic.message}`;
    return { table, notes: [...notes, { ...error.diagnostic, severity: "warning", message }] };
  }
}

function runSetsOf({ table, other }: Runs): SystemRunSet[] {
  return other ? [table, other] : [table];
}

function baselinesOf({ loaded, workloads, candidates, driveOther }: Inputs, runs: Runs): BaselineRun[] {
  const { policy, set } = candidates.find(({ name }) => name === BASELINE_POLICY) as Candidate;
  return runSetsOf(runs).flatMap(({ options, byWorkload }) =>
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

/** Ranks the runs, and tests the winners against what was assumed. */
async function rankAndTest(inputs: Inputs, runs: Runs, cured?: Runs): Promise<Comparison> {
  const comparison = rank(inputs, runs, cured);
  if (comparison.noWinner) return comparison;
  const variants: Variant[] = [];
  const plans = inputs.workloads.map(({ plan }) => plan);
  const assumptions: Assumption[] = assumptionsOf(inputs.loaded, plans);
  if (inputs.limits?.latenessUs === undefined && startUpDecidesAnyRun(runs)) assumptions.push(WITHOUT_START_UP);
  for (const assumption of assumptions) {
    const vary = async ({ table, other, notes }: Runs): Promise<Runs> => ({
      table: await underAssumption(inputs, table, assumption),
      ...(other && { other: await underAssumption(inputs, other, assumption) }),
      notes,
    });
    variants.push({ assumption, comparison: rank(inputs, await vary(runs), cured && (await vary(cured))) });
  }
  return withSensitivity(comparison, variants, inputs.candidates);
}

function startUpDecidesAnyRun(runs: Runs): boolean {
  return runSetsOf(runs).some(({ byWorkload, scan }) =>
    byWorkload.some((policyRuns, workload) => {
      const atFixedClocks = scan?.clocks.flatMap((clock) => clock.runs[workload] ?? []) ?? [];
      return [...policyRuns, ...atFixedClocks].some((run) => startUpDecidesLateness(run, baselineIn(policyRuns)));
    }),
  );
}

/** Other deadlines need new runs. The other assumptions only change the figures of these. */
async function underAssumption(inputs: Inputs, runSet: SystemRunSet, assumption: Assumption): Promise<SystemRunSet> {
  const { candidates, options, byWorkload, scan } = runSet;
  if (assumption.figure === "slack") {
    const withSlack = { ...options, assumedSlackNs: assumption.slackNs };
    return runUnderOneSystem(inputs, candidates, withSlack, { drive: inputs.driveOther });
  }
  const vary = (policyRuns: readonly PolicyRun[]): PolicyRun[] =>
    policyRuns.map((run) =>
      assumption.figure === "leakage"
        ? { ...run, result: withLeakage(run.result, inputs.loaded, assumption.share) }
        : withLatenessAfterStartUp(run),
    );
  return {
    ...runSet,
    byWorkload: byWorkload.map(vary),
    scan: scan && {
      baselines: vary(scan.baselines),
      clocks: scan.clocks.map(({ hz, runs }) => ({ hz, runs: vary(runs) })),
    },
  };
}

/** `cured` has the same runs with a latency limit. */
function rank(inputs: Inputs, { table, other }: Runs, cured?: Runs): Comparison {
  const comparison = rankUnderOneSystem(inputs, table.byWorkload, table.scan, cured?.table.byWorkload);
  if (!other) return comparison;
  return withOtherSystem(
    comparison,
    rankUnderOneSystem(inputs, other.byWorkload, other.scan, cured?.other?.byWorkload),
  );
}

export function limitsOf({ maxMissed, maxLateness }: StudyOptions): Limits | undefined {
  if (maxMissed === undefined && maxLateness === undefined) return undefined;
  return {
    missed: given("max-missed", maxMissed, parseMissed)?.value,
    latenessUs: given("max-lateness", maxLateness, (text) => Math.floor(parseTime(text) / 1000))?.value,
  };
}
