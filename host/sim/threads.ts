import type { Cpu } from "./cpu.js";
import type { Task } from "./task.js";
import { NEVER } from "./time.js";

/** What the scheduler remembers of a CPU. */
export class Core {
  isQueued = false;
  /** The firmware has been told of idle entry, and not yet of exit. */
  isIdling = false;
  /** The threads whose waking or sleeping the firmware has yet to hear of. */
  readonly changed: Thread[] = [];
  runnableTasks = 0;
  /** Only an online CPU is given tasks. */
  state: "online" | "leaving" | "offline" = "online";

  constructor(readonly cpu: Cpu) {}

  /** The soonest release that an RTOS would know of. */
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

/** What the scheduler remembers of a task. */
export class Thread {
  /** Wakes and sleeps alternate, so a count and the last one told are enough. */
  untold = 0;
  isToldRunnable = false;

  constructor(
    readonly task: Task,
    public core: Core,
  ) {}

  /** Moves to the first of the online CPUs with the fewest runnable tasks; a tie goes to `best`. */
  moveToLeastLoaded(cores: readonly Core[], best = this.core): void {
    for (let index = 0; index < cores.length && best.runnableTasks > 0; index++) {
      const core = cores[index] as Core;
      if (core.runnableTasks < best.runnableTasks && core.state === "online") best = core;
    }
    if (best !== this.core) this.join(best);
  }

  /** Moves at any time: in mid-job, or with changes that the firmware has yet to hear of. */
  migrateTo(target: Core): void {
    const source = this.core;
    source.cpu.pauseJob();
    this.join(target);
    if (this.untold > 0) target.changed.push(...source.changed.splice(source.changed.indexOf(this), 1));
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
