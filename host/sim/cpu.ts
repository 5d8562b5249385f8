import type { FrequencyDomain } from "./frequency-domain.js";
import type { CpuSupply } from "./hardware.js";
import type { Task } from "./os/task.js";
import type { Work } from "./os/work.js";
import type { IdleState } from "./power-model.js";
import type { Alarm, VirtualClock } from "./time.js";

/** Idling without WFI, on any SoC. The CPU spins, so it responds at once and draws its running power. */
export const POLL: IdleState = { name: "POLL", entryNs: 0, exitNs: 0 };

/** Powered down by hotplug, on any SoC. Results report this as offline time, not as an idle state. */
export const OFFLINE: IdleState = { name: "OFFLINE", entryNs: 0, exitNs: 0, watts: 0 };

export interface IdleTotals {
  ns: number;
  entries: number;
}

/** The scheduler's callbacks for a CPU. */
export interface CpuListener {
  /** The CPU has woken, or has a pending interrupt. */
  needsAttention(cpu: Cpu): void;
  taskSlept(cpu: Cpu, task: Task): void;
}

/** Callbacks for recording the run. They must not change any simulation state. */
export interface CpuWatcher {
  /** The CPU has switched to a task, an idle state, or (if `activity` is undefined) the firmware. */
  onSwitch(activity: Task | IdleState | undefined): void;
  /** All calls into the firmware have returned. */
  leftFirmware(): void;
}

/** One core: it is asleep, in the firmware, or running the most urgent of its tasks. */
export class Cpu {
  /** The tasks that last ran on this CPU, whether or not they are runnable. */
  readonly tasks: Task[] = [];
  listener: CpuListener | undefined = undefined;
  watcher: CpuWatcher | undefined = undefined;
  isInterrupted = false;
  /** True while the CPU runs firmware, as it does at reset. No task makes progress meanwhile. */
  private isInFirmware = true;
  private job: Task | undefined = undefined;
  private jobSinceNs = 0;
  private idleState: IdleState | undefined = undefined;
  private idleSinceNs = 0;
  private readonly idle = new Map<IdleState, IdleTotals>();
  // Most sleeps use the same state as the previous sleep, so that state's totals are cached.
  private lastState: IdleState | undefined = undefined;
  private idleNow: IdleTotals = { ns: 0, entries: 0 };
  private readonly jobDone: Alarm;
  private readonly woken: Alarm;
  private readonly supplies: CpuSupply[] = [];
  private readonly wakeEventListeners: (() => void)[] = [];
  private readonly resumeListeners: (() => void)[] = [];

  constructor(
    readonly index: number,
    readonly domain: FrequencyDomain,
    private readonly workPerCycle: number,
    readonly idleStates: readonly IdleState[],
    private readonly clock: VirtualClock,
  ) {
    domain.cpus.push(this);
    this.jobDone = clock.alarm(() => this.finishJob());
    this.woken = clock.alarm(() => this.finishWaking());
  }

  get isAsleep(): boolean {
    return this.idleState !== undefined;
  }

  isIn(state: IdleState): boolean {
    return this.idleState === state;
  }

  get hasWork(): boolean {
    return this.mostUrgentTask() !== undefined;
  }

  get isRunningTask(): boolean {
    return this.job !== undefined;
  }

  /** Whether the CPU is asleep and has not started to wake. */
  get staysAsleep(): boolean {
    return this.isAsleep && !this.woken.isSet;
  }

  /** Sets the level of the CPU's interrupt input. The interrupt controller calls this. */
  setInterruptLine(isHigh: boolean): void {
    this.isInterrupted = isHigh;
    if (isHigh) this.wake();
  }

  /** Starts waking the CPU. If the CPU is already awake, notifies the listener at once. */
  wake(): void {
    const state = this.idleState;
    if (state === undefined) this.listener?.needsAttention(this);
    else if (!this.woken.isSet) {
      let poweredNs = 0;
      for (let index = 0; index < this.supplies.length; index++) {
        poweredNs = Math.max(poweredNs, (this.supplies[index] as CpuSupply).wake());
      }
      this.woken.setAt(Math.max(this.clock.nowNs, poweredNs, this.idleSinceNs + state.entryNs) + state.exitNs);
      if (state !== POLL) callAll(this.wakeEventListeners);
    }
  }

  onWakeEvent(listener: () => void): void {
    this.wakeEventListeners.push(listener);
  }

