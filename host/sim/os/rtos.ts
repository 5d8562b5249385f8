import type { TaskPlan } from "../../workloads/workload.js";
import { type Cpu, type CpuListener, POLL } from "../cpu.js";
import type { Platform, SocBehavior } from "../platform.js";
import { type Alarm, NEVER } from "../time.js";
import { COMMON_RULES, Violation } from "../violation.js";
import { findRealTimeMigration } from "./real-time-balance.js";
import { Ring } from "./ring.js";
import { Scripts } from "./scripted.js";
import { ScriptedTask } from "./scripted-task.js";
import { Task } from "./task.js";
import { Core, Thread } from "./threads.js";

/** The firmware's entry points. */
export interface RtosHooks {
  interrupt(cpu: number): void;
  /** Returns nonzero if the CPU should poll instead of executing WFI. */
  idleEnter(cpu: number, expectedUs: number): number;
  /** Returns nonzero if idle CPUs should wake and select their idle state again. */
  takeWakeRequest(): number;
  idleExit(cpu: number): void;
  taskCreate(cpu: number, task: number, priority: number): void;
  taskWake(cpu: number, task: number): void;
  taskSleep(cpu: number, task: number): void;
  cpuIsLeaving(cpu: number): number;
  cpuDepart(cpu: number): void;
  cpuArrive(cpu: number): void;
  isWorkPending(): number;
  runPendingWork(cpu: number): void;
}

/** The interrupt mask of whichever CPU is in the firmware. */
export interface InterruptMask {
  isMasked: boolean;
}

const NO_TIMEOUT_US = 0xffff_ffff;

/**
 * Simulates only the scheduler of an RTOS. Calls into the firmware run one at a time, each to completion.
 * An event that falls due during a call only adds its CPU to the queue.
 */
export class Rtos implements CpuListener {
  readonly tasks: Task[];
  private readonly cores: readonly Core[];
  private readonly threads: Thread[];
  /** The alarm that releases each task's next job, indexed by task ID. */
  private readonly releases: Alarm[] = [];
  private readonly waiting: Ring<Core>;
  private readonly scripts = new Scripts();
  /** The CPU that the workqueue's thread is on. */
  private worker: Core | undefined = undefined;
  /** The CPU whose thread was the last to call the firmware. */
  private caller = 0;

  constructor(
    private readonly platform: Platform,
    private readonly model: SocBehavior,
    private readonly firmware: RtosHooks,
    private readonly mask: InterruptMask,
    plans: readonly TaskPlan[],
  ) {
    this.cores = platform.cpus.map((cpu) => new Core(cpu));
    this.waiting = new Ring(this.cores.length);
    this.tasks = plans.map((plan, id) => (plan.script ? new ScriptedTask(id, plan) : new Task(id, plan)));
    this.threads = this.tasks.map((task) => new Thread(task, this.cores[task.plan.cpu ?? 0] as Core));
    for (const cpu of platform.cpus) cpu.listener = this;
  }

  /** Call this after the firmware has booted. */
  start(): void {
    for (const thread of this.threads) this.create(thread);
    const { clock } = this.platform;
    this.scripts.start(this.threads, { cores: this.cores, clock, wake: (thread) => this.wake(thread) });
    clock.advance(0);
    for (const { cpu } of this.cores) this.needsAttention(cpu);
  }

  /**
   * Adds a task to a running board. The firmware must have room for it.
   * The task starts on CPU 0 if its own CPU is offline.
   */
  spawn(plan: TaskPlan): Task {
    const own = this.cores[plan.cpu ?? 0] as Core;
    const thread = new Thread(
      new Task(this.tasks.length, plan),
      own.state === "online" ? own : (this.cores[0] as Core),
    );
    this.tasks.push(thread.task);
    this.threads.push(thread);
    this.create(thread);
    return thread.task;
  }

  /** Reschedules a task whose jobs have changed, and limits the rest of its current job to `maxCycles`. */
  replan(task: Task, maxCycles: number): void {
    const { cpu } = (this.threads[task.id] as Thread).core;
    const release = this.releases[task.id] as Alarm;
    cpu.pauseJob();
    task.cyclesLeft = Math.min(task.cyclesLeft, maxCycles);
    task.nextReleaseNs = task.released < task.jobs.count ? task.jobs.releaseNs(task.released) : NEVER;
    if (task.nextReleaseNs < NEVER) release.setAt(task.nextReleaseNs);
    else release.cancel();
    cpu.dispatch();
    cpu.wake();
  }

  /** Runs until `untilNs`, or slightly longer if a firmware call is in progress at that time. */
  runUntil(untilNs: number): void {
    const { clock } = this.platform;
    for (;;) {
      while (this.waiting.length > 0 && clock.nowNs <= untilNs) this.serve(this.waiting.shift());
      if (clock.nextDueNs > untilNs) break;
      clock.fireNext();
    }
    if (clock.nowNs < untilNs) clock.nowNs = untilNs;
  }

