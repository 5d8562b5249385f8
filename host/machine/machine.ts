import type { Named, Setting } from "../board/board.js";
import { type Diagnostic, InputError } from "../common/diagnostic.js";
import { type Catalog, catalogOf, type PolicyInfo, type TunableInfo } from "../firmware/catalog.js";
import type { Entries } from "../firmware/firmware.js";
import type { Image } from "../firmware/image.js";
import { compileExpectation } from "../result/expectations.js";
import { type Measurements, measure } from "../result/measure.js";
import type { ExpectationResult, Result, ViolationReport } from "../result/result.js";
import { shapeOfResult } from "../result/result-shape.js";
import { recordTimeline, type TimelineSlice } from "../signals/timeline.js";
import type { ReleasedJob } from "../sim/os/task.js";
import type { Register } from "../sim/register.js";
import type { Alarm } from "../sim/time.js";
import type { Expectation, Plan } from "../workloads/workload.js";
import type { BoardOnSoc } from "./board.js";
import { type BootChoice, buildBootTable } from "./boot-table.js";
import { FrequencyControl } from "./frequency.js";
import { HotplugControl } from "./hotplug.js";
import { IdleStatistics } from "./idle.js";
import { type Journal, replayForStackTrace } from "./journal.js";
import { type Attach, type Observers, observeBus, observeWrites } from "./observers.js";
import { PowerControl } from "./power.js";
import { findBits } from "./registers.js";
import { System } from "./system.js";
import { applySettings, readTunable, tunablesInForce } from "./tunables.js";
import { isBoardFailure, reportViolation } from "./violations.js";

export interface MachineSetup extends BoardOnSoc, BootChoice, Observers {
  readonly image: Image;
  readonly plan: Plan;
  /** Expectations in addition to the workload's own. */
  readonly expectations?: readonly Expectation[];
  /** Called for each job when it is released, in release order. */
  readonly onJob?: ((job: ReleasedJob) => void) | undefined;
  readonly attach?: Attach | undefined;
  /**
   * Parses the workload's actions and returns them in time order. It is passed in because the console is a higher
   * layer.
   */
  readonly parseActions?: (machine: Machine) => readonly TimedAction[];
}

export interface TimedAction {
  readonly atNs: number;
  perform(): void;
}

/** One running board. It is deterministic: the same setup and calls always give identical results. */
export class Machine {
  readonly catalog: Catalog;
  readonly notes: readonly Diagnostic[];
  readonly timeline: readonly TimelineSlice[];
  readonly power: PowerControl;
  readonly hotplug = new HotplugControl(this);
  readonly domains: readonly FrequencyControl[];
  readonly idle = new IdleStatistics(this, () => this.system.platform.clock.nowNs);
  private readonly system: System;
  private readonly actions: readonly TimedAction[];
  private nextAction = 0;
  private readonly checks: ((result: object) => ExpectationResult)[] = [];
  private readonly journal: Journal = [];
  // The firmware may be in mid-call when time is up, so the counters are read by an alarm.
  private readonly stepEnd: Alarm;
  private measured: Measurements;
  private isOver = false;
  private reachedNs = 0;
  private violation: ViolationReport | undefined;

  constructor(readonly setup: MachineSetup) {
    const { board, image, plan } = setup;
    this.catalog = catalogOf(image);
    const table = buildBootTable(setup, this.catalog, setup, {
      maxTasks: plan.tasks.length + board.cpus.length, // One more on each CPU, for setLoad.
      isWatched: !!setup.onDecision,
    });
    this.notes = [...board.notes, ...plan.notes, ...table.notes];
    this.system = new System(setup, image, plan, setup.onDecision);
    observeBus(setup, this.system.platform);
    setup.attach?.(this.system, plan.durationNs);
    for (const task of this.system.rtos.tasks) task.onJob = setup.onJob;

    const { clock } = this.system.platform;
    this.measured = measure(this.system);
    this.timeline = recordTimeline(this.system, plan.durationNs);
    this.stepEnd = clock.alarm(() => this.readCounters(false));
    clock.alarm(() => this.readCounters(true)).setLastAt(plan.durationNs);
    this.act((system) => system.boot(table.bytes));
    this.power = new PowerControl(this);
    this.domains = board.domains.map((_, index) => new FrequencyControl(this, index));
    this.actions = setup.parseActions?.(this) ?? [];

    const shape = shapeOfResult(this.result(), this.catalog, this.actions.length > 0);
    for (const expectation of [...plan.expectations, ...(setup.expectations ?? [])]) {
      this.checks.push(compileExpectation(expectation, shape, plan.unstartedTasks));
    }
  }

  /** True once the workload's duration has passed, or a violation has stopped the board. */
  get isFinished(): boolean {
    return this.violation !== undefined || this.reachedNs >= this.setup.plan.durationNs;
  }

  get policy(): PolicyInfo {
    return this.catalog.policies[this.inspect((entries) => entries.inspectPolicy(0))] as PolicyInfo;
  }

  /** The firmware's exports. Use them only for calls that change no state. */
  get entries(): Entries {
    return this.system.firmware.entries;
  }

  /** The time at which the last step ended. An action at this time has the same effect as a call made now. */
  get stepEndNs(): number {
    return this.reachedNs;
  }

  get nowNs(): number {
    return this.system.platform.clock.nowNs;
  }

  /** The number of external actions on the board. Inspections are not counted. */
  get actionCount(): number {
    return this.journal.length;
  }

  get registers(): Register[] {
    return this.system.platform.bus.registers;
  }

  /** How far calls have taken the board past the end of the last step. */
  get lagNs(): number {
    return Math.max(0, this.system.platform.clock.nowNs - this.reachedNs);
  }

