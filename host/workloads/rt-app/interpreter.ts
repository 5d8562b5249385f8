import { InputError } from "../../common/diagnostic.js";
import { MAX_TASKS } from "../limits.js";
import { type ActivePolicy, isMoreUrgent, type Scheduling } from "../scheduling.js";
import { Mutexes } from "./mutexes.js";
import {
  type Event,
  type ForkEvent,
  isEndless,
  isPerThreadTimer,
  type NamedEvent,
  type Program,
  type ThreadProgram,
  type TimerEvent,
  type WaitEvent,
  type WorkEvent,
} from "./program.js";
import { createActivePolicy, dequeue, enqueue, Thread, type Timer } from "./thread.js";
import { ThreadQueue } from "./thread-queue.js";

type Cpus = readonly number[] | undefined;

/** A thread's next piece of work. It has no steps if the thread only needs a CPU for its next event. */
export interface Work extends Omit<WorkEvent, "kind"> {
  readonly cpus: Cpus;
  readonly policy: ActivePolicy;
  /** The deadline that the file implies: a timer's expiry, or the SCHED_DEADLINE deadline before a `yield`. */
  readonly expiryNs: number | undefined;
  /** When the work would end if the thread had run at the calibration speed since it last waited. */
  readonly nominalEndNs: number;
}

/** Provides the clock and the CPUs to the interpreter. Threads are numbered in the order in which they start. */
export interface Executor {
  /** Starts the work. The thread does not continue until the executor calls `finishAt`. */
  work(thread: number, work: Work): void;
  /** Registers a new thread. Throws if the limit on threads or forks has been reached. */
  fork(thread: number, event: ForkEvent, nowNs: number): void;
  /** Absent if each thread has a CPU of its own. */
  readonly scheduler?: Scheduler;
}

export interface Scheduler {
  /** The thread has no work until `untilNs`, which is infinite if it has ended or waits for another thread. */
  sleep(thread: number, untilNs: number): void;
  setPolicy(thread: number, policy: ActivePolicy): void;
  yield(thread: number): void;
  isPreempted(thread: number, cpus: Cpus): boolean;
  /** Whether both lists allow only the same CPU. */
  arePinnedToSameCpu(first: Cpus, second: Cpus): boolean;
}

export interface Waiter {
  readonly thread: number;
  readonly program: ThreadProgram;
  /** What the thread waits for, such as `the mutex "queue"`. */
  readonly waitsFor: string;
}

const NEVER = Number.POSITIVE_INFINITY;
const MAX_STEPS_PER_WINDOW = 1_000_000;
const WINDOW_NS = 100e6;
const NO_WORK: WorkEvent = { kind: "work", steps: [], runNs: 0, runtimeNs: 0 };
const AWAITED_NOUNS: Partial<Record<Event["kind"], string>> = {
  lock: "mutex",
  barrier: "barrier",
  sem_wait: "semaphore",
  wait: "wake-up",
};

/**
 * One run of a program. Only work, sleeps and timers take time. Threads that are ready at the same time run in the
 * file's order, except that with a scheduler the higher priority runs first.
 */
export class Interpreter {
  steps = 0;
  private readonly threads: Thread[] = [];
  /** The threads that are ready or sleeping, and so do not need another thread to wake them. */
  private readonly threadQueue: ThreadQueue;
  private working = 0;
  private nowNs = 0;
  private readonly window = { endNs: 0, firstStep: 0 };
  private firstStepOfInstant = 0;
  private readonly timers = new Map<string, Timer>();
  private readonly mutexes: Mutexes;
  private readonly conditions = new Map<string, Thread[]>();
  private readonly barriers = new Map<string, Thread[]>();
  private readonly semaphoreWaiters = new Map<string, Thread[]>();
  private readonly semaphoreCounts = new Map<string, number>();
  /** The threads that the current event has woken. */
  private readonly woken: Thread[] = [];
  private readonly scheduler: Scheduler | undefined;

