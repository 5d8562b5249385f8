import type { InputError } from "../../common/diagnostic.js";
import type { Reservation } from "../scheduling.js";
import type { Step } from "../script.js";
import { ForkCounter, takeForkName } from "./forks.js";
import { type Executor, Interpreter, type Waiter, type Work } from "./interpreter.js";
import type { ForkEvent, Program, ThreadProgram } from "./program.js";

/** What a program does when each thread has a CPU of its own, at the calibration speed. */
export interface NominalRun {
  /** "halted": no thread could continue. "timed": the time limit was reached. "abandoned": too many steps or forks. */
  readonly outcome: "halted" | "timed" | "abandoned";
  readonly endNs: number;
  /** The name of each thread, in the order in which the threads started. */
  readonly names: readonly string[];
  /** The busy time of each thread, in the same order. */
  readonly busyNs: readonly number[];
  /** The number of forks of each of the program's `forkedTasks`. */
  readonly forks: readonly number[];
  /** Present if the run ended because a fork exceeded a limit. */
  readonly forkError: InputError | undefined;
  readonly deadlocked: readonly Waiter[];
  readonly hasUntimedWork: boolean;
}

/** `speed` is relative to the calibration speed. */
export function runNominally(program: Program, limitNs: number, maxSteps: number, speed = 1): NominalRun {
  return new NominalExecutor(program, limitNs, maxSteps, speed).run();
}

class NominalExecutor implements Executor {
  private readonly interpreter: Interpreter;
  private readonly forks: ForkCounter;
  private readonly names: Set<string>;
  private readonly busyNs: number[];
  private nowNs = 0;
  private hasUntimedWork = false;
  private forkError: InputError | undefined = undefined;
  private isOutOfSteps = false;

  constructor(
    private readonly program: Program,
    private readonly limitNs: number,
    private readonly maxSteps: number,
    private readonly speed: number,
  ) {
    this.names = new Set(program.threads.map(({ name }) => name));
    this.busyNs = program.threads.map(() => 0);
    this.forks = new ForkCounter(program);
    this.interpreter = new Interpreter(program, this);
  }

  run(): NominalRun {
    const { interpreter, limitNs } = this;
    try {
      while (interpreter.nextNs < limitNs && interpreter.steps < this.maxSteps) {
        this.nowNs = interpreter.nextNs;
        interpreter.advanceTo(this.nowNs);
      }
    } catch (error) {
      // A shorter run may stop before that fork, so the caller decides.
      if (error !== this.forkError) throw error;
    }
    const { busyNs, forkError, hasUntimedWork } = this;
    const isAbandoned = forkError !== undefined || this.isOutOfSteps || interpreter.nextNs < limitNs;
    const outcome = isAbandoned ? "abandoned" : interpreter.isHalted ? "halted" : "timed";
    const deadlocked = isAbandoned ? [] : interpreter.deadlocked();
    const names = [...this.names];
    return {
      outcome,
      endNs: this.nowNs,
      names,
      busyNs,
      forks: this.forks.counts,
      forkError,
      deadlocked,
      hasUntimedWork,
    };
  }

  work(thread: number, { steps, runNs, runtimeNs, policy, expiryNs }: Work): void {
    this.hasUntimedWork ||= expiryNs === undefined;
    const reservation = policy.isInherited ? undefined : policy.reservation;
    let endNs = this.nowNs;
    if (!reservation) endNs = this.spend(thread, endNs, runNs / this.speed + runtimeNs);
    else for (const step of steps) endNs = this.runOnBudget(thread, step, reservation, endNs);
    this.interpreter.finishAt(thread, endNs);
  }

  fork(thread: number, event: ForkEvent, nowNs: number): void {
    const earlierForks = this.forks.counts[event.task] ?? 0;
    this.forkError = this.forks.add(event, nowNs);
    if (this.forkError) throw this.forkError;
    takeForkName(this.names, this.program.forkedTasks[event.task] as ThreadProgram, earlierForks);
    this.busyNs[thread] = 0;
  }

  /** Returns the time at which the step ends. The thread is throttled whenever its budget runs out. */
  private runOnBudget(thread: number, step: Step, reservation: Reservation, startNs: number): number {
    let atNs = startNs;
    let leftNs = step.kind === "run" ? step.ns / this.speed : step.ns;
    for (let hasBegun = false; leftNs > 0 && atNs < this.limitNs; hasBegun = true) {
      this.isOutOfSteps ||= ++this.interpreter.steps > this.maxSteps;
      if (this.isOutOfSteps) break;
      if (reservation.isExhausted) {
        const throttledNs = Math.max(0, reservation.nextPeriodNs - atNs);
        atNs += throttledNs;
        if (step.kind === "runtime" && hasBegun) leftNs = Math.max(0, leftNs - throttledNs);
        reservation.replenish(atNs);
      }
      const ranNs = Math.min(leftNs, Math.ceil(reservation.budgetNs));
      reservation.budgetNs -= ranNs;
      leftNs -= ranNs;
      atNs = this.spend(thread, atNs, ranNs);
    }
    return atNs;
  }

  /** Counts the time as busy, up to the limit, and returns its end. */
  private spend(thread: number, startNs: number, ns: number): number {
    this.busyNs[thread] = (this.busyNs[thread] ?? 0) + Math.max(0, Math.min(ns, this.limitNs - startNs));
    return startNs + ns;
  }
}
