import type { TaskPlan } from "../workloads/workload.js";
import type { Cpu, CpuListener } from "./cpu.js";
import type { Platform, SocModel } from "./platform.js";
import { Task } from "./task.js";
import { NEVER } from "./time.js";
import { COMMON_RULES, Violation } from "./violation.js";

/** The firmware's entry points. */
export interface RtosHooks {
  interrupt(cpu: number): void;
  idleEnter(cpu: number, expectedUs: number): void;
  idleExit(cpu: number): void;
  taskCreate(cpu: number, task: number, priority: number): void;
  taskWake(cpu: number, task: number): void;
  taskSleep(cpu: number, task: number): void;
  isWorkPending(): number;
  runPendingWork(cpu: number): void;
}

/** The interrupt mask of whichever CPU is in the firmware. */
export interface InterruptMask {
  isMasked: boolean;
}

const NO_TIMEOUT_US = 0xffff_ffff;

/** What the scheduler remembers of a CPU. */
class Core {
  isQueued = false;
  /** The firmware has been told of idle entry, and not yet of exit. */
  isIdling = false;
  /** The threads whose waking or sleeping the firmware has yet to hear of. */
  readonly changed: Thread[] = [];

  constructor(readonly cpu: Cpu) {}
}

/** What the scheduler remembers of a task. */
class Thread {
  /** Wakes and sleeps alternate, so a count and the last one told are enough. */
  untold = 0;
  isToldRunnable = false;

  constructor(
    readonly task: Task,
    public core: Core,
  ) {}
}

/**
 * Plays the RTOS's scheduler, and nothing more. Firmware entries run one at a time, each to completion;
 * an event that falls due during one only queues its CPU.
 */
export class Rtos implements CpuListener {
  readonly tasks: readonly Task[];
  private readonly cores: readonly Core[];
  private readonly threads: readonly Thread[];
  private readonly waiting: Core[] = [];

  constructor(
    private readonly platform: Platform,
    private readonly model: SocModel,
    private readonly firmware: RtosHooks,
    private readonly mask: InterruptMask,
    plans: readonly TaskPlan[],
  ) {
    this.cores = platform.cpus.map((cpu) => new Core(cpu));
    this.tasks = plans.map((plan, id) => new Task(id, plan));
    this.threads = this.tasks.map((task) => new Thread(task, this.cores[task.plan.cpu ?? 0] as Core));
    for (const cpu of platform.cpus) cpu.listener = this;
  }

  /** Call it once the firmware has booted. */
  start(): void {
    for (const thread of this.threads) {
      const { task, core } = thread;
      core.cpu.tasks.push(task);
      this.firmware.taskCreate(core.cpu.index, task.id, task.priority);
      const release = this.platform.clock.alarm(() => {
        this.release(thread);
        if (task.nextReleaseNs < NEVER) release.setAt(task.nextReleaseNs);
      });
      if (task.nextReleaseNs < NEVER) release.setAt(task.nextReleaseNs);
    }
    this.platform.clock.advance(0);
    for (const { cpu } of this.cores) this.needsAttention(cpu);
  }

  /** Stops at `untilNs`, or just after if the firmware is then in mid-call. */
  runUntil(untilNs: number): void {
    const { clock } = this.platform;
    for (;;) {
      while (this.waiting.length > 0 && clock.nowNs <= untilNs) this.serve(this.waiting.shift() as Core);
      if (clock.nextDueNs > untilNs) break;
      clock.ringNext();
    }
    if (clock.nowNs < untilNs) clock.nowNs = untilNs;
  }

  /** Makes one of the firmware's public calls from a thread on CPU 0, which it wakes first. */
  call<Result>(action: () => Result): Result {
    const core = this.cores[0] as Core;
    core.cpu.rouse();
    while (core.cpu.isAsleep) this.platform.clock.ringNext();
    this.takeOver(core);
    this.mask.isMasked = false;
    const result = action();
    this.expectMask(false);
    return result;
  }