  constructor(
    private readonly program: Program,
    private readonly executor: Executor,
  ) {
    this.scheduler = executor.scheduler;
    this.threadQueue = new ThreadQueue(program.forkedTasks.length > 0 ? MAX_TASKS : program.threads.length);
    this.mutexes = new Mutexes(program.hasPriorityInheritance, ({ index, policy }) =>
      this.scheduler?.setPolicy(index, policy),
    );
    for (const thread of program.threads) this.create(thread, undefined);
  }

  get nextNs(): number {
    return this.threadQueue.nextNs;
  }

  /** True if no thread can ever run again. */
  get isHalted(): boolean {
    return this.working === 0 && this.nextNs === NEVER;
  }

  /**
   * Returns the deadlocked threads once the run has halted. It is not a deadlock if some threads have ended and only
   * endlessly looping threads are left waiting.
   */
  deadlocked(): Waiter[] {
    if (!this.isHalted) return [];
    const blocked = this.threads.flatMap(({ index, program, blockedAt }) =>
      blockedAt ? { thread: index, program, waitsFor: `the ${AWAITED_NOUNS[blockedAt.kind]} "${blockedAt.name}"` } : [],
    );
    return blocked.length < this.threads.length && blocked.every(({ program }) => isEndless(program)) ? [] : blocked;
  }

  finishAt(thread: number, atNs: number): void {
    this.working--;
    this.continueAt(this.threads[thread] as Thread, atNs);
  }

  /** Runs every ready thread until it blocks or has work to do. */
  advanceTo(nowNs: number): void {
    if (nowNs > this.nowNs) this.firstStepOfInstant = this.steps;
    if (nowNs >= this.window.endNs) Object.assign(this.window, { endNs: nowNs + WINDOW_NS, firstStep: this.steps });
    this.nowNs = nowNs;
    while (this.nextNs <= nowNs) this.runThread(this.threads[this.threadQueue.take()] as Thread);
  }

  private create(program: ThreadProgram, inheritedCpus: Cpus): void {
    const thread = new Thread(this.threads.length, program, inheritedCpus);
    const startNs = Math.max(this.nowNs, program.delayNs);
    this.threads.push(thread);
    this.sleep(thread, startNs);
    this.scheduler?.sleep(thread.index, startNs);
  }

  private runThread(thread: Thread): void {
    const { cursor, index } = thread;
    if (!thread.hasStarted) this.start(thread);
    if (thread.isWaking) thread.ownPolicy.reservation?.wake(this.nowNs);
    thread.isWaking = false;
    while (!cursor.isAtEnd) {
      if (++this.steps - this.window.firstStep > MAX_STEPS_PER_WINDOW) throw this.runawayLoopError(thread);
      const upcoming = cursor.peek();
      if (upcoming && upcoming.kind !== "work" && this.scheduler?.isPreempted(index, thread.cpus)) {
        this.startWork(thread, NO_WORK);
        return;
      }
      const event = cursor.next();
      if (!event) continue;
      if (event.kind === "work") {
        this.startWork(thread, event);
        return;
      }
      if (this.woken.length > 0) this.woken.length = 0;
      if (!this.perform(thread, event)) break;
      if (this.woken.length > 0 && this.isPreemptedByWoken(thread)) {
        this.continueAt(thread, this.nowNs);
        return;
      }
    }
    this.scheduler?.sleep(index, this.threadQueue.timeOf(index));
  }

  private start(thread: Thread): void {
    thread.hasStarted = true;
    thread.policy = thread.ownPolicy = createActivePolicy(thread.program.scheduling, this.nowNs);
    this.scheduler?.setPolicy(thread.index, thread.policy);
  }

  private isPreemptedByWoken({ policy, cpus }: Thread): boolean {
    return this.woken.some(
      (other) => isMoreUrgent(other.policy, policy) && this.scheduler?.arePinnedToSameCpu(other.cpus, cpus),
    );
  }

