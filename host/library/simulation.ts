import type { Diagnostic } from "../common/diagnostic.js";
import { parseTime } from "../common/units.js";
import { Machine } from "../machine/machine.js";
import type { Result } from "../machine/result.js";
import type { TimelineSlice } from "../machine/timeline.js";
import { diskFiles, withForwardSlashes } from "../node/files.js";
import { prebuiltImage } from "../node/images.js";
import { parseDuration } from "../workloads/limits.js";
import { openWorkload } from "../workloads/open.js";
import { type Board, insideOf, loadBoard } from "./boards.js";
import {
  given,
  named,
  refuseUnknownOptions,
  type SimulationOptions,
  type Tunables,
  toExpectations,
  toFitOptions,
  toSettings,
} from "./options.js";
import { describePolicy, type PolicyDescription } from "./policies.js";

export const DEFAULT_WORKLOAD = "video";

/** A booted board, paused. Time passes only in `step` and `run`. */
export interface Simulation {
  readonly board: Board;
  /** The one in force. */
  readonly policy: PolicyDescription;
  /** How long the whole run is. */
  readonly durationUs: number;
  /** It has run its time, or a violation has stopped it. */
  readonly isFinished: boolean;
  /** Warnings, and what had to be assumed. */
  readonly notes: readonly Diagnostic[];
  /** The run so far, in equal slices. */
  readonly timeline: readonly TimelineSlice[];
  /** Runs for a time, like "10ms". A run in steps has the same result as a run in one go. */
  step(time: string): void;
  /** Runs to the end. */
  run(): Result;
  /** The run so far. */
  result(): Result;
  setPolicy(name: string): void;
  set(tunables: Tunables): void;
  /** By name, like "CM_CLKSEL1_PLL_MPU", or by address. It takes no time and disturbs nothing. */
  readRegister(nameOrAddress: string | number): number;
}

/** Boots the firmware on a board. Rejects with an InputError if an option or a file cannot be used. */
export async function createSimulation(board: Board | string, options: SimulationOptions = {}): Promise<Simulation> {
  refuseUnknownOptions(options);
  const loaded = typeof board === "string" ? loadBoard(board) : board;
  const inside = insideOf(loaded);
  const workload = openWorkload(withForwardSlashes(options.workload ?? DEFAULT_WORKLOAD), diskFiles);
  const durationNs = given("duration", options.duration, parseDuration)?.value;
  const machine = new Machine({
    ...inside,
    image: prebuiltImage(inside.soc.image),
    plan: workload.plan(inside.board, durationNs, toFitOptions(options)),
    policy: options.policy === undefined ? undefined : named("policy", options.policy),
    settings: toSettings(options.set),
    expectations: toExpectations(options.expect),
    onDecision: options.onDecision,
    onAccess: options.onAccess,
  });
  return simulationOf(loaded, machine);
}

function simulationOf(board: Board, machine: Machine): Simulation {
  return {
    board,
    durationUs: Math.round(machine.setup.plan.durationNs / 1000),
    notes: machine.notes,
    timeline: machine.timeline,
    get policy() {
      return describePolicy(machine.policy, machine.catalog);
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
    setPolicy: (name) => machine.setPolicy(named("policy", name)),
    set: (tunables) => machine.tune(toSettings(tunables)),
    readRegister: (nameOrAddress) => machine.register(nameOrAddress).read() >>> 0,
  };
}
