import type { TaskPlan } from "../workloads/workload.js";
import { type Cpu, type CpuListener, POLL } from "./cpu.js";
import type { Platform, SocModel } from "./platform.js";
import { findRealTimeMigration } from "./real-time-balance.js";
import { Ring } from "./ring.js";
import { Scripts } from "./scripted.js";
import { ScriptedTask } from "./scripted-task.js";
import { Task } from "./task.js";
import { Core, Thread } from "./threads.js";
import { type Alarm, NEVER } from "./time.js";
import { COMMON_RULES, Violation } from "./violation.js";

/** The firmware's entry points. */
export interface RtosHooks {
  interrupt(cpu: number): void;
  /** Whether to poll, in place of WFI. */
  idleEnter(cpu: number, expectedUs: number): number;
  /** Whether idle CPUs should wake, and choose their state again. */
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
 * Plays the RTOS's scheduler, and nothing more. Firmware entries run one at a time, each to completion;
 * an event that falls due during one only queues its CPU.
 */
export class Rtos implements CpuListener {
  readonly tasks: Task[];
  private readonly cores: readonly Core[];
  private readonly threads: Thread[];
  /** By task. */
  private readonly releases: Alarm[] = [];
  private readonly waiting: Ring<Core>;
  private readonly scripts = new Scripts();
  /** The CPU that the workqueue's thread is on. */
  private worker: Core | undefined = undefined;
  /** The CPU whose thread was the last to call the firmware. */
  private caller = 0;

