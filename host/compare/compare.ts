import type { NameWithOrigin } from "../board/board.js";
import { defaultPolicyOf } from "../board/bootargs/parameters.js";
import type { OperatingSystem } from "../board/os.js";
import { OS_TITLES } from "../board/os-choice.js";
import { type Diagnostic, InputError } from "../common/diagnostic.js";
import { parseTime } from "../common/units.js";
import type { PolicyInfo } from "../firmware/catalog.js";
import { findPolicy } from "../firmware/tunables.js";
import { type Machine, osOfRun } from "../machine/machine.js";
import type { Attach } from "../machine/observers.js";
import { type Board, type LoadedBoard, loadedBoardOf, requirePStates } from "../run/boards.js";
import { bootMachine, planOf } from "../run/boot.js";
import {
  given,
  named,
  rejectUnknownOptions,
  type SimulationOptions,
  type Tunables,
  toOsRequest,
} from "../run/options.js";
import { imageFor, toPolicyName, withNameInImage } from "../run/policies.js";
import { PolicySettings } from "../run/policy-settings.js";
import type { ScaleCache } from "../run/scale-trial.js";
import { workloadOf } from "../run/workloads.js";
import { type Plan, pinnedCpuOf, type Workload } from "../workloads/workload.js";
import { EnergyBound } from "./bound.js";
import { BASELINE_POLICY, type Comparison, compareRuns, type PolicyRun, withOtherSystem } from "./comparison.js";
import { floorsOf, NO_OFF_TABLE_STATES, type OffTableStates, offTableStatesOf, withRestOfBoard } from "./floors.js";
import { type Limits, parseMissed } from "./limits.js";
import { whyNoWinner } from "./no-winner.js";

/** The options that `compare` and `tune` share with `run`, plus the deadline limits. */
export interface StudyOptions
  extends Pick<
    SimulationOptions,
    "os" | "tick" | "set" | "bootargs" | "duration" | "scale" | "slack" | "cpuMap" | "startFreq"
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
  scale: true,
  slack: true,
  cpuMap: true,
  startFreq: true,
  maxMissed: true,
  maxLateness: true,
};

/** The options of `downclock compare`. */
export interface CompareOptions extends StudyOptions, Pick<SimulationOptions, "workload"> {
  /** Policy names or files. Default: all built-in policies and the board's own. `performance` always runs. */
  readonly policies?: readonly (string | URL)[] | undefined;
}

export interface CompareResult extends Comparison {
  /** Warnings and assumptions. */
  readonly notes: readonly Diagnostic[];
}

/** Hooks that let the `compare` command observe each policy's run. */
export interface CompareHooks {
  /** Called before each run. Returns the function that attaches observers to the run. */
  attach?(count: number): Attach | undefined;
  /** Runs a booted machine of the table to its end. */
  drive(machine: Machine, index: number, count: number): Promise<void>;
  /** The same for a run under the other system, which only that system's advice needs. */
  driveOther?(machine: Machine, index: number, count: number): Promise<void>;
}

/** Runs each policy on one workload, and compares the runs with a lower bound on energy. */
export async function comparePolicies(board: Board, options: CompareOptions = {}): Promise<CompareResult> {
  rejectUnknownOptions(options, { ...STUDY_OPTIONS, workload: true, policies: true });
  return compareWith(loadedBoardOf(board), options, { drive: runToEnd });
}

export async function compareWith(
  loaded: LoadedBoard,
  options: CompareOptions,
  hooks: CompareHooks,
): Promise<CompareResult> {
  requirePStates(loaded);
  const limits = limitsOf(options);
  const workload = workloadOf(options.workload);
  const inputs = { loaded, workload, plan: planOf(loaded, workload, options), limits };
  const candidates = await candidatesFor(loaded, options);
  // The table is under the system that `run` would use without --policy.
  const os = await osOfBoardPolicy(loaded, inputs.plan, options);
  const table = await compareUnder(inputs, candidates, { ...options, os }, hooks);

  const otherOs = os === "linux" ? "zephyr" : "linux";
  if (table.noWinner || !candidates.some(({ upstream }) => upstream === otherOs)) return table;
  const others = candidates.filter(({ name, upstream }) => upstream === otherOs || name === BASELINE_POLICY);
  const otherOptions = { ...options, os: otherOs, tick: options.os === undefined ? options.tick : undefined };
  try {
    const other = await compareUnder(inputs, others, otherOptions, { drive: hooks.driveOther ?? runToEnd });
    const isNew = ({ message }: Diagnostic): boolean => !table.notes.some((note) => note.message === message);
    return { ...withOtherSystem(table, other), notes: [...table.notes, ...other.notes.filter(isNew)] };
  } catch (error) {
    // The same inputs have run under the table's system, so only the other one rejects them.
    if (!(error instanceof InputError)) throw error;
    const message = `there is no advice for ${OS_TITLES[otherOs]}: ${error.diagnostic.message}`;
    return { ...table, notes: [...table.notes, { ...error.diagnostic, severity: "warning", message }] };
  }
}