  /** Performs an event. Returns true if the thread continues without blocking. */
  private perform(thread: Thread, event: Exclude<Event, WorkEvent>): boolean {
    switch (event.kind) {
      case "sleep":
        this.sleep(thread, this.nowNs + event.ns);
        return false;
      case "timer":
        return this.waitForTimer(thread, event);
      case "yield":
        return this.yield(thread);
      case "schedule":
        this.setScheduling(thread, event.scheduling);
        return true;
      case "fork":
        this.fork(thread, event);
        return true;
      case "lock":
        return this.mutexes.lock(thread, event.name);
      case "unlock":
        this.unlock(thread, event.name);
        return true;
      case "wait":
        return this.wait(thread, event);
      case "signal":
      case "broadcast":
        for (const waiter of queueOf(this.conditions, event.name).splice(0, event.kind === "signal" ? 1 : NEVER)) {
          this.notify(waiter);
        }
        return true;
      case "barrier":
        return this.waitAtBarrier(thread, event);
      case "sem_post":
        this.postSemaphore(event);
        return true;
      case "sem_wait":
        return this.takeSemaphore(thread, event);
    }
  }

  private startWork(thread: Thread, { steps, runNs, runtimeNs }: WorkEvent): void {
    // A SCHED_DEADLINE thread is entitled only to its share of each period.
    const limits = thread.ownPolicy.reservation?.limits;
    const stretch = limits ? limits.periodNs / limits.runtimeNs : 1;
    thread.nominalNs += Math.round((runNs + runtimeNs) * stretch);
    this.working++;
    this.executor.work(thread.index, {
      steps,
      runNs,
      runtimeNs,
      cpus: thread.cpus,
      policy: thread.policy,
      expiryNs: this.nextExpiryNs(thread),
      nominalEndNs: thread.nominalNs,
    });
  }

  private nextExpiryNs(thread: Thread): number | undefined {
    const pause = thread.cursor.pauseAhead();
    if (pause?.kind === "yield") return thread.ownPolicy.reservation?.deadlineNs;
    if (pause?.kind !== "timer") return undefined;
    const expiryNs = this.timerOf(thread, pause).lastNs + pause.periodNs;
    // A timer that expired while the thread was asleep is not a deadline, because no CPU speed could meet it.
    return expiryNs > thread.wokeNs ? expiryNs : undefined;
  }

  private waitForTimer(thread: Thread, event: TimerEvent): boolean {
    const timer = this.timerOf(thread, event);
    timer.lastNs += event.periodNs;
    this.timersOf(thread, event).set(event.name, timer);
    if (timer.lastNs > this.nowNs) {
      this.sleep(thread, timer.lastNs);
      return false;
    }
    if (!event.isAbsolute) timer.lastNs = this.nowNs;
    if (event.periodNs > 0) thread.nominalNs = Math.max(thread.nominalNs, timer.lastNs);
    return true;
  }

  /** A timer counts from the delay of the first thread to reach it, even if that thread was forked much later. */
  private timerOf(thread: Thread, event: TimerEvent): Timer {
    return this.timersOf(thread, event).get(event.name) ?? { lastNs: thread.program.delayNs };
  }

  private timersOf(thread: Thread, { name }: TimerEvent): Map<string, Timer> {
    return isPerThreadTimer(name) ? thread.timers : this.timers;
  }

  /** Under SCHED_DEADLINE, a thread that yields gives up the rest of its period. */
  private yield(thread: Thread): boolean {
    const { reservation } = thread.ownPolicy;
    if (reservation && reservation.nextPeriodNs > this.nowNs) {
      this.sleep(thread, reservation.nextPeriodNs);
      return false;
    }
    reservation?.replenish(this.nowNs);
    this.scheduler?.yield(thread.index);
    return true;
  }

  private setScheduling(thread: Thread, scheduling: Scheduling): void {
    if (scheduling === thread.ownPolicy.scheduling) return;
    const before = thread.ownPolicy.reservation;
    thread.ownPolicy = createActivePolicy(scheduling, this.nowNs);
    if (before) thread.ownPolicy.reservation?.continueFrom(before);
    this.mutexes.updatePolicy(thread);
  }

