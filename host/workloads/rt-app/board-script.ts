import { InputError } from "../../common/diagnostic.js";
import type { Script, ScriptRun, ScriptScheduler } from "../script.js";
import { ForkCounter } from "./forks.js";
import { type Executor, Interpreter, type Scheduler, type Work } from "./interpreter.js";
import type { ForkEvent, Program } from "./program.js";

/** The parameters for running a program on one board. */
export interface Layout {
  readonly cpuCount: number;
  /** The board's CPU for each CPU number in the file. */
  readonly cpuMap: readonly number[];
  readonly calibrationHz: number;
  readonly budgetHz: number;
  readonly slackNs: number;
  /** For each forked task, how many of the plan's tasks are reserved for its forks. They follow the other threads. */
  readonly forkSlots: readonly number[];
  /** The threads deadlock at any speed, which has been reported already. */
  readonly hasNominalDeadlock: boolean;
}

export function scriptOf(program: Program, layout: Layout): Script {
  return (host) => new BoardExecutor(program, layout, host);
}

/** Translates between the interpreter's threads and CPUs, and the board's. */
class BoardExecutor implements Executor, ScriptRun {
  readonly scheduler: Scheduler;
  private readonly interpreter: Interpreter;
  private readonly forks: ForkCounter;
  private readonly slotsByThread: number[];
  private readonly threadsBySlot: Map<number, number>;
  private readonly mappedCpus = new Map<readonly number[], readonly number[]>();
  private isDeadlockKnown: boolean;

  constructor(
    private readonly program: Program,
    private readonly layout: Layout,
    private readonly host: ScriptScheduler,
  ) {
    this.forks = new ForkCounter(program);
    this.slotsByThread = [...program.threads.keys()];
    this.threadsBySlot = new Map(this.slotsByThread.entries());
    this.isDeadlockKnown = layout.hasNominalDeadlock;
    this.scheduler = {
      sleep: (thread, untilNs) => host.sleep(this.slotOf(thread), untilNs),
      setPolicy: (thread, policy) => host.setPolicy(this.slotOf(thread), policy),
      yield: (thread) => host.yield(this.slotOf(thread)),
      isPreempted: (thread, cpus) => host.isPreempted(this.slotOf(thread), this.toBoardCpus(cpus)),
      arePinnedToSameCpu: (first, second) => {
        if (!first || !second) return layout.cpuCount === 1;
        return new Set([...first, ...second].map((cpu) => layout.cpuMap[cpu])).size === 1;
      },
    };
    this.interpreter = new Interpreter(program, this);
  }

  finish(slot: number, nowNs: number): void {
    this.interpreter.finishAt(this.threadsBySlot.get(slot) as number, nowNs);
  }

  advanceTo(nowNs: number): number {
    const { interpreter } = this;
    interpreter.advanceTo(nowNs);
    if (interpreter.isHalted && !this.isDeadlockKnown) {
      this.isDeadlockKnown = true;
      for (const { thread } of interpreter.deadlocked()) {
        this.host.blockForever(this.slotOf(thread), nowNs + this.layout.slackNs);
      }
    }
    return interpreter.nextNs;
  }

  work(thread: number, { steps, runNs, runtimeNs, cpus, expiryNs, nominalEndNs }: Work): void {
    const { calibrationHz, budgetHz, slackNs } = this.layout;
    this.host.work(this.slotOf(thread), {
      steps,
      calibrationHz,
      budgetHz,
      cycles: (runNs * calibrationHz) / 1e9,
      stallNs: runtimeNs,
      deadlineNs: expiryNs ?? nominalEndNs + slackNs,
      cpus: this.toBoardCpus(cpus),
    });
  }

  fork(thread: number, event: ForkEvent, nowNs: number): void {
    const { forkSlots } = this.layout;
    const earlier = this.forks.counts[event.task] ?? 0;
    const error = this.forks.add(event, nowNs);
    if (error) throw error;
    if (earlier === forkSlots[event.task]) {
      const cause = "the threads fork more often on this board than they would if each had its own CPU";
      throw new InputError(cause, "give the task that forks a loop count", event.origin);
    }
    const slot = forkSlots
      .slice(0, event.task)
      .reduce((sum, slots) => sum + slots, this.program.threads.length + earlier);
    this.slotsByThread[thread] = slot;
    this.threadsBySlot.set(slot, thread);
  }

  private slotOf(thread: number): number {
    return this.slotsByThread[thread] as number;
  }

  private toBoardCpus(cpus: readonly number[] | undefined): readonly number[] | undefined {
    if (!cpus) return undefined;
    let mapped = this.mappedCpus.get(cpus);
    if (!mapped) {
      mapped = cpus.map((cpu) => this.layout.cpuMap[cpu] ?? 0);
      this.mappedCpus.set(cpus, mapped);
    }
    return mapped;
  }
}
