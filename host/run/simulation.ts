import type { Diagnostic } from "../common/diagnostic.js";
import { parseTime } from "../common/units.js";
import { execute, parseActions } from "../console/console.js";
import { type CpuCtrl, cpuCtrlOf } from "../machine/cpu-ctrl.js";
import { Machine, type MachineSetup } from "../machine/machine.js";
import type { Result } from "../result/result.js";
import type { TimelineSlice } from "../signals/timeline.js";
import { parseDuration } from "../workloads/limits.js";
import type { Plan, Workload } from "../workloads/workload.js";
import { type Board, loadBoard, loadedBoardOf } from "./boards.js";
import { boardOfImage, openImage, setUpBuiltImage } from "./built-image.js";
import {
  given,
  named,
  rejectUnknownOptions,
  type SimulationOptions,
  type Tunables,
  toExpectations,
  toFitOptions,
  toSettings,
  withFaults,
} from "./options.js";
import { assertNotOverridden } from "./overridden-settings.js";
import { descriptionOf, imageFor, inImage, namedPolicy, type PolicyDescription } from "./policies.js";
import { withConfirmedScale } from "./scale-trial.js";
import { workloadOf } from "./workloads.js";

export const DEFAULT_WORKLOAD = "video";

/** A booted board, paused. Time passes only in `step` and `run`. */
export interface Simulation {
  readonly board: Board;
  /** The active policy. */
  readonly policy: PolicyDescription;
  /** How long the whole run is. */
  readonly durationUs: number;
  /** True once the run's duration has passed, or a violation has stopped it. */
  readonly isFinished: boolean;
  /** Warnings, and notes on assumptions. */
  readonly notes: readonly Diagnostic[];
  /** The run so far, in equal slices. */
  readonly timeline: readonly TimelineSlice[];
  /** Runs for a time, like "10ms". A run in steps has the same result as a run in one go. */
  step(time: string): void;
  /** Runs to the end. */
  run(): Result;
  /** The run so far. */
  result(): Result;
  /** A built-in name, or a file that was given as `policy` or among `otherPolicies`. */
  setPolicy(policy: string | URL): void;
  set(tunables: Tunables): void;
  /** Fuchsia's operating-point calls, for one frequency domain. Default: the first domain. */
  cpuCtrl(domain?: number): CpuCtrl;
  /** Performs one console command, like "qos add player cpu-latency 300us", and returns what it prints. */
  execute(command: string): string;
  /** Reads a register by name ("CM_CLKSEL1_PLL_MPU") or address, or a field ("TCLR.ST"), with no side effects. */
  readRegister(nameOrAddress: string | number): number;
}

const machines = new WeakMap<Simulation, Machine>();

/** Boots the firmware on a board. Rejects with an InputError if an option or a file cannot be used. */
export async function createSimulation(board: Board | string, options: SimulationOptions = {}): Promise<Simulation> {
  rejectUnknownOptions(options);
  const loaded = typeof board === "string" ? loadBoard(board) : board;
  return bootSimulation(loaded, workloadOf(options.workload ?? DEFAULT_WORKLOAD), options);
}

/** For the package's own commands, which read a workload once and run it many times. */
export async function bootSimulation(
  asked: Board,
  workload: Workload,
  options: SimulationOptions & Pick<MachineSetup, "onJob" | "attach">,
): Promise<Simulation> {
  const image = options.image === undefined ? undefined : await openImage(options.image);
  const loaded = image ? boardOfImage(asked, image) : asked;
  const inside = loadedBoardOf(loaded);
  const { duration, bootargs, slack, cpuMap, startFreq } = options;
  const plan = await withConfirmedScale(planOf(loaded, workload, options), workload, inside.board, (scale) =>
    bootSimulation(loaded, workload, { duration, bootargs, slack, cpuMap, startFreq, scale, policy: "performance" }),
  );
  const policy = options.policy === undefined ? inside.board.policy : namedPolicy(options.policy);
  // The board's policy is compiled in even when another policy runs, because the board may set its tunables.
  const policies = [inside.board.policy ?? [], (options.otherPolicies ?? []).map(namedPolicy), policy ?? []].flat();
  const built = image && setUpBuiltImage(inside, plan, image, options);
  const machine = new Machine({
    ...inside,
    image: built?.image ?? (await imageFor(inside.soc.image, policies)),
    plan,
    policy: policy && inImage(policy),
    settings: toSettings(options.set),
    bootargs: options.bootargs === undefined ? undefined : named("bootargs", options.bootargs),
    parseActions,
    expectations: toExpectations(options.expect),
    onDecision: options.onDecision,
    onAccess: options.onAccess,
    onJob: options.onJob,
    attach: options.attach,
    ...built,
  });
  const { set = {} } = options;
  assertNotOverridden(set, Object.keys(set), [machine.policy.name]);
  const simulation = simulationOf(loaded, machine);
  machines.set(simulation, machine);
  return simulation;
}

export function planOf(board: Board, workload: Workload, options: SimulationOptions): Plan {
  const durationNs = given("duration", options.duration, parseDuration)?.value;
  return withFaults(workload.plan(loadedBoardOf(board).board, durationNs, toFitOptions(options)), options);
}

/** For the package's own commands. */
export function machineOf(simulation: Simulation): Machine {
  return machines.get(simulation) as Machine;
}

function simulationOf(board: Board, machine: Machine): Simulation {
  return {
    board,
    durationUs: Math.round(machine.setup.plan.durationNs / 1000),
    notes: machine.notes,
    timeline: machine.timeline,
    get policy() {
      return descriptionOf(machine.policy, machine.catalog);
    },
    get isFinished() {
      return machine.isFinished;
    },
    step: (time) => machine.run(parseTime(time)),
    run() {
      machine.run();
      return machine.result();
    },
    result: () => machine.result(),
    setPolicy: (policy) => machine.setPolicy(inImage(namedPolicy(policy))),
    set: (tunables) => machine.untilViolation(() => machine.tune(toSettings(tunables))),
    cpuCtrl: (domain = 0) => cpuCtrlOf(machine, domain),
    execute: (command) => execute(machine, command).join("\n"),
    readRegister: (nameOrAddress) => machine.peek(nameOrAddress),
  };
}
