import { existsSync, statSync } from "node:fs";
import type { Board as BoardDescription } from "../board/board.js";
import { withLatencyLimit } from "../board/bootargs/latency-limit.js";
import type { BoardOptions } from "../board/open.js";
import type { OsChoice } from "../board/os.js";
import { MAX_ZEPHYR_TICK_HZ, parseTick } from "../board/os-choice.js";
import { Reader } from "../board/read/reader.js";
import type { TableChoice } from "../board/tables.js";
import { type Diagnostic, InputError } from "../common/diagnostic.js";
import type { RunSettings } from "../compare/compare.js";
import { type Figures, figuresOf } from "../compare/limits.js";
import { FirmwareError } from "../machine/firmware-error.js";
import type { Machine } from "../machine/machine.js";
import type { Result } from "../result/result.js";
import { boardFrom, type LoadedBoard, readBoard, requirePStates } from "../run/boards.js";
import { type BootOptions, bootMachine, planOf } from "../run/boot.js";
import type { Tunables } from "../run/options.js";
import { metricsOf } from "../run/policies.js";
import type { ScaleCache } from "../run/scale-trial.js";
import { workloadOf } from "../run/workloads.js";
import type { Soc } from "../soc/soc.js";
import type { Workload } from "../workloads/workload.js";
import { zephyrDisablingLines } from "./idle-states.js";
import { type Outcome, SEEN_SHARE } from "./objective.js";
import { passesScreen, SCREENED_SHARE, type Screen } from "./screening.js";
import type { IdleSettings } from "./space.js";

/** Everything that a worker thread needs to set up the same runner. */
export interface RunnerSetup {
  readonly board: string;
  readonly boardOptions: BoardOptions;
  readonly choice: TableChoice;
  readonly workloads: readonly (string | object)[];
  readonly options: Omit<RunSettings, "set"> & Pick<BootOptions, "otherMetrics">;
}

/** The board's settings for one trial. */
export interface TrialConfig {
  /** Default: the board's. */
  readonly policy?: string | undefined;
  readonly set: Tunables;
  /** The thresholds of each domain. Undefined keeps the domain's own. */
  readonly thresholds?: readonly (readonly number[] | undefined)[];
  readonly idle?: IdleSettings | undefined;
  /** Leaves out the settings that an overlay for upstream Zephyr cannot hold: the limits, boost and hysteresis. */
  readonly isZephyr?: boolean;
}

export interface TrialRequest extends TrialConfig {
  /** One for each workload, or none. A trial that fails a screen ends early, and is left out. */
  readonly screens?: readonly Screen[];
}

export interface TrialFailure {
  readonly kind: "a violation" | "a failed action of the workload";
  readonly message: string;
}

/** A trial's outcome, or null if the trial is left out. */
export type Attempt =
  | { readonly outcome: Outcome }
  | {
      readonly outcome: null;
      /** What to warn about. Absent if the settings were rejected or screened out, which is normal in a search. */
      readonly failure?: TrialFailure;
    };

/** Each thread reads the inputs again. The second reader of a pipe would find it empty, or block forever. */
function assertNotPipe(input: unknown): void {
  if (typeof input !== "string" || !existsSync(input) || !(statSync(input).isFIFO() || statSync(input).isSocket()))
    return;
  throw new InputError(`${input} is a pipe, and each thread of a search needs to read it`, "save it as a file first");
}

/** A board and its workloads, read once and run under many configurations. */
export class TrialRunner {
  readonly loaded: LoadedBoard;
  readonly workloads: readonly Workload[];
  private readonly scaleCaches: readonly ScaleCache[];
  private readonly zephyrBoards = new Map<string, BoardDescription>();
  private currentSetup: RunnerSetup;

  constructor(socs: readonly Soc[], setup: RunnerSetup) {
    this.currentSetup = setup;
    for (const input of [setup.board, ...(setup.boardOptions.overlays ?? []), ...setup.workloads]) assertNotPipe(input);
    this.loaded = boardFrom(readBoard(socs, setup.board, setup.boardOptions), setup.choice);
    requirePStates(this.loaded);
    this.workloads = setup.workloads.map((workload) => workloadOf(workload));
    this.scaleCaches = this.workloads.map(() => new Map());
  }

  get setup(): RunnerSetup {
    return this.currentSetup;
  }

  /** Lets the workloads set the metrics of `policy` in all later trials, including those of the baseline. */
  async allowMetricsOf(policy: string | undefined): Promise<void> {
    const otherMetrics = await metricsOf(this.loaded, policy === undefined ? [] : [policy]);
    this.currentSetup = { ...this.setup, options: { ...this.setup.options, otherMetrics } };
  }

  /**
   * Puts all later trials under one operating system. It is Linux if a run of any of the workloads under
   * `policy` would be.
   */
  async fixOs(policy: string | undefined): Promise<void> {
    const systems: OsChoice[] = [];
    for (const workload of this.workloads.keys()) systems.push((await this.boot({ policy, set: {} }, workload)).os);
    const os = systems.find(({ name }) => name === "linux") ?? (systems[0] as OsChoice);
    this.currentSetup = { ...this.setup, options: { ...this.setup.options, os: os.name, tick: os.tickHz } };
  }

  /** The tick of every trial, once `fixOs` has chosen it. `bootToInspect` does not use it. */
  get statedOs(): Partial<OsChoice> {
    const { tick } = this.setup.options;
    return tick === undefined ? {} : { tickHz: parseTick(tick) };
  }