  /** A domain's frequency in the hardware model. */
  rateOf(domain: number): number {
    return this.system.platform.domain(domain).accountedHz;
  }

  /**
   * Runs for `ns`, or to the end, and performs the workload's actions that fall due. `shouldStop` is called after each
   * event and can end the step early. Step boundaries do not affect the rest of the run.
   */
  run(ns = Number.POSITIVE_INFINITY, shouldStop?: () => boolean): void {
    const untilNs = Math.min(this.reachedNs + ns, this.setup.plan.durationNs);
    for (
      let action = this.actions[this.nextAction];
      action && action.atNs < untilNs;
      action = this.actions[this.nextAction]
    ) {
      this.advanceTo(action.atNs, shouldStop);
      if (this.violation || this.reachedNs < action.atNs) return;
      this.nextAction++;
      this.untilViolation(() => action.perform());
    }
    this.advanceTo(untilNs, shouldStop);
  }

  /** Makes one of the firmware's public calls, and returns its result. Throws as `actOrThrow` does. */
  call(action: (entries: Entries) => number): number {
    return this.actOrThrow((system) => system.call(action));
  }

  /** Like `act`, for a caller that needs the outcome. Throws an InputError if a violation stops the board first. */
  actOrThrow<Outcome>(action: (system: System) => Outcome): Outcome {
    const outcome = this.act(action);
    if (!this.violation) return outcome as Outcome;
    throw new InputError("a violation has stopped the board", "it can only be looked at; start again");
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

  /** Returns the error for a call that has just failed, with the firmware's log message if there is one. */
  refusal(errno: number): InputError {
    return this.system.refusal(errno);
  }

  /** Writes a register from CPU 0, without the firmware. */
  poke(address: number, value: number): void {
    this.act(({ rtos, platform }) => rtos.call(() => platform.bus.poke(address, value)));
  }

  /** Runs `action` on the board between two steps. `action` may be replayed on another system, with the same effect. */
  act<Outcome>(action: (system: System) => Outcome): Outcome | undefined {
    if (this.violation) return undefined;
    this.journal.push({ atNs: this.reachedNs, action });
    return this.guard(() => action(this.system));
  }

  setPolicy(name: Named): void {
    for (const domain of this.domains) this.untilViolation(() => domain.setPolicy(name));
  }

  /** Sets the ambient temperature of the thermal model. The firmware sees the change only through its sensor. */
  setAmbient(millicelsius: number): void {
    this.act(({ platform }) => platform.heat?.setAmbient(millicelsius));
  }

  /** Calls `listener` just before each write to `register` takes effect. Returns a function that removes it. */
  watchWrites(register: Register, listener: (word: number) => void): () => void {
    return observeWrites(this.system.platform, register, listener);
  }

  /** Applies all of the settings, or none. */
  tune(settings: readonly Setting[]): void {
    applySettings(this, settings);
  }

  tunableValue(tunable: TunableInfo): number {
    return this.inspect((entries) => readTunable(this, entries, tunable)) >>> 0;
  }

  /** A register, or one of its fields, as a debugger would read it. */
  peek(nameOrAddress: string | number): number {
    const { register, field } = findBits(this.registers, nameOrAddress);
    return field ? field.within(register.read()) : register.read() >>> 0;
  }

  register(nameOrAddress: string | number): Register {
    return findBits(this.registers, nameOrAddress).register;
  }

  /** The run so far. */
  result(): Result {
    const { board, plan } = this.setup;
    const result = {
      format: 1 as const,
      board: board.name,
      ...(board.bin ? { bin: board.bin } : {}),
      policy: this.policy.name,
      tunables: tunablesInForce(this),
      workload: plan.name,
      ...(plan.fit ? { fit: plan.fit } : {}),
      ...this.measured,
      violations: this.violation ? [this.violation] : [],
    };
    return { ...result, expectations: this.checks.map((check) => check(result)) };
  }

  /** Runs a query. Returns 0 if it throws after a violation, as it can when the firmware failed during boot. */
  private inspect(query: (entries: Entries) => number): number {
    try {
      return query(this.system.firmware.entries);
    } catch (error) {
      if (this.violation) return 0;
      throw error;
    }
  }

  private advanceTo(untilNs: number, shouldStop?: () => boolean): void {
    if (this.violation || untilNs <= this.reachedNs) return;
    this.endStepAt(untilNs);
    this.guard(() => {
      if (shouldStop && this.stepEventsUntil(untilNs, shouldStop)) this.endStepAt(this.nowNs + 1);
      this.system.rtos.runUntil(this.reachedNs);
    });
    // A call may have outlasted the whole step.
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
    const { rtos, platform } = this.system;
    while (this.nowNs < untilNs) {
      if (shouldStop()) return true;
      const { nowNs } = this;
      // CPUs that are waiting to be served come before the next alarm, which may be far off.
      rtos.runUntil(nowNs);
      if (this.nowNs === nowNs) rtos.runUntil(Math.min(platform.clock.nextDueNs, untilNs));
    }
    return false;
  }

  private readCounters(isLast: boolean): void {
    if (!this.isOver) this.measured = measure(this.system);
    this.isOver ||= isLast;
  }

  private guard<Outcome>(action: () => Outcome): Outcome | undefined {
    try {
      return action();
    } catch (error) {
      if (!isBoardFailure(error)) throw error;
      this.readCounters(true);
      this.violation = reportViolation(
        error,
        this.system,
        replayForStackTrace(this.setup, this.journal, this.reachedNs, error),
      );
      return undefined;
    }
  }
}
