import type { BoardOptions } from "../board/open.js";
import type { Diagnostic } from "../common/diagnostic.js";
import { parseTime } from "../common/units.js";
import { execute } from "../console/console.js";
import type { MetricValues } from "../firmware/metrics.js";
import { type CpuCtrl, cpuCtrlOf } from "../machine/cpu-ctrl.js";
import type { Machine } from "../machine/machine.js";
import type { Result } from "../result/result.js";
import type { TimelineSlice } from "../signals/timeline.js";
import type { Soc } from "../soc/soc.js";
import { type Board, boardFrom, loadedBoardOf, type ParsedBoard, PublicBoard, readBoard } from "./boards.js";
import { type BootOptions, bootMachine } from "./boot.js";
import { boardOfImage, type OpenedImage, openImage } from "./built-image.js";
import { rejectUnknownOptions, type SimulationOptions, type Tunables, toSettings } from "./options.js";
import { descriptionOf, type PolicyDescription, toPolicyName, withNameInImage } from "./policies.js";
import { workloadOf } from "./workloads.js";

/** A booted board, paused. Time passes only in `step` and `run`. */
export interface Simulation {
  readonly board: Board;
  /** The active policy. */
  readonly policy: PolicyDescription;
  /** The duration of the whole run. */
  readonly durationUs: number;
  /** True once the run's duration has passed, or a violation has stopped it. */
  readonly isFinished: boolean;
  /** Warnings, and notes on assumptions. */
  readonly notes: readonly Diagnostic[];
  /** The run so far, divided into time slices of equal length. */
  readonly timeline: readonly TimelineSlice[];
  /** Runs for a time, like "10ms". A run in steps has the same result as an uninterrupted run. */
  step(time: string): void;
  /** Runs to the end, and returns the result. */
  run(): Result;
  /** Returns the result of the run so far. */
  result(): Result;
  /** Switches to another policy: a built-in name, or a file that was given as `policy` or in `otherPolicies`. */
  setPolicy(policy: string | URL): void;
  /** Changes tunables while the board runs, like `{ interval: "20ms" }`. */
  set(tunables: Tunables): void;
  /** Publishes custom metrics, like { "battery-level": "20%" }. */
  setMetrics(values: MetricValues): void;
  /** Returns Fuchsia's cpu.ctrl interface for one frequency domain. Default: the first domain. */
  cpuCtrl(domain?: number): CpuCtrl;
  /** Runs one console command, like "qos add player cpu-latency 300us", and returns what it prints. */
  execute(command: string): string;
  /** Reads a register by name ("CM_CLKSEL1_PLL_MPU") or address, or a field ("TCLR.ST"), with no side effects. */
  readRegister(nameOrAddress: string | number): number;
}

/**
 * A board that is named by its path. It is opened only once the run's image is known, because an image of an earlier
 * release needs the board as that release read it.
 */
export class UnopenedBoard implements ParsedBoard {
  readonly source: ParsedBoard["source"];
  readonly choice: ParsedBoard["choice"];

  constructor(socs: readonly Soc[], nameOrPath: string, options: BoardOptions = {}) {
    this.source = readBoard(socs, nameOrPath, options);
    this.choice = { bin: options.bin };
  }
}

/** Boots the firmware on a board. Rejects with an InputError if an option or a file cannot be used. */
export async function createSimulation(
  board: Board | UnopenedBoard,
  options: SimulationOptions = {},
): Promise<Simulation> {
  rejectUnknownOptions(options);
  const { simulation } = await bootSimulation(board, options);
  return simulation;
}

/** Like `createSimulation`, and also returns the machine that the simulation controls. */
export async function bootSimulation(
  requested: Board | UnopenedBoard,
  options: SimulationOptions & BootOptions = {},
): Promise<{ readonly simulation: Simulation; readonly machine: Machine }> {
  const workload = workloadOf(options.workload);
  const builtImage = options.image === undefined ? undefined : await openImage(options.image);
  const board = boardToRun(requested, builtImage);
  const machine = await bootMachine(loadedBoardOf(board), workload, { ...options, builtImage });
  return { simulation: simulationOf(board, machine), machine };
}

function boardToRun(requested: Board | UnopenedBoard, image: OpenedImage | undefined): Board {
  const isUnopened = requested instanceof UnopenedBoard;
  if (image) return new PublicBoard(boardOfImage(isUnopened ? requested : loadedBoardOf(requested), image));
  return isUnopened ? new PublicBoard(boardFrom(requested.source, requested.choice)) : requested;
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
    setPolicy: (policy) => machine.setPolicy(withNameInImage(toPolicyName(policy))),
    set: (tunables) => machine.runner.untilViolation(() => machine.tunables.apply(toSettings(tunables))),
    setMetrics: (values) => machine.runner.untilViolation(machine.metrics.prepare(values)),
    cpuCtrl: (domain = 0) => cpuCtrlOf(machine, domain),
    execute: (command) => execute(machine, command).join("\n"),
    readRegister: (nameOrAddress) => machine.hardware.peek(nameOrAddress),
  };
}
