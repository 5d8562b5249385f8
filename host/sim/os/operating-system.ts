import type { TaskPlan } from "../../workloads/workload.js";
import { POLL } from "../cpu.js";
import { INTERRUPT_CPU } from "../interrupts.js";
import type { Platform, SocBehavior } from "../platform.js";
import { NEVER } from "../time.js";
import { COMMON_RULES, Violation } from "../violation.js";
import { Core, type CoreOwner } from "./core.js";
import type { Holder } from "./holder.js";
import type { Scheduler, SchedulerFactory } from "./scheduler.js";
import { startScripts } from "./script-player.js";
import type { Task } from "./task.js";
import type { TaskHooks } from "./task-events.js";
import { TaskManager } from "./task-manager.js";
import type { WakeCauses } from "./wake-causes.js";

/** The firmware's entry points. */
export interface OsHooks extends TaskHooks {
  interrupt(cpu: number): void;
  /** Returns nonzero if the CPU should poll instead of executing WFI. */
  idleEnter(cpu: number, expectedUs: number): number;
  /** Returns nonzero if idle CPUs should wake and select their idle state again. */
  takeWakeRequest(): number;
  idleExit(cpu: number): void;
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
 * The operating system's main loop. It takes each CPU through the firmware's entry points, and then runs a task on it
 * or puts it to sleep. Calls into the firmware run one at a time, each to completion. An event that falls due during a
 * call only adds its CPU to the queue.
 */
export class OperatingSystem implements CoreOwner {
  readonly cores: readonly Core[];
  readonly scheduler: Scheduler;
  readonly tasks: TaskManager;
  /** False while the firmware boots. */
  hasStarted = false;
  // The ends of the queue of cores that must enter the firmware. The cores are linked by `nextQueued`.
  private firstQueued: Core | undefined = undefined;
  private lastQueued: Core | undefined = undefined;
  /** The CPU that the workqueue's thread is on. */
  private workqueueCore: Core | undefined = undefined;
  /** The CPU whose thread was the last to call the firmware. */
  private threadCpu = 0;

  constructor(
    private readonly platform: Platform,
    private readonly model: SocBehavior,
    private readonly firmware: OsHooks,
    private readonly mask: InterruptMask,
    plans: readonly TaskPlan[],
    createScheduler: SchedulerFactory,
    readonly wakeCauses: WakeCauses,
  ) {
    this.cores = platform.cpus.map((cpu) => new Core(cpu, platform.clock, this));
    this.tasks = new TaskManager(this.cores, platform.clock, firmware, plans, createScheduler, wakeCauses);
    this.scheduler = this.tasks.scheduler;
  }

  /** Call this after the firmware has booted. */
  start(): void {
    const { clock } = this.platform;
    this.hasStarted = true;
    this.tasks.start();
    startScripts(this.tasks, clock);
    clock.advance(0);
    for (const core of this.cores) this.reschedule(core);
  }

  /** Runs until `untilNs`, or slightly longer if a firmware call is in progress at that time. */
  runUntil(untilNs: number): void {
    const { clock } = this.platform;
    for (;;) {
      while (this.firstQueued !== undefined && clock.nowNs <= untilNs) this.dispatch(this.firstQueued);
      if (clock.nextDueNs > untilNs) break;
      clock.fireNext();
    }
    if (clock.nowNs < untilNs) clock.nowNs = untilNs;
  }

  /** Wakes CPU 0, then calls the firmware's public API from a thread on that CPU. */
  call<Result>(action: () => Result): Result {
    const core = this.cores[0] as Core;
    core.wake(this.wakeCauses.command);
    while (core.cpu.isAsleep) {
      if (this.firstQueued !== undefined) this.dispatch(this.firstQueued);
      else this.platform.clock.fireNext();
    }
    this.enterFirmware(core);
    const result = this.callFromThread(0, action);
    this.scheduler.reconfigure();
    // The workqueue thread has a higher priority than the calling thread.
    while (this.claimWorkqueue(core)) this.runWork(core);
    return result;
  }

  /** Calls the firmware from a thread on a CPU that is in the firmware already. */
  callFromThread<Result>(cpu: number, action: () => Result): Result {
    this.enterThread(cpu);
    const result = action();
    this.afterThreadCall(this.cores[cpu] as Core);
    return result;
  }