  needsAttention(cpu: Cpu): void {
    const core = this.cores[cpu.index] as Core;
    if (core.isQueued) return;
    core.isQueued = true;
    this.waiting.push(core);
  }

  taskSlept(cpu: Cpu, task: Task): void {
    this.noteChange(this.threads[task.id] as Thread);
    this.needsAttention(cpu);
  }

  private release(thread: Thread): void {
    const { task } = thread;
    const wasRunnable = task.isRunnable;
    // It stays until the firmware knows that it slept, or the two CPUs could report out of order.
    if (!wasRunnable && task.plan.cpu === undefined && thread.untold === 0) this.balance(thread);
    task.release();
    if (wasRunnable) return;
    this.noteChange(thread);
    thread.core.cpu.dispatch();
    thread.core.cpu.rouse();
  }

  /** Moves a task that may run anywhere to the CPU with the fewest runnable tasks; on a tie it stays. */
  private balance(thread: Thread): void {
    if (this.cores.length === 1) return;
    const loadOf = ({ cpu }: Core): number => cpu.tasks.reduce((count, task) => count + Number(task.isRunnable), 0);
    const best = this.cores.reduce((least, core) => (loadOf(core) < loadOf(least) ? core : least), thread.core);
    if (best === thread.core) return;
    const { tasks } = thread.core.cpu;
    tasks.splice(tasks.indexOf(thread.task), 1);
    best.cpu.tasks.push(thread.task);
    thread.core = best;
  }

  private noteChange(thread: Thread): void {
    if (thread.untold++ === 0) thread.core.changed.push(thread);
  }

  private takeOver(core: Core): void {
    core.cpu.enterFirmware();
    this.platform.bus.startWatchdog();
    this.mask.isMasked = true;
    if (!core.isIdling) return;
    core.isIdling = false;
    this.firmware.idleExit(core.cpu.index);
  }

  /** Makes the entries that the CPU owes, then hands it to a task or puts it to sleep. */
  private serve(core: Core): void {
    const { cpu } = core;
    this.takeOver(core);
    while (cpu.isInterrupted) this.takeInterrupt(cpu.index);
    while (core.changed.length > 0) this.tell(cpu.index, core.changed.shift() as Thread);
    this.expectMask(true);
    core.isQueued = false;

    if (this.firmware.isWorkPending()) {
      this.mask.isMasked = false;
      this.firmware.runPendingWork(cpu.index);
      this.expectMask(false);
      // To the back of the queue, so that endless work can neither starve other CPUs nor outlast the run.
      this.needsAttention(cpu);
    } else if (cpu.isInterrupted) this.needsAttention(cpu);
    else if (cpu.mostUrgentTask() !== undefined) cpu.leaveFirmware();
    else this.idle(core);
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
    let timedReleaseNs = NEVER;
    for (let index = 0; index < cpu.tasks.length; index++) {
      const task = cpu.tasks[index] as Task;
      if (task.plan.isTimed && task.nextReleaseNs < timedReleaseNs) timedReleaseNs = task.nextReleaseNs;
    }
    const expectedUs = Math.min(NO_TIMEOUT_US, Math.floor((timedReleaseNs - this.platform.clock.nowNs) / 1000));
    core.isIdling = true;
    this.firmware.idleEnter(cpu.index, expectedUs);
    this.expectMask(true);
    if (core.isQueued) return; // Something came up meanwhile, and WFI falls through.

    if (timedReleaseNs === NEVER && this.cores.length === 1 && !this.model.canInterrupt(cpu.index)) {
      const message = "the CPU waits for an interrupt, and none can come";
      throw new Violation(COMMON_RULES.wakeUpSource, message, this.platform.bus.latestCause());
    }
    cpu.sleep(this.model.waitForInterrupt(cpu.index));
  }

  private expectMask(isMasked: boolean): void {
    if (this.mask.isMasked === isMasked) return;
    const message = `the firmware returned with interrupts ${isMasked ? "unmasked" : "masked"}`;
    throw new Violation(COMMON_RULES.balancedMask, message, this.platform.bus.latestCause());
  }
}
