import type { ActivePolicy } from "../../workloads/scheduling.js";
import type { Script, ScriptedJob, ScriptRun, ScriptScheduler } from "../../workloads/script.js";
import { type Alarm, NEVER, type VirtualClock } from "../time.js";
import { EMPTY_JOB, type ScriptedTask } from "./scripted-task.js";
import { allowedCores, type Core, type Thread } from "./threads.js";

/** A thread that must migrate waits until the firmware knows that it slept. This is the retry interval. */
const MIGRATION_RETRY_NS = 1000;
/** A thread that has no job, and still has no CPU this long after its deadline, is starved. That counts as a miss. */
const STARVED_AFTER_NS = 100e6;

/** What a script needs from the RTOS. */
export interface ScriptHost {
  readonly cores: readonly Core[];
  readonly clock: VirtualClock;
  /** Tells the scheduler of a thread that has become runnable. */
  wake(thread: Thread): void;
}

/** Runs scripts on the board's CPUs. */
export class Scripts {
  /** Whether any task has had a nonzero priority. Until then, no task can keep another off a CPU. */
  hasPriorities = false;

  start(threads: readonly Thread[], host: ScriptHost): void {
    for (const script of new Set(threads.map(({ task }) => task.plan.script))) {
      if (!script) continue;
      this.hasPriorities ||= threads.some(({ task }) => task.priority !== 0);
      const own = threads.filter(({ task }) => task.plan.script === script);
      new ScriptPlayer(script, own, host, this);
    }
  }
}

interface ThreadAlarms {
  readonly migration: Alarm;
  readonly replenishment: Alarm;
  readonly starvation: Alarm;
}

/** Runs one script. Its alarms keep the object alive. */
class ScriptPlayer implements ScriptScheduler {
  private readonly run: ScriptRun;
  private readonly alarm: Alarm;
  private readonly alarms: readonly ThreadAlarms[];
  /** The thread whose job has just ended. The scheduler still considers it to be running. */
  private finishing: Thread | undefined = undefined;
  private tickets = 0;

  constructor(
    script: Script,
    private readonly threads: readonly Thread[],
    private readonly host: ScriptHost,
    private readonly scripts: Scripts,
  ) {
    this.alarm = host.clock.alarm(() => this.advance());
    this.alarms = threads.map((thread, index) => this.attach(thread, index));
    this.run = script(this);
    this.alarm.setAt(0);
  }

  work(index: number, job: ScriptedJob): void {
    const thread = this.threads[index] as Thread;
    taskOf(thread).jobs.job = job;
    if (thread !== this.finishing) this.place(index);
    else if (this.mayStay(thread)) this.begin(index);
    else this.alarmsOf(index).migration.setIn(0);
  }

  /**
   * Puts the thread to sleep. Wakes its CPU, because the thread needed the CPU briefly even though it found no work,
   * and the CPU must recalculate how long it may sleep.
   */
  rest(index: number, untilNs: number): void {
    const thread = this.threads[index] as Thread;
    taskOf(thread).leaveQueue();
    thread.task.nextReleaseNs = untilNs;
    thread.core.cpu.wake();
  }

  strand(index: number, deadlineNs: number): void {
    const task = taskOf(this.threads[index] as Thread);
    task.blockedForeverNs = this.host.clock.nowNs;
    task.jobs.job = { ...EMPTY_JOB, deadlineNs };
    task.releaseJob(task.blockedForeverNs);
  }

  setPolicy(index: number, policy: ActivePolicy): void {
    const thread = this.threads[index] as Thread;
    const task = taskOf(thread);
    const { cpu } = thread.core;
    this.scripts.hasPriorities ||= policy.priority !== 0;
    if (task.isRunnable) cpu.pauseJob();
    task.setPolicy(policy);
    // Linux ignores the budget of a thread that holds a mutex for which a more urgent one waits.
    if (task.isThrottled && policy.isInherited) this.unthrottle(index);
    if (task.isRunnable) cpu.dispatch();
    if (task.isRunnable || thread === this.finishing) cpu.wake();
  }

  yield(index: number): void {
    taskOf(this.threads[index] as Thread).leaveQueue();
  }

  isPreempted(index: number, cpus: readonly number[] | undefined): boolean {
    if (!this.scripts.hasPriorities) return false;
    const thread = this.threads[index] as Thread;
    return allowedCores(cpus, this.host.cores).every((core) => {
      const occupant = core.cpu.mostUrgentTask();
      if (core.state === "offline") return true;
      return occupant !== undefined && taskOf(thread).mustWaitFor(occupant, core === thread.core);
    });
  }

  private attach(thread: Thread, index: number): ThreadAlarms {
    const { clock } = this.host;
    const task = taskOf(thread);
    const alarms = {
      migration: clock.alarm(() => this.place(index)),
      replenishment: clock.alarm(() => this.unthrottle(index)),
      starvation: clock.alarm(() => task.releaseJob(clock.nowNs)),
    };
    task.owner = {
      peers: () => thread.core.cpu.tasks,
      nextQueuePosition: () => this.tickets++,
      onFinish: () => {
        alarms.starvation.cancel();
        this.finishing = thread;
        this.run.finish(index, clock.nowNs);
        this.advance();
        this.finishing = undefined;
      },
      onThrottle: (untilNs) => {
        task.nextReleaseNs = untilNs;
        alarms.replenishment.setAt(untilNs);
      },
    };
    return alarms;
  }

  private advance(): void {
    const nextNs = this.run.advanceTo(this.host.clock.nowNs);
    if (nextNs === NEVER) this.alarm.cancel();
    else this.alarm.setAt(nextNs);
  }

  private place(index: number): void {
    const thread = this.threads[index] as Thread;
    thread.task.nextReleaseNs = NEVER;
    // Do not move the thread until the firmware knows that it slept. Otherwise two CPUs could report out of order.
    if (thread.unreportedEvents === 0) {
      const allowed = this.allowedCores(thread);
      thread.moveToLeastLoaded(allowed, this.mayStay(thread) ? thread.core : (allowed[0] as Core));
    } else if (!this.mayStay(thread)) {
      this.alarmsOf(index).migration.setIn(MIGRATION_RETRY_NS);
      return;
    }
    taskOf(thread).leaveQueue();
    this.begin(index);
    this.host.wake(thread);
  }

  private begin(index: number): void {
    const task = taskOf(this.threads[index] as Thread);
    const { nowNs } = this.host.clock;
    task.begin(nowNs);
    if (task.isAwaitingCpu) this.alarmsOf(index).starvation.setAt(Math.max(nowNs, task.deadlineNs) + STARVED_AFTER_NS);
  }

  private unthrottle(index: number): void {
    const thread = this.threads[index] as Thread;
    this.alarmsOf(index).replenishment.cancel();
    taskOf(thread).unthrottle(this.host.clock.nowNs);
    this.host.wake(thread);
  }

  private alarmsOf(index: number): ThreadAlarms {
    return this.alarms[index] as ThreadAlarms;
  }

  private allowedCores(thread: Thread): readonly Core[] {
    return allowedCores(taskOf(thread).jobs.job.cpus, this.host.cores);
  }

  private mayStay(thread: Thread): boolean {
    return this.allowedCores(thread).includes(thread.core);
  }
}

function taskOf({ task }: Thread): ScriptedTask {
  return task as ScriptedTask;
}