  /** Wakes CPU 0, then calls the firmware's public API from a thread on that CPU. */
  call<Result>(action: () => Result): Result {
    const core = this.cores[0] as Core;
    core.cpu.wake();
    while (core.cpu.isAsleep) {
      if (this.waiting.length > 0) this.serve(this.waiting.shift());
      else this.platform.clock.fireNext();
    }
    this.enterFirmware(core);
    this.caller = 0;
    this.mask.isMasked = false;
    const result = action();
    this.afterThread(core);
    // The workqueue thread has a higher priority than the calling thread.
    while (this.claimWorkqueue(core)) this.runWork(core);
    return result;
  }

  /**
   * Called during a firmware call. If interrupts are unmasked, delays the thread for up to `longestNs` until its CPU
   * has an interrupt, then runs the handler. Returns whether an interrupt was handled.
   */
  interruptThread(longestNs: number): boolean {
    const { clock, bus } = this.platform;
    const { cpu } = this.cores[this.caller] as Core;
    if (this.mask.isMasked || clock.nowNs >= bus.interruptDelayLimitNs) return false;
    if (!cpu.isInterrupted && !this.platform.interrupts.willReach(cpu.index)) return false;
    const untilNs = Math.min(clock.nowNs + longestNs, bus.interruptDelayLimitNs);
    while (!cpu.isInterrupted && clock.nextDueNs <= untilNs) clock.fireNext();
    if (!cpu.isInterrupted) {
      clock.nowNs = untilNs;
      return false;
    }
    this.mask.isMasked = true;
    this.takeInterrupt(cpu.index);
    this.expectMask(true);
    this.mask.isMasked = false;
    return true;
  }

  needsAttention(cpu: Cpu): void {
    const core = this.cores[cpu.index] as Core;
    if (core.isQueued) return;
    core.isQueued = true;
    this.waiting.push(core);
  }

  taskSlept(cpu: Cpu, task: Task): void {
    const thread = this.threads[task.id] as Thread;
    thread.core.runnableTasks--;
    this.noteChange(thread);
    this.needsAttention(cpu);
  }

  private create(thread: Thread): void {
    const { task, core } = thread;
    core.cpu.tasks.push(task);
    this.firmware.taskCreate(core.cpu.index, task.id, task.priority);
    const release = this.platform.clock.alarm(() => {
      this.release(thread);
      if (task.nextReleaseNs < NEVER) release.setAt(task.nextReleaseNs);
    });
    if (task.nextReleaseNs < NEVER) release.setAt(task.nextReleaseNs);
    this.releases.push(release);
  }

  private release(thread: Thread): void {
    const { task } = thread;
    const wasRunnable = task.isRunnable;
    // Do not move the task until the firmware knows that it slept. Otherwise two CPUs could report out of order.
    if (!wasRunnable && task.plan.cpu === undefined && thread.unreportedEvents === 0)
      thread.moveToLeastLoaded(this.cores);
    task.release();
    if (!wasRunnable) this.wake(thread);
  }

  private wake(thread: Thread): void {
    thread.core.runnableTasks++;
    this.noteChange(thread);
    thread.core.cpu.dispatch();
    thread.core.cpu.wake();
  }

  private noteChange(thread: Thread): void {
    if (thread.unreportedEvents++ === 0) thread.core.changed.push(thread);
  }

  private enterFirmware(core: Core): void {
    core.cpu.enterFirmware();
    this.platform.bus.startWatchdog();
    this.mask.isMasked = true;
    if (core.state === "offline") this.bringOnline(core);
    if (!core.isIdling) return;
    core.isIdling = false;
    this.firmware.idleExit(core.cpu.index);
  }

  /** Makes the CPU's pending firmware calls, then runs a task or puts the CPU to sleep. */
  private serve(core: Core): void {
    const { cpu } = core;
    this.enterFirmware(core);
    while (cpu.isInterrupted) this.takeInterrupt(cpu.index);
    if (this.scripts.hasPriorities && this.cores.length > 1) this.balance();
    while (core.changed.length > 0) this.tell(cpu.index, core.changed.shift() as Thread);
    this.expectMask(true);
    core.isQueued = false;

    if (this.claimWorkqueue(core)) {
      this.runWork(core);
      // Requeue the CPU, so that endless work cannot starve other CPUs or run past the end of the run.
      this.needsAttention(cpu);
    } else if (cpu.isInterrupted) this.needsAttention(cpu);
    else if (core.state === "leaving") this.takeOffline(core);
    else if (cpu.mostUrgentTask() !== undefined) cpu.leaveFirmware();
    else this.idle(core);
  }

  private runWork(core: Core): void {
    this.caller = core.cpu.index;
    this.mask.isMasked = false;
    this.firmware.runPendingWork(core.cpu.index);
    this.afterThread(core);
  }

