import { InputError } from "../../common/diagnostic.js";
import { Agenda } from "./agenda.js";
import { Cursor } from "./cursor.js";
import { type Event, isEndless, type Program, type ThreadProgram, type TimerEvent, type WorkEvent } from "./program.js";

/** Some work that a thread has come to. */
export interface Work extends Omit<WorkEvent, "kind"> {
  readonly cpus: readonly number[] | undefined;
  /** When the timer that it has to meet expires, if there is one. */
  readonly expiryNs: number | undefined;
  /** When it would end if the thread had run at the calibration speed ever since it last waited. */
  readonly nominalEndNs: number;
}

/** Whoever owns the clock and the CPUs. */
export interface Executor {
  /** The thread goes no further until `finishAt` says so. */
  work(thread: number, work: Work): void;
  /** It has no work until then, which is infinite if it has ended or waits for another thread. */
  rest?(thread: number, untilNs: number): void;
}

export interface Waiter {
  readonly thread: number;
  /** As in `the mutex "queue"`. */
  readonly waitsFor: string;
}

const NEVER = Number.POSITIVE_INFINITY;
const MOST_STEPS_IN_A_WINDOW = 1_000_000;
const WINDOW_NS = 100e6;

interface Timer {
  lastNs: number;
}

class Thread {
  readonly cursor: Cursor;
  readonly timers = new Map<string, Timer>();
  /** The end of its last wait for anything but a mutex. */
  wokeNs: number;
  nominalNs: number;
  blockedAt: (Event & { readonly name: string }) | undefined = undefined;

  constructor(
    readonly index: number,
    readonly program: ThreadProgram,
  ) {
    this.cursor = new Cursor(program);
    this.wokeNs = this.nominalNs = program.delayNs;
  }
}

/** One run of a program. Only work, sleeps and timers take time; at one instant, threads go on in the file's order. */
export class Interpreter {
  steps = 0;
  private readonly threads: readonly Thread[];
  /** The threads that will go on without another's help. */
  private readonly agenda: Agenda;
  private working = 0;
  private nowNs = 0;
  private readonly window = { endNs: 0, firstStep: 0 };
  private firstStepOfInstant = 0;
  private readonly timers = new Map<string, Timer>();
  /** A mutex has a queue while it is held. */
  private readonly mutexes = new Map<string, Thread[]>();
  private readonly conditions = new Map<string, Thread[]>();
  private readonly barriers = new Map<string, Thread[]>();

  constructor(
    private readonly program: Program,
    private readonly executor: Executor,
  ) {
    this.agenda = new Agenda(program.threads.length);
    this.threads = program.threads.map((thread, index) => new Thread(index, thread));
    for (const thread of this.threads) {
      this.sleep(thread, thread.program.delayNs);
      executor.rest?.(thread.index, this.agenda.timeOf(thread.index));
    }
  }

  get nextNs(): number {
    return this.agenda.nextNs;
  }

  /** No thread will ever go on. */
  get isHalted(): boolean {
    return this.working === 0 && this.nextNs === NEVER;
  }

  /** Who waits for ever, once it has halted. Endless threads that have outlived those they served are no deadlock. */
  deadlocked(): Waiter[] {
    if (!this.isHalted) return [];
    const blocked = this.threads.filter(({ blockedAt }) => blockedAt);
    if (blocked.length < this.threads.length && blocked.every(({ program }) => isEndless(program))) return [];
    return blocked.map(({ index, blockedAt }) => {
      const noun = blockedAt?.kind === "lock" ? "mutex" : blockedAt?.kind === "barrier" ? "barrier" : "wake-up";
      return { thread: index, waitsFor: `the ${noun} "${blockedAt?.name}"` };
    });
  }

  finishAt(thread: number, atNs: number): void {
    this.working--;
    this.agenda.add(thread, atNs);
  }

  /** Lets every thread that is ready go on, until it waits or has work. */
  advanceTo(nowNs: number): void {
    if (nowNs > this.nowNs) this.firstStepOfInstant = this.steps;
    if (nowNs >= this.window.endNs) Object.assign(this.window, { endNs: nowNs + WINDOW_NS, firstStep: this.steps });
    this.nowNs = nowNs;
    while (this.nextNs <= nowNs) this.takeTurn(this.threads[this.agenda.take()] as Thread);
  }

