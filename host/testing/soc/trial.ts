// One boot of the SoC under test. A trial turns any failure into a violation, which names the driver's line.

import type { HeatDescription } from "../../board/board.js";
import { InputError } from "../../common/diagnostic.js";
import { palette } from "../../common/text.js";
import { formatHz, formatTime } from "../../common/units.js";
import { parseActions } from "../../console/console.js";
import { Errno, LimitSource } from "../../firmware/abi.js";
import type { Decision } from "../../firmware/decisions.js";
import type { FrequencyControl } from "../../machine/frequency.js";
import { replayForStackTrace } from "../../machine/journal.js";
import { Machine } from "../../machine/machine.js";
import type { System } from "../../machine/system.js";
import { locate } from "../../machine/violations.js";
import type { ViolationReport } from "../../result/result.js";
import { planOf } from "../../run/boot.js";
import { type Tunables, toOsRequest, toSettings } from "../../run/options.js";
import { formatViolation } from "../../run/text/summary.js";
import { workloadOf } from "../../run/workloads.js";
import type { Register } from "../../sim/register.js";
import { type Cause, Violation } from "../../sim/violation.js";
import type { Workload } from "../../workloads/workload.js";
import type { Subject } from "./subject.js";

export const MS = 1e6;
export const SECOND = 1000 * MS;

/** Lifts the limits that the board may set, so that every p-state can be reached. */
export const EVERY_PSTATE: Tunables = { "min-freq": "1kHz", "max-freq": "1000GHz", boost: 1 };

/** The interval of on-demand, whatever the board states. The checks count on its ticks. */
const TICK_NS = 10 * MS;

const RULE_NAME = "conformance";
const NO_ACCESS: Cause = { access: 0, address: 0 };

/** A workload that keeps each of these CPUs busy at any rate. A task with an undefined CPU may run on any. */
export function busyWorkload(cpus: readonly (number | undefined)[], start = "0s"): Workload {
  return workloadOf({ tasks: cpus.map((cpu, index) => ({ name: `busy${index}`, cpu, start, work: "1e6Gcycles" })) });
}

export interface TrialOptions {
  readonly policy: string;
  readonly workload: Workload;
  /** The default is Zephyr, because Linux would move the tasks off a throttled CPU. */
  readonly os?: string;
  readonly set?: Tunables;
  readonly faults?: readonly string[];
  /** Replaces the board's thermal zones. By default a trial has none, so that nothing throttles it. */
  readonly heat?: HeatDescription;
  readonly onDecision?: (decision: Decision) => void;
}

export class ConformanceFailure extends Error {
  override readonly name = "ConformanceFailure";
}

export class Trial {
  readonly machine: Machine;
  /** Use it only to read: a change belongs in `machine.runner.applyAction`, so that a replay repeats it. */
  system!: System;
  /** What the trial is doing, which a failure reports, as in "going from 60 MHz to 120 MHz". */
  activity = "booting";
  onAccess: ((direction: "read" | "write", register: Register) => void) | undefined;
  /** The latest accesses. All but `anyRead` leave out the routine registers. */
  readonly latest = { read: NO_ACCESS, write: NO_ACCESS, access: NO_ACCESS, beforeLog: NO_ACCESS, anyRead: NO_ACCESS };

  constructor(
    private readonly subject: Pick<Subject, "loaded" | "image" | "routineRegisters">,
    { policy, workload, os = "zephyr", set, faults, heat, onDecision }: TrialOptions,
  ) {
    const { loaded, image } = subject;
    this.machine = new Machine({
      ...loaded,
      board: { ...loaded.board, heat, bootargs: undefined },
      image,
      plan: planOf(loaded, workload, { duration: "1000s", faults }),
      policy: { name: policy, origin: {} },
      requestedOs: toOsRequest({ os }),
      settings: toSettings({ "on-demand.interval": `${TICK_NS}ns`, ...set }),
      parseActions,
      onDecision,
      attach: (system) => this.attach(system),
    });
    this.rejectViolation();
  }

  get nowNs(): number {
    return this.machine.runner.nowNs;
  }

  /** Runs for `ns` from the board's present time, or until `shouldStop` returns true. */
  run(ns: number, shouldStop?: () => boolean): void {
    this.machine.run(this.machine.runner.lagNs + ns, shouldStop);
    this.rejectViolation();
  }

  /** Runs something that calls the firmware. If the firmware returns an error, the trial fails. */
  call<Value>(action: (machine: Machine) => Value): Value {
    try {
      const value = action(this.machine);
      this.rejectViolation();
      return value;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      return this.fail(error.diagnostic.message, "find out why the driver returns an error", this.latest.access);
    }
  }