  constructor(
    private readonly platform: Platform,
    private readonly model: SocModel,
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

  /** Call it once the firmware has booted. */
  start(): void {
    for (const thread of this.threads) this.create(thread);
    const { clock } = this.platform;
    this.scripts.start(this.threads, { cores: this.cores, clock, wake: (thread) => this.wake(thread) });
    clock.advance(0);
    for (const { cpu } of this.cores) this.needsAttention(cpu);
  }

  /** Adds a task to a running board, whose firmware must have room for it. It starts on CPU 0 if its own is offline. */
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

  /** A task's jobs have changed: those still to come, and the one in hand, which is cut to `mostCycles`. */
  replan(task: Task, mostCycles: number): void {
    const { cpu } = (this.threads[task.id] as Thread).core;
    const release = this.releases[task.id] as Alarm;
    cpu.pauseJob();
    task.cyclesLeft = Math.min(task.cyclesLeft, mostCycles);
    task.nextReleaseNs = task.released < task.jobs.count ? task.jobs.releaseNs(task.released) : NEVER;
    if (task.nextReleaseNs < NEVER) release.setAt(task.nextReleaseNs);
    else release.cancel();
    cpu.dispatch();
    cpu.wake();
  }

  /** Stops at `untilNs`, or just after if the firmware is then in mid-call. */
  runUntil(untilNs: number): void {
    const { clock } = this.platform;
    for (;;) {
      while (this.waiting.length > 0 && clock.nowNs <= untilNs) this.serve(this.waiting.shift());
      if (clock.nextDueNs > untilNs) break;
      clock.fireNext();
    }
    if (clock.nowNs < untilNs) clock.nowNs = untilNs;
  }

  /** Makes one of the firmware's public calls from a thread on CPU 0, which it wakes first. */
  call<Result>(action: () => Result): Result {
    const core = this.cores[0] as Core;
    core.cpu.wake();
    while (core.cpu.isAsleep) {
      if (this.waiting.length > 0) this.serve(this.waiting.shift());
      else this.platform.clock.fireNext();
    }
    this.takeOver(core);
    this.caller = 0;
    this.mask.isMasked = false;
    const result = action();
    this.afterThread(core);
    // The workqueue's thread outranks the caller's.
    while (this.takesWork(core)) this.runWork(core);
    return result;
  }

  /**
   * From inside the firmware: holds an unmasked thread up, for `longestNs` at most, until its CPU has an interrupt, and
   * takes that there. Returns whether one came.
   */
  interruptThread(longestNs: number): boolean {
    const { clock, bus } = this.platform;
    const { cpu } = this.cores[this.caller] as Core;
    if (this.mask.isMasked || clock.nowNs >= bus.patientUntilNs) return false;
    if (!cpu.isInterrupted && !this.model.canInterrupt(cpu.index)) return false;
    const untilNs = Math.min(clock.nowNs + longestNs, bus.patientUntilNs);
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
    // It stays until the firmware knows that it slept, or the two CPUs could report out of order.
    if (!wasRunnable && task.plan.cpu === undefined && thread.untold === 0) thread.moveToLeastLoaded(this.cores);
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
    if (thread.untold++ === 0) thread.core.changed.push(thread);
  }

  private takeOver(core: Core): void {
    core.cpu.enterFirmware();
    this.platform.bus.startWatchdog();
    this.mask.isMasked = true;
    if (core.state === "offline") this.welcome(core);
    if (!core.isIdling) return;
    core.isIdling = false;
    this.firmware.idleExit(core.cpu.index);
  }

  /** Makes the entries that the CPU owes, then hands it to a task or puts it to sleep. */
  private serve(core: Core): void {
    const { cpu } = core;
    this.takeOver(core);
    while (cpu.isInterrupted) this.takeInterrupt(cpu.index);
    if (this.scripts.hasPriorities && this.cores.length > 1) this.balance();
    while (core.changed.length > 0) this.tell(cpu.index, core.changed.shift() as Thread);
    this.expectMask(true);
    core.isQueued = false;

    if (this.takesWork(core)) {
      this.runWork(core);
      // To the back of the queue, so that endless work can neither starve other CPUs nor outlast the run.
      this.needsAttention(cpu);
    } else if (cpu.isInterrupted) this.needsAttention(cpu);
    else if (core.state === "leaving") this.retire(core);
    else if (cpu.mostUrgentTask() !== undefined) cpu.leaveFirmware();
    else this.idle(core);
  }

  private runWork(core: Core): void {
    this.caller = core.cpu.index;
    this.mask.isMasked = false;
    this.firmware.runPendingWork(core.cpu.index);
    this.afterThread(core);
  }

  /** Firmware that ran in a thread may have changed a limit under the CPUs that are idle, or told one to leave. */
  private afterThread(running: Core): void {
    this.expectMask(false);
    if (this.cores.length === 1 || !this.firmware.takeWakeRequest()) return;
    for (const core of this.cores) {
      if (core.state === "online" && this.firmware.cpuIsLeaving(core.cpu.index)) core.state = "leaving";
      if (core !== running && (core.isIdling || core.state === "leaving")) core.cpu.wake();
    }
  }

  /** Empties a CPU, and lets it power itself down. */
  private retire(core: Core): void {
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

  /** The model has started a CPU again. It takes back its own tasks, or else one that is kept waiting elsewhere. */
  private welcome(core: Core): void {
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

  /** Both CPUs have to look again at what to run, and at how long they may sleep. */
  private migrate(thread: Thread, target: Core): void {
    const source = thread.core;
    thread.migrateTo(target);
    this.firmware.taskCreate(target.cpu.index, thread.task.id, thread.task.plan.priority);
    if (source.state === "online") source.cpu.wake();
    target.cpu.wake();
  }

  /** The workqueue is one thread. It wakes on the CPU that gave it work, and stays until it has no more. */
  private takesWork(core: Core): boolean {
    if (this.worker !== undefined && this.worker !== core) return false;
    this.worker = this.firmware.isWorkPending() ? core : undefined;
    return this.worker === core;
  }

  private takeInterrupt(cpu: number): void {
    this.model.enterInterrupt(cpu);
    this.firmware.interrupt(cpu);
    this.model.leaveInterrupt(cpu);
  }

  private tell(cpu: number, thread: Thread): void {
    for (; thread.untold > 0; thread.untold--) {
      thread.isToldRunnable = !thread.isToldRunnable;
      if (thread.isToldRunnable) this.firmware.taskWake(cpu, thread.task.id);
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
    if (core.isQueued) return; // Something came up meanwhile, and WFI falls through.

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
        this.model.canInterrupt(core.cpu.index) ||
        (core !== sleeper && (!core.cpu.staysAsleep || core.timedReleaseNs() < NEVER)),
    );
  }

  private expectMask(isMasked: boolean): void {
    if (this.mask.isMasked === isMasked) return;
    const message = `the firmware returned with interrupts ${isMasked ? "unmasked" : "masked"}`;
    throw new Violation(COMMON_RULES.balancedMask, message, this.platform.bus.latestCause());
  }
}