  private fork(parent: Thread, event: ForkEvent): void {
    if (parent.ownPolicy.reservation) {
      const remedy = "fork from a thread or a phase with another policy";
      throw new InputError("Linux does not let a SCHED_DEADLINE thread fork", remedy, event.origin);
    }
    this.executor.fork(this.threads.length, event, this.nowNs);
    this.create(this.program.forkedTasks[event.task] as ThreadProgram, parent.cpus);
  }

  /** Returns false if the call fails, which rt-app does not check. */
  private unlock(thread: Thread, name: string): boolean {
    if (!this.mutexes.mayUnlock(thread, name)) return false;
    const next = this.mutexes.unlock(name);
    if (next) this.unblock(next);
    return true;
  }

  private wait(thread: Thread, event: WaitEvent): boolean {
    if (event.mutex !== undefined && !this.unlock(thread, event.mutex)) return true;
    thread.blockedAt = event;
    enqueue(queueOf(this.conditions, event.name), thread);
    if (event.alias !== undefined) enqueue(queueOf(this.conditions, event.alias), thread);
    return false;
  }

  private waitAtBarrier(thread: Thread, event: NamedEvent): boolean {
    const arrived = queueOf(this.barriers, event.name);
    if (arrived.length + 1 < (this.program.barriers.get(event.name) ?? 0)) {
      thread.blockedAt = event;
      arrived.push(thread);
      return false;
    }
    for (const waiter of arrived.splice(0)) this.notify(waiter);
    return true;
  }

  private postSemaphore({ name }: NamedEvent): void {
    const waiter = queueOf(this.semaphoreWaiters, name).shift();
    if (waiter) this.notify(waiter);
    else this.semaphoreCounts.set(name, (this.semaphoreCounts.get(name) ?? 0) + 1);
  }

  private takeSemaphore(thread: Thread, event: NamedEvent): boolean {
    const count = this.semaphoreCounts.get(event.name) ?? 0;
    if (count > 0) {
      this.semaphoreCounts.set(event.name, count - 1);
      return true;
    }
    thread.blockedAt = event;
    enqueue(queueOf(this.semaphoreWaiters, event.name), thread);
    return false;
  }

  /** Ends a wait. A thread that gave up a mutex to wait has to get it back. */
  private notify(thread: Thread): void {
    const wait = thread.blockedAt?.kind === "wait" ? thread.blockedAt : undefined;
    if (wait?.alias !== undefined) {
      for (const name of [wait.name, wait.alias]) dequeue(queueOf(this.conditions, name), thread);
    }
    thread.wokeNs = this.nowNs;
    if (wait?.mutex === undefined || this.mutexes.lock(thread, wait.mutex)) this.unblock(thread);
  }

  private unblock(thread: Thread): void {
    thread.blockedAt = undefined;
    thread.isWaking = true;
    thread.nominalNs = this.nowNs;
    this.woken.push(thread);
    this.continueAt(thread, this.nowNs);
  }

  private sleep(thread: Thread, untilNs: number): void {
    thread.isWaking = true;
    thread.wokeNs = thread.nominalNs = untilNs;
    this.continueAt(thread, untilNs);
  }

  /** rt-app sets a thread's policy only once it has started, so threads start in the file's order. */
  private continueAt({ index, hasStarted, policy }: Thread, atNs: number): void {
    this.threadQueue.add(index, atNs, this.scheduler && hasStarted ? policy.priority : 0);
  }

  private runawayLoopError({ program: { name, origin } }: Thread): InputError {
    if (this.steps - this.firstStepOfInstant > MAX_STEPS_PER_WINDOW / 2) {
      const remedy = "give the loop a run, a runtime, a sleep or a timer: no other event takes time here";
      return new InputError(`the thread ${name} loops without taking any time`, remedy, origin);
    }
    const cause = `the threads go through more than ${MAX_STEPS_PER_WINDOW} events in ${WINDOW_NS / 1e6} ms`;
    return new InputError(cause, "use fewer instances, or longer runs and periods", this.program.origin);
  }
}

function queueOf(queues: Map<string, Thread[]>, name: string): Thread[] {
  const queue = queues.get(name) ?? [];
  queues.set(name, queue);
  return queue;
}