  /** Boots a machine whose tunables read as they were set: Zephyr does not round its intervals to ticks. */
  bootToInspect(trialConfig: TrialConfig): Promise<Machine> {
    return this.boot(trialConfig, 0, this.setup.options.os === "zephyr" ? { tick: MAX_ZEPHYR_TICK_HZ } : {});
  }

  get description(): BoardDescription {
    return this.loaded.board;
  }

  get shortestUs(): number {
    return (
      Math.min(...this.workloads.map((workload) => planOf(this.loaded, workload, this.setup.options).durationNs)) / 1000
    );
  }

  boot(
    { policy, set, thresholds = [], idle, isZephyr }: TrialConfig,
    workload = 0,
    overrides: Pick<BootOptions, "assumedSlackNs" | "attach" | "onJob" | "tick"> = {},
  ): Promise<Machine> {
    const { disabledStates = [], latencyLimitUs = null } = idle ?? {};
    const description = this.withDisabledStates(disabledStates, isZephyr);
    const domains = description.domains.map((domain, index) => ({
      ...domain,
      pstates: domain.pstates.map((pstate, at) => ({
        ...pstate,
        loadThreshold: thresholds[index]?.[at] ?? pstate.loadThreshold,
      })),
    }));
    const asZephyr = isZephyr && {
      settings: description.settings.filter(
        ({ tunable }) => !["min-freq", "max-freq", "hysteresis"].includes(tunable.name),
      ),
    };
    const hasTurbo = domains.some(({ pstates }) => pstates[0]?.isTurbo);
    // A run with the written overlay reports no speed bin, because the overlay holds the table. A trial must match it.
    const bin = this.setup.choice.part === "safe" ? undefined : description.bin;
    // The description is changed directly, because reading an overlay for each trial would be slow.
    const board = { ...description, domains, bin, ...asZephyr };
    const options = {
      ...this.setup.options,
      ...(latencyLimitUs !== null && {
        bootargs: withLatencyLimit(description, this.setup.options.bootargs, latencyLimitUs),
      }),
      ...overrides,
      scaleCache: this.scaleCaches[workload],
      policy,
      set: isZephyr && hasTurbo ? { ...set, boost: "on" } : set,
    };
    return bootMachine({ ...this.loaded, board }, this.workloads[workload] as Workload, options);
  }

  /** Zephyr's overlay disables a state's node, which changes more than cpuidle's choice. So the board is read again. */
  private withDisabledStates(names: readonly string[], isZephyr = false): BoardDescription {
    const { board, source, choice } = this.loaded;
    if (names.length === 0) return board;
    if (!isZephyr) {
      const added = names.map((name) => ({ name, origin: {} }));
      return { ...board, disabledIdleStates: [...(board.disabledIdleStates ?? []), ...added] };
    }
    const key = JSON.stringify(names);
    const known = this.zephyrBoards.get(key);
    if (known) return known;
    const overlay = zephyrDisablingLines(new Reader(source), names).join("\n");
    const edited = boardFrom(source.withOverlay("(the disabled idle states)", overlay), choice).board;
    this.zephyrBoards.set(key, edited);
    return edited;
  }

  async run(
    trialConfig: TrialConfig,
  ): Promise<{ readonly outcome: Outcome; readonly runs: readonly Result[]; readonly notes: readonly Diagnostic[] }> {
    const notes = new Map<string, Diagnostic>();
    const runs: Result[] = [];
    const outcome: Outcome[number][] = [];
    for (const workload of this.workloads.keys()) {
      const machine = await this.boot(trialConfig, workload);
      for (const note of machine.notes) notes.set(JSON.stringify(note), note);
      const { figures, result } = runToEnd(machine, runShare(machine, SCREENED_SHARE));
      runs.push(result);
      outcome.push(figures);
    }
    return { outcome, runs, notes: [...notes.values()] };
  }

  /** Runs a trial that may fail because of its settings. Any other error, such as a missing file, is thrown. */
  async attempt(trialConfig: TrialRequest): Promise<Attempt> {
    const outcome: Outcome[number][] = [];
    for (const workload of this.workloads.keys()) {
      const machine = await this.boot(trialConfig, workload).catch((error: unknown) => {
        if (error instanceof FirmwareError) return undefined;
        throw error;
      });
      if (!machine) return { outcome: null };
      try {
        const screened = runShare(machine, SCREENED_SHARE);
        const screen = trialConfig.screens?.[workload];
        if (screen && !machine.isFinished && !passesScreen(screened, screen)) return { outcome: null };
        const { figures, result } = runToEnd(machine, screened);
        const [violation] = result.violations;
        if (violation) {
          return {
            outcome: null,
            failure: { kind: "a violation", message: `${violation.message} (${violation.rule})` },
          };
        }
        outcome.push(figures);
      } catch (error) {
        // Only the workload's actions raise an InputError after boot, and the trial's settings can make one fail.
        if (!(error instanceof InputError)) throw error;
        const { message } = error.diagnostic;
        return { outcome: null, failure: { kind: "a failed action of the workload", message } };
      }
    }
    return { outcome };
  }
}

/** Runs until `share` of the workload's duration has passed, and returns the figures so far. */
function runShare(machine: Machine, share: number): Figures {
  const durationUs = Math.round(machine.setup.plan.durationNs / 1000);
  machine.run(1000 * Math.ceil(durationUs * share) - machine.runner.stepEndNs);
  return figuresOf(machine.result());
}

function runToEnd(machine: Machine, screened: Figures): { readonly figures: Outcome[number]; readonly result: Result } {
  const seen = runShare(machine, SEEN_SHARE);
  machine.run();
  const result = machine.result();
  return { figures: { screened, seen, whole: figuresOf(result) }, result };
}
