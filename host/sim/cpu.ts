import type { FrequencyDomain } from "./frequency-domain.js";
import type { Task } from "./task.js";
import type { Alarm, VirtualClock } from "./time.js";
import type { Work } from "./work.js";

export interface IdleState {
  readonly name: string;
  /** Once begun, going to sleep has to finish before waking can start. Both count as idle time. */
  readonly entryNs: number;
  readonly exitNs: number;
  /** Drawn by the CPU from entry to exit. Left out: its domain's idle power, which follows the p-state. */
  readonly watts?: number | undefined;
  /** Whether its power is the user's figure. Left out if it has none but the p-state's. */
  readonly isMeasured?: boolean | undefined;
}

/** Idling without WFI, on any SoC. The CPU spins, so it answers at once, and draws what running does. */
export const POLL: IdleState = { name: "POLL", entryNs: 0, exitNs: 0 };

/** Powered down by hotplug, on any SoC. It is no idle state to a result, but time that the CPU was not online. */
export const OFFLINE: IdleState = { name: "OFFLINE", entryNs: 0, exitNs: 0, watts: 0 };

export interface IdleTotals {
  ns: number;
  entries: number;
}

/** Whoever schedules the CPU. */
export interface CpuListener {
  /** It has woken, or an interrupt is waiting. */
  needsAttention(cpu: Cpu): void;
  taskSlept(cpu: Cpu, task: Task): void;
}

/** A SoC's power controller, if it has to follow the CPU out of WFI. */
export interface WakeObserver {
  /** A wake-up event has come. The CPU may still be on its way to sleep. */
  onWake(): void;
  /** It is about to run again. */
  woke(): void;
}

/** Whoever records the run. It may look, and must change nothing. */
export interface CpuWatcher {
  /** The CPU has gone to a task, to an idle state, or with undefined to the firmware. */
  turnedTo(activity: Task | IdleState | undefined): void;
  /** The firmware's entries have all returned. */
  leftFirmware(): void;
}

/** What powers a CPU, if that can sleep too. */
export interface CpuSupply {
  /** A wake-up event has come. Returns the time from which the CPU has power, which may be past. */
  wake(): number;
}

/** One core: it is asleep, in the firmware, or running the most urgent of its tasks. */
export class Cpu {
  /** The tasks that ran here last, runnable or not. */
  readonly tasks: Task[] = [];
  listener: CpuListener | undefined = undefined;
  wakeObserver: WakeObserver | undefined = undefined;
  watcher: CpuWatcher | undefined = undefined;
  supply: CpuSupply | undefined = undefined;
  isInterrupted = false;
  /** The firmware has the core, from reset on, and no task advances. */
  private isInFirmware = true;
  private job: Task | undefined = undefined;
  private jobSinceNs = 0;
  private idleState: IdleState | undefined = undefined;
  private idleSinceNs = 0;
  private readonly idle = new Map<IdleState, IdleTotals>();
  // Most sleeps are in the state of the one before, which saves looking up its totals.
  private lastState: IdleState | undefined = undefined;
  private idleNow: IdleTotals = { ns: 0, entries: 0 };
  private readonly jobDone: Alarm;
  private readonly woken: Alarm;

  constructor(
    readonly index: number,
    readonly domain: FrequencyDomain,
    private readonly workPerCycle: number,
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

  get isRunningTask(): boolean {
    return this.job !== undefined;
  }

  /** Asleep, and nothing has begun to wake it. */
  get staysAsleep(): boolean {
    return this.isAsleep && !this.woken.isSet;
  }

  /** The level of its interrupt input, as the interrupt controller drives it. */
  setInterruptLine(isHigh: boolean): void {
    this.isInterrupted = isHigh;
    if (isHigh) this.wake();
  }

  /** Starts waking it, or tells the listener at once if it is awake. */
  wake(): void {
    const state = this.idleState;
    if (state === undefined) this.listener?.needsAttention(this);
    else if (!this.woken.isSet) {
      const poweredNs = this.supply?.wake() ?? 0;
      this.woken.setAt(Math.max(this.clock.nowNs, poweredNs, this.idleSinceNs + state.entryNs) + state.exitNs);
      if (state !== POLL) this.wakeObserver?.onWake();
    }
  }

  /** WFI, or polling. The firmware keeps the core, as it is the first to run afterwards. */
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
    this.watcher?.turnedTo(state);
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

  /** Gives the core to its most urgent task, unless the firmware has it. */
  dispatch(): void {
    if (this.isInFirmware) return;
    const task = this.mostUrgentTask();
    if (task === undefined || task === this.job) return;
    this.pauseJob();
    this.job = task;
    this.jobSinceNs = this.clock.nowNs;
    this.jobDone.setIn(task.startRunning(this.domain.hz * this.workPerCycle, this.clock.nowNs));
    this.watcher?.turnedTo(task);
  }

  pauseJob(): void {
    if (this.job === undefined) return;
    this.job.progress(this.clock.nowNs - this.jobSinceNs, this.domain.hz * this.workPerCycle, this.clock.nowNs);
    this.job = undefined;
    this.jobDone.cancel();
    this.watcher?.turnedTo(undefined);
  }

  /** What `task`, if it is running here and due, has done before its deadline and not yet been credited with. */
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

  /** In a task or in the firmware. */
  busyNs(): number {
    return [...this.idle.keys()].reduce((ns, state) => ns - this.idleTotals(state).ns, this.clock.nowNs);
  }

  private finishJob(): void {
    const task = this.job as Task;
    this.job = undefined;
    this.watcher?.turnedTo(undefined);
    task.finishJob(this.clock.nowNs, this.domain.hz * this.workPerCycle);
    if (!task.isRunnable) this.listener?.taskSlept(this, task);
    this.dispatch();
  }

  private finishWaking(): void {
    this.idleNow.ns += this.clock.nowNs - this.idleSinceNs;
    if (this.idleState !== POLL) {
      this.domain.addIdleCpus(-1, this.idleState?.watts);
      this.wakeObserver?.woke();
    }
    this.idleState = undefined;
    this.watcher?.turnedTo(undefined);
    this.listener?.needsAttention(this);
  }
}