  onResume(listener: () => void): void {
    this.resumeListeners.push(listener);
  }

  addSupply(supply: CpuSupply): void {
    this.supplies.push(supply);
  }

  /** Enters WFI or polls. The CPU stays in firmware mode, because the firmware runs first after wake-up. */
  sleep(state: IdleState): void {
    if (state !== this.lastState) {
      this.lastState = state;
      this.idleNow = this.idle.get(state) ?? { ns: 0, entries: 0 };
      if (this.idleNow.entries === 0) this.idle.set(state, this.idleNow);
    }
    this.idleNow.entries++;
    this.idleState = state;
    this.idleSinceNs = this.clock.nowNs;
    if (state !== POLL) this.domain.addIdleCpus(1, state.watts);
    this.watcher?.onSwitch(state);
    this.watcher?.leftFirmware();
  }

  enterFirmware(): void {
    this.pauseJob();
    this.isInFirmware = true;
  }

  leaveFirmware(): void {
    this.isInFirmware = false;
    this.dispatch();
    this.watcher?.leftFirmware();
  }

  mostUrgentTask(): Task | undefined {
    let best: Task | undefined;
    for (let index = 0; index < this.tasks.length; index++) {
      const task = this.tasks[index] as Task;
      if (task.isRunnable && (best === undefined || task.outranks(best))) best = task;
    }
    return best;
  }

  /** Runs the most urgent task, unless the CPU is running firmware. */
  dispatch(): void {
    if (this.isInFirmware) return;
    const task = this.mostUrgentTask();
    if (task === undefined || task === this.job) return;
    this.pauseJob();
    this.job = task;
    this.jobSinceNs = this.clock.nowNs;
    this.jobDone.setIn(task.startRunning(this.domain.hz * this.workPerCycle, this.clock.nowNs));
    this.watcher?.onSwitch(task);
  }

  pauseJob(): void {
    if (this.job === undefined) return;
    this.job.progress(this.clock.nowNs - this.jobSinceNs, this.domain.hz * this.workPerCycle, this.clock.nowNs);
    this.job = undefined;
    this.jobDone.cancel();
    this.watcher?.onSwitch(undefined);
  }

  /**
   * The cycles that `task` ran before its deadline and that are not yet counted. 0 unless it is running here and due.
   */
  cyclesJustRunInTime(task: Task): number {
    if (task !== this.job || !task.isDueBy(this.clock.nowNs)) return 0;
    const ns = Math.min(this.clock.nowNs, task.deadlineNs) - this.jobSinceNs - task.stallLeftNs;
    return Math.min(task.cyclesLeft, (Math.max(0, ns) * this.domain.hz * this.workPerCycle) / 1e9);
  }

  /** The task that is running here, and the work that it has done and not yet counted. */
  workJustRun(): [Task, Work] | undefined {
    const { job } = this;
    return job && [job, job.workIn(this.clock.nowNs - this.jobSinceNs, this.domain.hz * this.workPerCycle)];
  }

  idleTotals(state: IdleState): IdleTotals {
    const { ns, entries } = this.idle.get(state) ?? { ns: 0, entries: 0 };
    return { ns: state === this.idleState ? ns + (this.clock.nowNs - this.idleSinceNs) : ns, entries };
  }

  /** The total time spent running tasks or firmware. */
  busyNs(): number {
    return [...this.idle.keys()].reduce((ns, state) => ns - this.idleTotals(state).ns, this.clock.nowNs);
  }

  private finishJob(): void {
    const task = this.job as Task;
    this.job = undefined;
    this.watcher?.onSwitch(undefined);
    task.finishJob(this.clock.nowNs, this.domain.hz * this.workPerCycle);
    if (!task.isRunnable) this.listener?.taskSlept(this, task);
    this.dispatch();
  }

  private finishWaking(): void {
    this.idleNow.ns += this.clock.nowNs - this.idleSinceNs;
    if (this.idleState !== POLL) {
      this.domain.addIdleCpus(-1, this.idleState?.watts);
      callAll(this.resumeListeners);
    }
    this.idleState = undefined;
    this.watcher?.onSwitch(undefined);
    this.listener?.needsAttention(this);
  }
}

function callAll(listeners: readonly (() => void)[]): void {
  for (let index = 0; index < listeners.length; index++) (listeners[index] as () => void)();
}