  /**
   * Called during a firmware call. If interrupts are unmasked, delays the thread for up to `maxDelayNs` until its CPU
   * has an interrupt, then runs the handler. Returns whether an interrupt was handled.
   */
  interruptThread(maxDelayNs: number): boolean {
    const { clock, bus } = this.platform;
    const { cpu } = this.cores[this.threadCpu] as Core;
    if (this.mask.isMasked || clock.nowNs >= bus.interruptDelayLimitNs) return false;
    if (!cpu.isInterrupted && !this.platform.interrupts.willReach(cpu.index)) return false;
    const untilNs = Math.min(clock.nowNs + maxDelayNs, bus.interruptDelayLimitNs);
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

  reschedule(core: Core): void {
    if (core.isQueued) return;
    core.isQueued = true;
    core.nextQueued = undefined;
    if (this.firstQueued === undefined) this.firstQueued = core;
    else (this.lastQueued as Core).nextQueued = core;
    this.lastQueued = core;
  }

  afterRun(task: Task): void {
    this.tasks.afterRun(task);
  }

  private enterFirmware(core: Core): void {
    core.enterFirmware();
    this.platform.bus.startWatchdog();
    this.mask.isMasked = true;
    if (core.state === "offline") this.bringOnline(core);
    if (!core.isIdling) return;
    core.isIdling = false;
    this.firmware.idleExit(core.index);
  }

  /** Takes the first core off the queue, makes its pending firmware calls, and then runs a task or puts it to sleep. */
  private dispatch(core: Core): void {
    const { cpu } = core;
    this.firstQueued = core.nextQueued;
    this.enterFirmware(core);
    while (cpu.isInterrupted) this.takeInterrupt(cpu.index);
    this.scheduler.onDispatch(cpu.index);
    this.tasks.events.report(cpu.index);
    this.expectMask(true);
    core.isQueued = false;

    if (this.claimWorkqueue(core)) {
      this.runWork(core);
      // Requeue the CPU, so that endless work cannot starve other CPUs or run past the end of the run.
      this.reschedule(core);
      return;
    }
    const holder = this.tasks.takeHolderToCall(cpu.index);
    if (holder !== undefined) this.runHolder(core, holder);
    else if (cpu.isInterrupted || this.scheduler.runKernelWork(cpu.index)) this.reschedule(core);
    else if (core.state === "going-offline") this.takeOffline(core);
    else if (!core.runNextTask()) this.idle(core);
  }

  private runWork(core: Core): void {
    this.scheduler.onFirmwareWork(core.index);
    this.enterThread(core.index);
    this.firmware.runPendingWork(core.index);
    this.afterThreadCall(core);
  }

  /** Lets a task acquire or release one thing that it holds. The call may throw, so the CPU is requeued first. */
  private runHolder(core: Core, holder: Holder): void {
    this.reschedule(core);
    this.callFromThread(core.index, () => holder.callFirmware());
  }

  private enterThread(cpu: number): void {
    this.threadCpu = cpu;
    this.mask.isMasked = false;
  }

  /** Wakes other CPUs if needed: firmware in a thread may have changed a limit or asked a CPU to go offline. */
  private afterThreadCall(running: Core): void {
    this.expectMask(false);
    if (this.cores.length === 1 || !this.firmware.takeWakeRequest()) return;
    for (const core of this.cores) {
      if (core.state === "online" && this.firmware.cpuIsLeaving(core.index)) {
        core.state = "going-offline";
        this.tasks.onCpuStateChange();
      }
      if (core !== running && (core.isIdling || core.state === "going-offline")) core.wake(this.wakeCauses.otherCpu);
    }
  }

  /** Lets a CPU power itself down. Its tasks have moved already. */
  private takeOffline(core: Core): void {
    core.state = "offline";
    this.firmware.cpuDepart(core.index);
    this.expectMask(true);
    core.sleep(this.model.waitForInterrupt(core.index));
    // CPU 0 never goes offline, so it takes over the workqueue.
    if (this.firmware.isWorkPending()) (this.cores[0] as Core).wake(this.wakeCauses.otherCpu);
  }

  /** Called when the model has restarted a CPU. */
  private bringOnline(core: Core): void {
    core.state = "online";
    this.firmware.cpuArrive(core.index);
    this.tasks.onCpuStateChange();
  }

  /** The workqueue is one thread. It wakes on the CPU that submitted work, and stays there until the queue is empty. */
  private claimWorkqueue(core: Core): boolean {
    if (this.workqueueCore !== undefined && this.workqueueCore !== core) return false;
    this.workqueueCore = this.firmware.isWorkPending() ? core : undefined;
    return this.workqueueCore === core;
  }

  private takeInterrupt(cpu: number): void {
    this.platform.interrupts.enterHandler();
    this.firmware.interrupt(cpu);
    this.platform.interrupts.exitHandler();
  }

  private idle(core: Core): void {
    const { cpu } = core;
    const timedReleaseNs = this.tasks.nextTimedReleaseNs(cpu.index);
    const expectedUs = Math.min(NO_TIMEOUT_US, Math.floor((timedReleaseNs - this.platform.clock.nowNs) / 1000));
    core.isIdling = true;
    const polls = this.firmware.idleEnter(cpu.index, expectedUs);
    this.expectMask(true);
    if (core.isQueued) return; // An event arrived during idle entry, so WFI returns at once.

    if (!polls && timedReleaseNs === NEVER) this.expectWakeUpSource(core);
    core.sleep(polls ? POLL : this.model.waitForInterrupt(cpu.index));
  }

  private expectWakeUpSource(sleeper: Core): void {
    if (this.canAnyCpuWake(sleeper)) return;
    const message = "the CPU waits for an interrupt, and none can come";
    throw new Violation(COMMON_RULES.wakeUpSource, message, this.platform.bus.latestCause());
  }

  /** A CPU that is awake, or will be, can wake the others. */
  private canAnyCpuWake(sleeper: Core): boolean {
    if (this.platform.interrupts.willReach(INTERRUPT_CPU)) return true;
    return this.cores.some(
      (core) => core !== sleeper && (!core.cpu.staysAsleep || this.tasks.nextTimedReleaseNs(core.index) < NEVER),
    );
  }

  private expectMask(isMasked: boolean): void {
    if (this.mask.isMasked !== isMasked) throw this.maskViolation();
  }

  private maskViolation(): Violation {
    const message = `the firmware returned with interrupts ${this.mask.isMasked ? "masked" : "unmasked"}`;
    return new Violation(COMMON_RULES.balancedMask, message, this.platform.bus.latestCause());
  }
}
