import { InputError } from "../common/diagnostic.js";
import { type Measurements, measure } from "../result/measure.js";
import type { ViolationReport } from "../result/result.js";
import type { JobSpan } from "../sim/os/task.js";
import type { Alarm } from "../sim/time.js";
import { blameUserCode } from "../soc/user/code.js";
import { ActionQueue, type TimedAction } from "./action-queue.js";
import { type Journal, type ReplaySetup, replayForStackTrace } from "./journal.js";
import type { System } from "./system.js";
import { isBoardFailure, reportViolation } from "./violations.js";

/** Actions that repeat would make the journal grow with the run. Beyond this, a violation names no source line. */
const MAX_JOURNAL_ENTRIES = 100_000;

/**
 * Advances a system in steps, and stops it at the first violation. Every change from outside goes through `applyAction`, which
 * records it, so that the run can be replayed to find the line that caused a violation.
 */
export class Runner {
  private actions = new ActionQueue([]);
  private appliedCount = 0;
  /** The part of `appliedCount` that the boot and the workload's actions account for. */
  private plannedCount = 0;
  private readonly journal: Journal = [];
  // The firmware may be in the middle of a call when a step ends, so an alarm reads the counters.
  private readonly stepEnd: Alarm;
  private completeMeasurements: () => Measurements;
  private latestMeasurements: Measurements | undefined;
  private latestWorstJobs: readonly JobSpan[] = [];
  private areMeasurementsFinal = false;
  private reachedNs = 0;
  private firstViolation: ViolationReport | undefined;
  /** A user's model that has thrown has left the firmware in the middle of a call, so the board cannot go on. */
  private modelError: unknown;

  constructor(
    private readonly system: System,
    private readonly setup: ReplaySetup,
  ) {
    const { clock } = system.platform;
    this.completeMeasurements = measure(system);
    this.stepEnd = clock.alarm(() => this.readCounters(false));
    clock.alarm(() => this.readCounters(true)).setLastAt(setup.plan.durationNs);
  }

  /** The counters at the end of the last step. */
  get measurements(): Measurements {
    this.latestMeasurements ??= this.completeMeasurements();
    return this.latestMeasurements;
  }

  /** The worst job of each task that has had one, at the end of the last step. */
  get worstJobs(): readonly JobSpan[] {
    return this.latestWorstJobs;
  }

  /** The violation that stopped the board, if any. */
  get violation(): ViolationReport | undefined {
    return this.firstViolation;
  }

  get isFinished(): boolean {
    return this.violation !== undefined || this.reachedNs >= this.setup.plan.durationNs;
  }

  get nowNs(): number {
    return this.system.platform.clock.nowNs;
  }

  /** The time at which the last step ended. An action at this time has the same effect as a call made now. */
  get stepEndNs(): number {
    return this.reachedNs;
  }

  /** How far calls have taken the board past the end of the last step. */
  get lagNs(): number {
    return Math.max(0, this.nowNs - this.reachedNs);
  }

  /** The number of calls to `applyAction`. Reads are not counted. */
  get actionCount(): number {
    return this.appliedCount;
  }

  /** Whether anything but the workload has acted on the board since it booted. */
  get hasOutsideActions(): boolean {
    return this.appliedCount > this.plannedCount;
  }

  /** A journal that has every action before `endNs`. Undefined if there were too many to keep. */
  journalUpTo(endNs: number): Readonly<Journal> | undefined {
    const { journal } = this;
    return this.appliedCount === journal.length || (journal.at(-1)?.atNs ?? 0) >= endNs ? journal : undefined;
  }

  /** Sets the actions that `run` performs. Those at one time are performed in this order. */
  schedule(actions: readonly TimedAction[]): void {
    this.actions = new ActionQueue(actions);
    this.plannedCount = this.appliedCount;
  }