const runToEnd = async (machine: Machine): Promise<void> => machine.run();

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
  readonly workload: Workload;
  readonly plan: Plan;
  readonly limits: Limits | undefined;
}

/** Runs each candidate under the system that `options` state. */
async function compareUnder(
  { loaded, workload, plan, limits }: Inputs,
  candidates: readonly Candidate[],
  options: CompareOptions,
  hooks: CompareHooks,
): Promise<CompareResult> {
  const scaleCache: ScaleCache = new Map();

  const boot = async (candidate: Candidate, offTableStates: OffTableStates, attach?: Attach): Promise<Measured> => {
    const bound = new EnergyBound(floorsOf(loaded, offTableStates, plan.tasks), plan.durationNs);
    const machine = await bootMachine(loaded, workload, {
      ...options,
      policy: candidate.policy,
      set: candidate.set,
      attach,
      scaleCache,
      onJob: (job) => bound.add(job),
    });
    const finish = (): Omit<PolicyRun, "upstream"> => {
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
    return { machine, finish };
  };
  const notes = new Map<string, Diagnostic>();
  const policyRuns: PolicyRun[] = [];
  for (const [index, candidate] of candidates.entries()) {
    const { machine, finish } = await boot(candidate, NO_OFF_TABLE_STATES, hooks.attach?.(candidates.length));
    for (const note of machine.notes) notes.set(JSON.stringify(note), note);
    await hooks.drive(machine, index, candidates.length);
    // The off-table states are known only after the run, and its jobs are not stored. If the run used such states,
    // repeat it to feed the same jobs to a bound that allows them.
    const offTableStates = offTableStatesOf(machine.result(), loaded);
    const policyRun = offTableStates ? (await boot(candidate, offTableStates)).finish() : finish();
    // A workload's actions may switch the policy. The run is named after the policy that it started with.
    policyRuns.push({
      ...policyRun,
      result: { ...policyRun.result, policy: candidate.name },
      upstream: candidate.upstream,
    });
  }
  const baselineRun = policyRuns.find(({ result }) => result.policy === BASELINE_POLICY) as PolicyRun;
  const noWinner = whyNoWinner(
    policyRuns.map(({ result }) => result),
    loaded.board,
  );
  return { ...compareRuns(policyRuns, baselineRun, limits, noWinner), notes: [...notes.values()] };
}

export function limitsOf({ maxMissed, maxLateness }: StudyOptions): Limits | undefined {
  if (maxMissed === undefined && maxLateness === undefined) return undefined;
  return {
    missed: given("max-missed", maxMissed, parseMissed)?.value,
    latenessUs: given("max-lateness", maxLateness, (text) => Math.floor(parseTime(text) / 1000))?.value,
  };
}

/** A booted machine whose jobs are added to an EnergyBound. */
interface Measured {
  readonly machine: Machine;
  /** Runs the machine to its end, if it has not ended yet. */
  finish(): Omit<PolicyRun, "upstream">;
}

/** A policy, and the settings that apply to it. An undefined `policy` means the board's own. */
interface Candidate extends Pick<PolicyInfo, "name" | "upstream"> {
  readonly policy: string | URL | undefined;
  readonly set: Tunables;
}

/** Lists the policies to compare. Every name and file is validated before any policy runs. */
async function candidatesFor(
  { board, soc }: LoadedBoard,
  { policies = [], set = {} }: CompareOptions,
): Promise<Candidate[]> {
  const builtIn = (await imageFor(soc.image, [])).catalog().policies.map(({ name }) => name);
  const isBoardPolicyAFile = board.policy !== undefined && withNameInImage(board.policy).name !== board.policy.name;
  const requested =
    policies.length > 0 ? [BASELINE_POLICY, ...policies] : [...builtIn, ...(isBoardPolicyAFile ? [undefined] : [])];

  const candidates = new Map<string, Candidate & { readonly source: string }>();
  const settings = new PolicySettings(set);
  for (const policy of requested) {
    const requestedName = policy === undefined ? (board.policy as NameWithOrigin) : toPolicyName(policy);
    const catalog = (await imageFor(soc.image, [requestedName])).catalog();
    const info = findPolicy(catalog, withNameInImage(requestedName));
    const { name, upstream } = info;
    const existing = candidates.get(name);
    if (existing && existing.source !== requestedName.name) {
      throw new InputError(
        `${existing.source} and ${requestedName.name} are both called ${name}`,
        "rename the file",
        requestedName.origin,
      );
    }
    candidates.set(name, { name, upstream, policy, set: settings.takeFor(info, catalog), source: requestedName.name });
  }
  const [key] = settings.unusedKeys([...candidates.keys()]);
  if (key !== undefined) {
    const remedy = "`downclock policies` lists them; POLICY.NAME sets a tunable for one policy only";
    throw new InputError(`none of these policies has a tunable "${key}"`, remedy, {
      argument: { option: "set", text: key },
    });
  }
  return [...candidates.values()];
}
