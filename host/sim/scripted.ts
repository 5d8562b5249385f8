import type { Jobs, Script, ScriptedJob, ScriptRun, Stage, TaskPlan } from "../workloads/workload.js";
import { Task } from "./task.js";
import type { Core, Thread } from "./threads.js";
import { type Alarm, NEVER, type VirtualClock } from "./time.js";

/** How soon a thread that has to change CPUs looks again at whether the firmware knows that it left. */
const MIGRATION_RETRY_NS = 1000;

/** A scripted thread has one job at a time, whatever its index. */
class PresentJob implements Jobs {
  readonly count = 0;
  job: ScriptedJob = { cycles: 0, stallNs: 0, deadlineNs: NEVER, cpus: undefined };
  sinceNs = 0;

  get stallNs(): number {
    return this.job.stallNs;
  }

  releaseNs(): number {
    return this.sinceNs;
  }

  deadlineNs(): number {
    return this.job.deadlineNs;
  }

  cycles(): number {
    return this.job.cycles;
  }
}

/** A task that learns of each job only when it gets there. */
export class ScriptedTask extends Task {
  declare readonly jobs: PresentJob;
  /** When it began to wait for ever. That wait is a job which falls due, and never runs. */
  strandedNs = NEVER;
  onFinish: (() => void) | undefined = undefined;

  constructor(id: number, plan: TaskPlan) {
    super(id, { ...plan, jobs: new PresentJob() });
  }

  override get isRunnable(): boolean {
    return this.finished < this.released && this.strandedNs === NEVER;
  }

  override finishJob(nowNs: number, hz: number): void {
    super.finishJob(nowNs, hz);
    this.onFinish?.();
  }
}

/** Starts the scripts among `threads`. `wake` tells the scheduler of a thread that has become runnable. */
export function playScripts(
  threads: readonly Thread[],
  cores: readonly Core[],
  clock: VirtualClock,
  wake: (thread: Thread) => void,
): void {
  for (const script of new Set(threads.map(({ task }) => task.plan.script))) {
    if (!script) continue;
    const own = threads.filter(({ task }) => task.plan.script === script);
    new ScriptPlayer(script, own, cores, clock, wake);
  }
}

/** Plays one script on the board's CPUs. It lives on in its alarms. */
class ScriptPlayer implements Stage {
  private readonly run: ScriptRun;
  private readonly alarm: Alarm;
  private readonly migrations: readonly Alarm[];
  /** The thread whose job has just ended: to the scheduler, it is still running. */
  private finishing: Thread | undefined = undefined;

  constructor(
    script: Script,
    private readonly threads: readonly Thread[],
    private readonly cores: readonly Core[],
    private readonly clock: VirtualClock,
    private readonly wake: (thread: Thread) => void,
  ) {
    this.alarm = clock.alarm(() => this.advance());
    this.migrations = threads.map((thread) => clock.alarm(() => this.place(thread)));
    for (const [index, thread] of threads.entries()) {
      taskOf(thread).onFinish = () => {
        this.finishing = thread;
        this.run.finish(index, clock.nowNs);
        this.advance();
        this.finishing = undefined;
      };
    }
    this.run = script(this);
    this.alarm.setAt(0);
  }

  work(index: number, job: ScriptedJob): void {
    const thread = this.threads[index] as Thread;
    taskOf(thread).jobs.job = job;
    if (thread !== this.finishing) this.place(thread);
    else if (this.mayStay(thread)) this.release(thread);
    else this.migrations[index]?.setIn(0);
  }

  /** It needed its CPU for an instant, though it found no work; and the CPU has to learn how long it may sleep. */
  rest(index: number, untilNs: number): void {
    const { task, core } = this.threads[index] as Thread;
    task.nextReleaseNs = untilNs;
    core.cpu.rouse();
  }

  strand(index: number, deadlineNs: number): void {
    const thread = this.threads[index] as Thread;
    const task = taskOf(thread);
    task.strandedNs = this.clock.nowNs;
    task.jobs.job = { cycles: 0, stallNs: 0, deadlineNs, cpus: undefined };
    this.release(thread);
  }

  private advance(): void {
    const nextNs = this.run.advanceTo(this.clock.nowNs);
    if (nextNs === NEVER) this.alarm.cancel();
    else this.alarm.setAt(nextNs);
  }

  private place(thread: Thread): void {
    thread.task.nextReleaseNs = NEVER;
    // It stays until the firmware knows that it slept, or the two CPUs could report out of order.
    if (thread.untold === 0) {
      const allowed = this.allowedCores(thread);
      thread.moveToLeastLoaded(allowed, this.mayStay(thread) ? thread.core : (allowed[0] as Core));
    } else if (!this.mayStay(thread)) {
      this.migrations[this.threads.indexOf(thread)]?.setIn(MIGRATION_RETRY_NS);
      return;
    }
    this.release(thread);
    this.wake(thread);
  }

  private release(thread: Thread): void {
    const task = taskOf(thread);
    task.jobs.sinceNs = this.clock.nowNs;
    task.release();
  }

  /** A thread whose CPUs are all offline may use any. */
  private allowedCores(thread: Thread): readonly Core[] {
    const listed = taskOf(thread).jobs.job.cpus?.map((cpu) => this.cores[cpu] as Core);
    const online = listed?.filter(({ state }) => state === "online");
    return online?.length ? online : this.cores;
  }

  private mayStay(thread: Thread): boolean {
    return this.allowedCores(thread).includes(thread.core);
  }
}

function taskOf({ task }: Thread): ScriptedTask {
  return task as ScriptedTask;
}