  /** See `Machine.run`. */
  run(ns: number, shouldStop?: () => boolean): void {
    const untilNs = Math.min(this.reachedNs + ns, this.setup.plan.durationNs);
    for (let atNs = this.actions.nextNs; atNs < untilNs; atNs = this.actions.nextNs) {
      this.advanceTo(atNs, shouldStop);
      if (this.violation || this.reachedNs < atNs) return;
      const action = this.actions.take();
      const countBefore = this.appliedCount;
      this.untilViolation(() => action.perform());
      this.plannedCount += this.appliedCount - countBefore;
    }
    this.advanceTo(untilNs, shouldStop);
  }

  /**
   * Runs `action` on the board between two steps. Returns undefined if a violation has stopped the board.
   * `action` may be replayed on another system, and must have the same effect there.
   */
  applyAction<Outcome>(action: (system: System) => Outcome): Outcome | undefined {
    if (this.violation) return undefined;
    if (++this.appliedCount <= MAX_JOURNAL_ENTRIES) this.journal.push({ atNs: this.reachedNs, action });
    return this.catchViolation(() => action(this.system));
  }

  /** Like `applyAction`, for a caller that needs the outcome. Throws an InputError if a violation stops the board first. */
  applyActionOrThrow<Outcome>(action: (system: System) => Outcome): Outcome {
    const outcome = this.applyAction(action);
    if (!this.violation) return outcome as Outcome;
    throw new InputError(
      "a violation has stopped the board",
      "the board can still be inspected; to change it, start a new run",
    );
  }

  /** Runs `action`, and returns early if a violation stops the board. The violation is then in the result. */
  untilViolation(action: () => void): void {
    if (this.violation) return;
    try {
      action();
    } catch (error) {
      if (!this.violation || !(error instanceof InputError)) throw error;
    }
  }

  private advanceTo(untilNs: number, shouldStop?: () => boolean): void {
    if (this.violation || untilNs <= this.reachedNs) return;
    this.endStepAt(untilNs);
    this.catchViolation(() => {
      if (shouldStop && this.stepEventsUntil(untilNs, shouldStop)) this.endStepAt(this.nowNs + 1);
      this.system.os.runUntil(this.reachedNs);
    });
    // A call may have lasted longer than the whole step.
    if (this.stepEnd.isSet) this.readCounters(false);
    this.stepEnd.cancel();
  }

  private endStepAt(ns: number): void {
    this.reachedNs = ns;
    this.stepEnd.setLastAt(ns);
  }

  /**
   * Runs one event at a time, so that the simulator's main loop need not call `shouldStop`. Returns true if it stopped
   * before `untilNs`.
   */
  private stepEventsUntil(untilNs: number, shouldStop: () => boolean): boolean {
    const { os, platform } = this.system;
    while (this.nowNs < untilNs) {
      if (shouldStop()) return true;
      const { nowNs } = this;
      // CPUs that are waiting to enter the firmware come before the next alarm, which may be far off.
      os.runUntil(nowNs);
      if (this.nowNs === nowNs) os.runUntil(Math.min(platform.clock.nextDueNs, untilNs));
    }
    return false;
  }

  private readCounters(isFinal: boolean): void {
    if (this.areMeasurementsFinal) return;
    const { system, nowNs } = this;
    this.completeMeasurements = measure(system);
    this.latestMeasurements = undefined;
    this.latestWorstJobs = system.os.tasks.all.map((task) => task.worstJob(nowNs)).filter((job) => job !== undefined);
    this.areMeasurementsFinal = isFinal;
  }

  private catchViolation<Outcome>(action: () => Outcome): Outcome | undefined {
    if (this.modelError) throw this.modelError;
    try {
      return action();
    } catch (thrown) {
      const error = blameUserCode(this.setup.soc.userCode, thrown);
      if (error !== thrown) this.modelError = error;
      if (!isBoardFailure(error)) throw error;
      this.readCounters(true);
      const isJournalWhole = this.appliedCount === this.journal.length;
      const stack = isJournalWhole ? replayForStackTrace(this.setup, this.journal, this.reachedNs, error) : [];
      this.firstViolation = reportViolation(error, this.system, stack, this.setup.image.catalog());
      return undefined;
    }
  }
}