  /** Forces a domain to one p-state. The policy keeps running, so the timer keeps interrupting. */
  pin(domain: number, hz: number): void {
    this.call(() => this.requestRate(domain, hz));
  }

  /** Like `pin`, but a violation does not end the check. */
  requestRate(domain: number, hz: number): void {
    const khz = Math.ceil(hz / 1000);
    this.machine.firmware.call((entries) => entries.cpuFreqSetLimits(domain, LimitSource.Qos, khz, khz));
  }

  /** EINPROGRESS during a transition, and then OK or the driver's error. */
  outcomeOf(domain: number): Errno {
    return this.machine.firmware.entries.cpuCtrlOutcome(domain);
  }

  /** Whether the hardware runs at `hz`, and the driver has finished. */
  hasReached(domain: number, hz: number): boolean {
    return this.hardwareHz(domain) === hz && this.outcomeOf(domain) === Errno.OK;
  }

  /** The time that a transition may take. */
  transitionLimitNs(domain: number): number {
    const statedUs = this.subject.loaded.board.domains[domain]?.transitionLatencyUs ?? 0;
    return Math.max(5 * MS, 2000 * statedUs);
  }

  expectRate(domain: number, hz: number): void {
    if (this.hasReached(domain, hz)) return;
    const actual = `domain ${domain} runs at ${formatHz(this.hardwareHz(domain))}`;
    const outcome = this.outcomeOf(domain);
    if (outcome === Errno.OK) {
      const remedy = "return OK from set only once the hardware has the p-state's rate";
      this.fail(`${actual} instead of ${formatHz(hz)}, and the driver reports no error`, remedy, this.latest.write);
    }
    const [problem, remedy] =
      outcome === Errno.EINPROGRESS
        ? [
            "has not finished",
            `finish within ${formatTime(this.transitionLimitNs(domain))}, or raise transition-latency-us`,
          ]
        : ["returns an error", "make set work from any state that the hardware can be in"];
    this.fail(`${actual}, and the driver ${problem}${this.logExcerpt()}`, remedy, this.latest.access);
  }

  expectEmptyLog(): void {
    if (this.system.log.total === 0) return;
    const remedy = "no fault was injected, so check each timeout against the model's timing";
    this.fail(`the firmware has logged a problem${this.logExcerpt()}`, remedy, this.latest.beforeLog);
  }

  rejectViolation(): void {
    if (this.machine.runner.violation) throw this.failure();
  }

  /** Ends the check. `cause` is the access whose source line the message names. */
  fail(message: string, remedy: string, cause: Cause): never {
    this.machine.runner.applyAction(() => {
      throw new Violation({ name: RULE_NAME, summary: "", remedy }, message, cause);
    });
    throw this.failure();
  }

  /** The hardware may deliver less than a turbo p-state, so for one of those this is the requested rate. */
  private hardwareHz(domain: number): number {
    const requested = this.system.model.requestedHz?.(domain);
    const { pstates } = this.machine.domains[domain] as FrequencyControl;
    const isTurbo = pstates.some(({ hz, isTurbo }) => isTurbo && hz === requested);
    return isTurbo ? (requested as number) : this.machine.hardware.rateOf(domain);
  }

  private logExcerpt(): string {
    const [first] = this.system.log.lines;
    return first ? ` (${first.message})` : "";
  }

  private failure(): ConformanceFailure {
    const violation = this.machine.runner.violation as ViolationReport;
    const located = violation.source ? violation : { ...violation, ...this.latestDriverLine() };
    return new ConformanceFailure(
      [`while ${this.activity}`, "", ...formatViolation(located, palette(false))].join("\n"),
    );
  }

  /** Some violations have no access as their cause, such as a failure to recover. This is the best clue for those. */
  private latestDriverLine(): Pick<ViolationReport, "source" | "callers"> {
    const { setup, os, runner } = this.machine;
    const cause = this.latest.access === NO_ACCESS ? this.latest.anyRead : this.latest.access;
    const journal = [...(runner.journalUpTo(runner.nowNs) ?? [])];
    const stop = new Violation({ name: RULE_NAME, summary: "", remedy: "" }, "", cause);
    return locate(replayForStackTrace({ ...setup, os }, journal, runner.stepEndNs, stop));
  }

  private attach(system: System): void {
    this.system = system;
    const { latest } = this;
    const { routineRegisters } = this.subject;
    system.platform.bus.observer = (direction, register) => {
      const cause = register.cause();
      if (direction === "read") latest.anyRead = cause;
      if (!routineRegisters.has(register.name)) latest[direction] = latest.access = cause;
      if (system.log.total === 0) latest.beforeLog = latest.access;
      this.onAccess?.(direction, register);
    };
  }
}