  private takeTurn(thread: Thread): void {
    while (!thread.cursor.isAtEnd) {
      if (++this.steps - this.window.firstStep > MOST_STEPS_IN_A_WINDOW) throw this.runaway(thread);
      const event = thread.cursor.next();
      if (event?.kind === "work") {
        this.startWork(thread, event);
        return;
      }
      if (event && !this.perform(thread, event)) break;
    }
    this.executor.rest?.(thread.index, this.agenda.timeOf(thread.index));
  }

  /** Returns whether the thread goes straight on. */
  private perform(thread: Thread, event: Exclude<Event, WorkEvent>): boolean {
    switch (event.kind) {
      case "sleep":
        this.sleep(thread, this.nowNs + event.ns);
        return false;
      case "timer":
        return this.passTimer(thread, event);
      case "lock":
        return this.lock(thread, event.name);
      case "unlock":
        this.unlock(event.name);
        return true;
      case "wait":
        if (event.mutex !== undefined) this.unlock(event.mutex);
        thread.blockedAt = event;
        queueOf(this.conditions, event.name).push(thread);
        return false;
      case "signal":
      case "broadcast":
        for (const waiter of queueOf(this.conditions, event.name).splice(0, event.kind === "signal" ? 1 : NEVER)) {
          this.notify(waiter);
        }
        return true;
      case "barrier": {
        const arrived = queueOf(this.barriers, event.name);
        if (arrived.length + 1 < (this.program.barriers.get(event.name) ?? 0)) {
          thread.blockedAt = event;
          arrived.push(thread);
          return false;
        }
        for (const waiter of arrived.splice(0)) this.notify(waiter);
        return true;
      }
    }
  }

  private startWork(thread: Thread, { runNs, runtimeNs }: WorkEvent): void {
    const timer = thread.cursor.timerAhead();
    const expiryNs = timer && this.timerOf(thread, timer).lastNs + timer.periodNs;
    thread.nominalNs += runNs + runtimeNs;
    this.working++;
    this.executor.work(thread.index, {
      runNs,
      runtimeNs,
      cpus: thread.cursor.phase.cpus,
      // No clock could have met a timer that ran out while the thread was asleep.
      expiryNs: expiryNs !== undefined && expiryNs > thread.wokeNs ? expiryNs : undefined,
      nominalEndNs: thread.nominalNs,
    });
  }

  private passTimer(thread: Thread, event: TimerEvent): boolean {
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

  /** A timer counts from the start of the first thread to reach it. */
  private timerOf(thread: Thread, event: TimerEvent): Timer {
    return this.timersOf(thread, event).get(event.name) ?? { lastNs: thread.program.delayNs };
  }

  private timersOf(thread: Thread, { name }: TimerEvent): Map<string, Timer> {
    return name.startsWith("unique") ? thread.timers : this.timers;
  }

  private lock(thread: Thread, name: string): boolean {
    const queue = this.mutexes.get(name);
    if (queue) {
      thread.blockedAt = { kind: "lock", name };
      queue.push(thread);
    } else this.mutexes.set(name, []);
    return !queue;
  }

  private unlock(name: string): void {
    const next = this.mutexes.get(name)?.shift();
    if (next) this.unblock(next);
    else this.mutexes.delete(name);
  }

  /** A thread that gave up a mutex to wait has to get it back. */
  private notify(thread: Thread): void {
    const mutex = thread.blockedAt?.kind === "wait" ? thread.blockedAt.mutex : undefined;
    thread.wokeNs = this.nowNs;
    if (mutex === undefined || this.lock(thread, mutex)) this.unblock(thread);
  }

  private unblock(thread: Thread): void {
    thread.blockedAt = undefined;
    thread.nominalNs = this.nowNs;
    this.agenda.add(thread.index, this.nowNs);
  }

  private sleep(thread: Thread, untilNs: number): void {
    thread.wokeNs = thread.nominalNs = untilNs;
    this.agenda.add(thread.index, untilNs);
  }

  private runaway({ program: { name, origin } }: Thread): InputError {
    if (this.steps - this.firstStepOfInstant > MOST_STEPS_IN_A_WINDOW / 2) {
      const remedy = "give the loop a run, a runtime, a sleep or a timer: no other event takes time here";
      return new InputError(`the thread ${name} loops without taking any time`, remedy, origin);
    }
    const cause = `the threads go through more than ${MOST_STEPS_IN_A_WINDOW} events in ${WINDOW_NS / 1e6} ms`;
    return new InputError(cause, "use fewer instances, or longer runs and periods", this.program.origin);
  }
}

function queueOf(queues: Map<string, Thread[]>, name: string): Thread[] {
  const queue = queues.get(name) ?? [];
  queues.set(name, queue);
  return queue;
}