  /** Wakes other CPUs if needed: firmware in a thread may have changed a limit or asked a CPU to go offline. */
  private afterThread(running: Core): void {
    this.expectMask(false);
    if (this.cores.length === 1 || !this.firmware.takeWakeRequest()) return;
    for (const core of this.cores) {
      if (core.state === "online" && this.firmware.cpuIsLeaving(core.cpu.index)) core.state = "leaving";
      if (core !== running && (core.isIdling || core.state === "leaving")) core.cpu.wake();
    }
  }

  /** Migrates all threads off a CPU, then lets the CPU power itself down. */
  private takeOffline(core: Core): void {
    const { cpu } = core;
    const online = this.cores.filter(({ state }) => state === "online");
    for (const thread of this.threads.filter((one) => one.core === core)) {
      const leastLoaded = online.reduce((best, one) => (one.runnableTasks < best.runnableTasks ? one : best));
      this.migrate(thread, leastLoaded);
    }
    core.state = "offline";
    this.firmware.cpuDepart(cpu.index);
    this.expectMask(true);
    cpu.sleep(this.model.waitForInterrupt(cpu.index));
    if (this.firmware.isWorkPending()) online[0]?.cpu.wake();
  }

  /**
   * Called when the model has restarted a CPU. The CPU takes back its pinned tasks. If none of those is runnable, it
   * also takes one task that is waiting on another CPU.
   */
  private bringOnline(core: Core): void {
    core.state = "online";
    this.firmware.cpuArrive(core.cpu.index);
    for (const thread of this.threads) if (thread.task.plan.cpu === core.cpu.index) this.migrate(thread, core);
    const waiting = this.threads.find(
      ({ task, core: { cpu } }) => task.plan.cpu === undefined && task.isRunnable && task !== cpu.mostUrgentTask(),
    );
    if (waiting && core.runnableTasks === 0) this.migrate(waiting, core);
  }

  private balance(): void {
    for (;;) {
      const migration = findRealTimeMigration(this.threads, this.cores);
      if (!migration) return;
      this.migrate(migration.thread, migration.target);
    }
  }

  /** Wakes both CPUs, because each must choose again what to run and how long it may sleep. */
  private migrate(thread: Thread, target: Core): void {
    const source = thread.core;
    thread.migrateTo(target);
    this.firmware.taskCreate(target.cpu.index, thread.task.id, thread.task.plan.priority);
    if (source.state === "online") source.cpu.wake();
    target.cpu.wake();
  }

  /** The workqueue is one thread. It wakes on the CPU that submitted work, and stays there until the queue is empty. */
  private claimWorkqueue(core: Core): boolean {
    if (this.worker !== undefined && this.worker !== core) return false;
    this.worker = this.firmware.isWorkPending() ? core : undefined;
    return this.worker === core;
  }

  private takeInterrupt(cpu: number): void {
    this.platform.interrupts.enterHandler();
    this.firmware.interrupt(cpu);
    this.platform.interrupts.exitHandler();
  }

  private tell(cpu: number, thread: Thread): void {
    for (; thread.unreportedEvents > 0; thread.unreportedEvents--) {
      thread.isReportedRunnable = !thread.isReportedRunnable;
      if (thread.isReportedRunnable) this.firmware.taskWake(cpu, thread.task.id);
      else this.firmware.taskSleep(cpu, thread.task.id);
    }
  }

  private idle(core: Core): void {
    const { cpu } = core;
    const timedReleaseNs = core.timedReleaseNs();
    const expectedUs = Math.min(NO_TIMEOUT_US, Math.floor((timedReleaseNs - this.platform.clock.nowNs) / 1000));
    core.isIdling = true;
    const polls = this.firmware.idleEnter(cpu.index, expectedUs);
    this.expectMask(true);
    if (core.isQueued) return; // An event arrived during idle entry, so WFI returns at once.

    if (!polls && timedReleaseNs === NEVER && !this.canAnyCpuWake(core)) {
      const message = "the CPU waits for an interrupt, and none can come";
      throw new Violation(COMMON_RULES.wakeUpSource, message, this.platform.bus.latestCause());
    }
    cpu.sleep(polls ? POLL : this.model.waitForInterrupt(cpu.index));
  }

  /** A CPU that is awake, or will be, can wake the others. */
  private canAnyCpuWake(sleeper: Core): boolean {
    return this.cores.some(
      (core) =>
        this.platform.interrupts.willReach(core.cpu.index) ||
        (core !== sleeper && (!core.cpu.staysAsleep || core.timedReleaseNs() < NEVER)),
    );
  }

  private expectMask(isMasked: boolean): void {
    if (this.mask.isMasked === isMasked) return;
    const message = `the firmware returned with interrupts ${isMasked ? "unmasked" : "masked"}`;
    throw new Violation(COMMON_RULES.balancedMask, message, this.platform.bus.latestCause());
  }
}
