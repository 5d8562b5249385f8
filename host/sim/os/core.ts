import type { IdleState } from "../../board/power-model.js";
import type { Cpu, CpuSoftware } from "../cpu.js";
import type { Alarm, VirtualClock } from "../time.js";
import { CpuAccount } from "./cpu-account.js";
import type { SchedulerCpu } from "./cpu-sets.js";
import type { Scheduler } from "./scheduler.js";
import type { Task } from "./task.js";
import type { WakeCause, WakeCauses } from "./wake-causes.js";
import type { Work } from "./work.js";

/** What a core needs from the rest of the operating system. */
export interface CoreOwner {
  readonly scheduler: Scheduler;
  readonly wakeCauses: WakeCauses;
  /** The core must enter the firmware, and then choose again what to do. */
  reschedule(core: Core): void;
  /** The job, step or time slice of a task that ran on the core has ended. */
  afterRun(task: Task): void;
}

/** Callbacks for recording the run. They must not change any simulation state. */
export interface CoreWatcher {
  /** The core has switched to a task or, if `task` is undefined, to the firmware. */
  onSwitch(task: Task | undefined): void;
  /** All calls into the firmware have returned. */
  onFirmwareReturn(): void;
}

/** The operating system's side of one CPU. It runs the task that the scheduler picks, and counts that task's work. */
export class Core implements CpuSoftware, SchedulerCpu {
  readonly index: number;
  state: SchedulerCpu["state"] = "online";
  isIsolated = false;
  /** The core is in the operating system's queue of cores that must enter the firmware. */
  isQueued = false;
  nextQueued: Core | undefined = undefined;
  /** The firmware has been notified of idle entry, but not yet of idle exit. */
  isIdling = false;
  watcher: CoreWatcher | undefined = undefined;
  private readonly account: CpuAccount;
  /** Set while `wake` runs. A wake-up event at any other time comes from the hardware. */
  private wakeCause: WakeCause | undefined = undefined;
  /** True while the CPU runs firmware or sleeps. It is true at reset. No task makes progress meanwhile. */
  private isInFirmware = true;
  /** True while a task's run is ending. Its script may wake other tasks, but none starts until that is done. */
  private isEndingRun = false;
  private current: Task | undefined = undefined;
  private currentSinceNs = 0;
  /** Fires when the current task's work or time slice runs out. */
  private readonly runEnd: Alarm;

  constructor(
    readonly cpu: Cpu,
    private readonly clock: VirtualClock,
    private readonly owner: CoreOwner,
  ) {
    this.index = cpu.index;
    this.account = new CpuAccount(cpu);
    this.runEnd = clock.alarm(() => this.endRun());
    cpu.software = this;
  }

  get hasWork(): boolean {
    return this.owner.scheduler.pickNext(this.index) !== undefined;
  }

  get isRunningTask(): boolean {
    return this.current !== undefined;
  }

  get runningTask(): Task | undefined {
    return this.current;
  }

  /** Sends the CPU a wake-up event. If it is awake, it only dispatches again. */
  wake(cause: WakeCause): void {
    this.wakeCause = cause;
    this.cpu.wake();
    this.wakeCause = undefined;
  }

  /** The core stays in the firmware, because the firmware runs first after a wake-up. */
  sleep(state: IdleState): void {
    this.cpu.sleep(state);
    this.account.endWakeUp(state.entryNs);
    this.watcher?.onFirmwareReturn();
  }

  onIdleEnd(): void {
    this.account.startWakeUp(this.wakeCause ?? this.owner.wakeCauses.ofHardware(this.index));
  }

  onWake(): void {
    this.owner.reschedule(this);
  }

  enterFirmware(): void {
    this.pause();
    this.isInFirmware = true;
  }

  /** Leaves the firmware for the task that the scheduler picks. Returns false, and stays, if there is none. */
  runNextTask(): boolean {
    const task = this.owner.scheduler.pickNext(this.index);
    if (task === undefined) return false;
    this.isInFirmware = false;
    this.startRun(task);
    this.watcher?.onFirmwareReturn();
    return true;
  }

  /** Stops the current task, and counts the work that it has done. */
  pause(): void {
    const task = this.current;
    if (task === undefined) return;
    const { nowNs } = this.clock;
    const ranNs = nowNs - this.currentSinceNs;
    this.owner.scheduler.stopRunning(task, ranNs, true);
    task.progress(ranNs, this.cpu.speedHz, nowNs);
    this.account.endRun(task);
    this.current = undefined;
    this.runEnd.cancel();
    this.watcher?.onSwitch(undefined);
  }

  /** Switches to the task that the scheduler picks, unless the CPU is in the firmware. */
  resume(): void {
    if (this.isInFirmware || this.isEndingRun) return;
    const task = this.owner.scheduler.pickNext(this.index);
    if (task === this.current) return;
    this.pause();
    if (task !== undefined) this.startRun(task);
  }

  /** Pauses `task` if it is running here. */
  stop(task: Task): void {
    if (task === this.current) this.pause();
  }

  /** The current task, and the work that it has done since it got the CPU. The task has not yet counted that work. */
  uncountedWork(): [Task, Work] | undefined {
    const { current } = this;
    return current && [current, current.workIn(this.clock.nowNs - this.currentSinceNs, this.cpu.speedHz)];
  }

  /** The current task, and the energy that it has used since it got the CPU. */
  uncountedEnergy(): [Task, number] | undefined {
    return this.current && [this.current, this.account.runEnergy];
  }

  /** The uncounted cycles that `task` ran before its deadline. 0 unless the task is running here and is due. */
  uncountedCyclesBeforeDeadline(task: Task): number {
    if (task !== this.current || !task.isDueBy(this.clock.nowNs)) return 0;
    const ns = Math.min(this.clock.nowNs, task.deadlineNs) - this.currentSinceNs - task.stallLeftNs;
    return Math.min(task.cyclesLeft, (Math.max(0, ns) * this.cpu.speedHz) / 1e9);
  }

  private startRun(task: Task): void {
    const { nowNs } = this.clock;
    this.current = task;
    this.currentSinceNs = nowNs;
    this.account.startRun(task);
    this.runEnd.setAt(nowNs + task.startRunning(this.cpu.speedHz, this.owner.scheduler.startRunning(task), nowNs));
    this.watcher?.onSwitch(task);
  }

  private endRun(): void {
    const task = this.current as Task;
    const { nowNs } = this.clock;
    const ranNs = nowNs - this.currentSinceNs;
    this.current = undefined;
    this.watcher?.onSwitch(undefined);
    this.account.endRun(task);
    this.owner.scheduler.stopRunning(task, ranNs, false);
    this.isEndingRun = true;
    task.endRun(ranNs, this.cpu.speedHz, nowNs);
    this.owner.afterRun(task);
    this.isEndingRun = false;
    if (!task.isRunnable) this.owner.reschedule(this);
    this.resume();
  }
}
