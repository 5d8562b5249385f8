import type { Cpu } from "../cpu.js";
import { NEVER } from "../time.js";
import type { Task } from "./task.js";

/** The scheduler's per-CPU state. */
export class Core {
  isQueued = false;
  /** The firmware has been notified of idle entry, but not yet of idle exit. */
  isIdling = false;
  /** The threads that have woken or slept without the firmware being notified yet. */
  readonly changed: Thread[] = [];
  runnableTasks = 0;
  /** Only an online CPU is given tasks. */
  state: "online" | "leaving" | "offline" = "online";

  constructor(readonly cpu: Cpu) {}

  /** The time of the next release that an RTOS would know in advance. */
  timedReleaseNs(): number {
    const { tasks } = this.cpu;
    let soonestNs = NEVER;
    for (let index = 0; index < tasks.length; index++) {
      const task = tasks[index] as Task;
      if (task.plan.isTimed && task.nextReleaseNs < soonestNs) soonestNs = task.nextReleaseNs;
    }
    return soonestNs;
  }
}

/** The scheduler's per-task state. */
export class Thread {
  /**
   * The number of wake and sleep events not yet reported to the firmware.
   * The events alternate, so this count and the last reported state are enough to replay them.
   */
  unreportedEvents = 0;
  isReportedRunnable = false;

  constructor(
    readonly task: Task,
    public core: Core,
  ) {}

  /** Moves the thread to the first online CPU with the fewest runnable tasks. `best` wins a tie. */
  moveToLeastLoaded(cores: readonly Core[], best = this.core): void {
    for (let index = 0; index < cores.length && best.runnableTasks > 0; index++) {
      const core = cores[index] as Core;
      if (core.runnableTasks < best.runnableTasks && core.state === "online") best = core;
    }
    if (best !== this.core) this.join(best);
  }

  /** Moves the thread immediately, even during a job or with events not yet reported to the firmware. */
  migrateTo(target: Core): void {
    const source = this.core;
    source.cpu.pauseJob();
    this.join(target);
    if (this.unreportedEvents > 0) target.changed.push(...source.changed.splice(source.changed.indexOf(this), 1));
    if (this.task.isRunnable) {
      source.runnableTasks--;
      target.runnableTasks++;
    }
    source.cpu.dispatch();
    target.cpu.dispatch();
  }

  private join(core: Core): void {
    const { tasks } = this.core.cpu;
    tasks.splice(tasks.indexOf(this.task), 1);
    core.cpu.tasks.push(this.task);
    this.core = core;
  }
}

/** The online cores among `cpus`. A thread that lists no CPU, or only offline ones, may use any. */
export function allowedCores(cpus: readonly number[] | undefined, cores: readonly Core[]): readonly Core[] {
  const online = cpus?.map((cpu) => cores[cpu] as Core).filter(({ state }) => state === "online");
  return online?.length ? online : cores;
}
