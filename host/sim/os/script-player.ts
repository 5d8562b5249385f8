import type { ActivePolicy } from "../../workloads/scheduling.js";
import type { Script, ScriptedJob, ScriptRun, ScriptScheduler } from "../../workloads/script.js";
import { type Alarm, NEVER, type VirtualClock } from "../time.js";
import { EMPTY_JOB, type ScriptedTask } from "./scripted-task.js";
import type { TaskManager } from "./task-manager.js";

/** A task that has no job, and still has no CPU this long after its deadline, is starved. That counts as a miss. */
const STARVED_AFTER_NS = 100e6;

/** Starts the scripts of the workload's tasks. */
export function startScripts(manager: TaskManager, clock: VirtualClock): void {
  for (const script of new Set(manager.all.map(({ plan }) => plan.script))) {
    if (!script) continue;
    const tasks = manager.all.filter(({ plan }) => plan.script === script) as ScriptedTask[];
    new ScriptPlayer(script, tasks, manager, clock);
  }
}

/** One of a script's threads. */
interface Thread {
  readonly task: ScriptedTask;
  /** True if the thread has waited since its last job, even if the wait took no time. */
  hasWaited: boolean;
  readonly replenishment: Alarm;
  readonly starvation: Alarm;
}

/** Turns a script's requests into jobs and wake-ups of its tasks. Its alarms keep the object alive. */
class ScriptPlayer implements ScriptScheduler {
  private readonly run: ScriptRun;
  private readonly nextWakeUp: Alarm;
  /** Numbered as in the script. */
  private readonly threads: readonly Thread[];
  /** The task whose job has just ended. The scheduler still considers it to be running. */
  private finishing: ScriptedTask | undefined = undefined;

  constructor(
    script: Script,
    tasks: readonly ScriptedTask[],
    private readonly manager: TaskManager,
    private readonly clock: VirtualClock,
  ) {
    this.nextWakeUp = clock.alarm(() => this.advance());
    this.threads = tasks.map((task, index) => this.createThread(task, index));
    this.run = script(this);
    this.nextWakeUp.setAt(0);
  }

  work(index: number, job: ScriptedJob): void {
    const thread = this.thread(index);
    thread.task.jobs.job = job;
    if (thread.task !== this.finishing) this.wake(thread);
    else {
      if (thread.hasWaited) this.yield(index);
      this.startJob(thread);
    }
  }

  /** Wakes the CPU, because the thread needed it briefly, and the CPU must recalculate how long it may sleep. */
  sleep(index: number, untilNs: number): void {
    const thread = this.thread(index);
    thread.hasWaited = true;
    this.manager.setNextRelease(thread.task, untilNs);
    const core = this.manager.coreOf(thread.task);
    if (core.state !== "offline") core.wake(thread.task.wakeCause);
  }

  blockForever(index: number, deadlineNs: number): void {
    const { task } = this.thread(index);
    task.blockedForeverNs = this.clock.nowNs;
    task.jobs.job = { ...EMPTY_JOB, deadlineNs };
    task.releaseJob(task.blockedForeverNs);
  }

  setPolicy(index: number, policy: ActivePolicy): void {
    const thread = this.thread(index);
    const { task } = thread;
    const core = this.manager.coreOf(task);
    if (task.isRunnable) core.pause();
    task.setPolicy(policy);
    this.manager.scheduler.update(task);
    // Linux ignores the budget of a thread that holds a mutex for which a more urgent one waits.
    if (task.isThrottled && policy.isInherited) this.unthrottle(thread);
    if (task.isRunnable || task === this.finishing) this.manager.reschedule(core.index);
  }

  yield(index: number): void {
    this.manager.scheduler.yield(this.thread(index).task);
  }

  isPreempted(index: number, cpus: readonly number[] | undefined): boolean {
    return this.manager.scheduler.isPreempted(this.thread(index).task, cpus);
  }

  private thread(index: number): Thread {
    return this.threads[index] as Thread;
  }

  private createThread(task: ScriptedTask, index: number): Thread {
    const { clock } = this;
    const thread: Thread = {
      task,
      hasWaited: false,
      replenishment: clock.alarm(() => this.unthrottle(thread)),
      starvation: clock.alarm(() => task.releaseJob(clock.nowNs)),
    };
    task.owner = {
      onFinish: () => {
        thread.starvation.cancel();
        this.finishing = task;
        this.run.finish(index, clock.nowNs);
        this.advance();
        this.finishing = undefined;
      },
      onThrottle: (untilNs) => {
        this.manager.setNextRelease(task, untilNs);
        thread.replenishment.setAt(untilNs);
      },
    };
    return thread;
  }

  private advance(): void {
    const nextNs = this.run.advanceTo(this.clock.nowNs);
    if (nextNs === NEVER) this.nextWakeUp.cancel();
    else this.nextWakeUp.setAt(nextNs);
  }

  private wake(thread: Thread): void {
    this.startJob(thread);
    this.manager.wake(thread.task);
  }

  private startJob(thread: Thread): void {
    const { task, starvation } = thread;
    const { nowNs } = this.clock;
    thread.hasWaited = false;
    this.manager.setNextRelease(task, NEVER);
    task.startJob(nowNs);
    if (task.isAwaitingCpu) starvation.setAt(Math.max(nowNs, task.deadlineNs) + STARVED_AFTER_NS);
  }

  private unthrottle({ task, replenishment }: Thread): void {
    replenishment.cancel();
    task.unthrottle(this.clock.nowNs);
    this.manager.setNextRelease(task, NEVER);
    this.manager.wake(task);
  }
}
