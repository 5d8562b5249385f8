import { NEVER } from "../../time.js";
import type { SchedulerCpu } from "../scheduler.js";
import { ScriptedTask } from "../scripted-task.js";
import type { Task } from "../task.js";

/** The order in which the runnable tasks of each CPU get that CPU. */
export class RunQueues {
  /** The number of runnable tasks, by CPU. */
  private readonly lengths: number[];
  /** By task ID: a scripted task's position among the tasks of its priority, or NEVER while it has none. */
  private readonly positions: number[] = [];
  private nextPosition = 0;

  constructor(private readonly cpus: readonly SchedulerCpu[]) {
    this.lengths = cpus.map(() => 0);
  }

  lengthOf(cpu: number): number {
    return this.lengths[cpu] as number;
  }

  enqueue({ cpu }: Task): void {
    (this.lengths[cpu] as number)++;
  }

  dequeue({ cpu }: Task): void {
    (this.lengths[cpu] as number)--;
  }

  clearPosition({ id }: Task): void {
    this.positions[id] = NEVER;
  }

  /** Puts the task behind the others of its priority, unless it has a position already. */
  ensurePosition(task: Task): void {
    if (this.positionOf(task) === NEVER) this.moveToBack(task);
  }

  moveToBack({ id }: Task): void {
    this.positions[id] = this.nextPosition++;
  }

  /** The CPU's most urgent runnable task. */
  first(cpu: number): Task | undefined {
    const { tasks } = this.cpus[cpu] as SchedulerCpu;
    let best: Task | undefined;
    for (let index = 0; index < tasks.length; index++) {
      const task = tasks[index] as Task;
      if (task.isRunnable && (best === undefined || this.runsBefore(task, best))) best = task;
    }
    return best;
  }

  /**
   * The smallest priority runs first, then the earliest deadline, then the earliest release.
   * Among scripted tasks of one priority, Linux's rules for their policy come before the deadline.
   */
  runsBefore(task: Task, rival: Task): boolean {
    if (task.priority !== rival.priority) return task.priority < rival.priority;
    if (task instanceof ScriptedTask && rival instanceof ScriptedTask) {
      if (hasEarlierReservation(task, rival)) return true;
      if (hasEarlierReservation(rival, task)) return false;
      if (isRealTime(task) || takeTurns(task, rival)) return this.positionOf(task) < this.positionOf(rival);
    }
    return task.deadlineNs !== rival.deadlineNs ? task.deadlineNs < rival.deadlineNs : task.releaseNs < rival.releaseNs;
  }

  /** Whether `occupant` keeps `task` off a CPU. Normal tasks of one priority do not, because they share time slices. */
  mustWaitFor(task: Task, occupant: Task, isOnOwnCpu: boolean): boolean {
    if (task.priority !== occupant.priority) return occupant.priority < task.priority;
    if (!isRealTime(task)) return false;
    return isOnOwnCpu ? this.runsBefore(occupant, task) : !hasEarlierReservation(task, occupant);
  }

  private positionOf({ id }: Task): number {
    return this.positions[id] ?? NEVER;
  }
}

export function isRealTime({ priority }: Task): boolean {
  return priority < 0;
}

/** Normal tasks run in order of deadline, but the length of a `runtime` step depends on their sharing the CPU. */
export function takeTurns(task: ScriptedTask, rival: ScriptedTask): boolean {
  return task.step?.kind !== "run" || rival.step?.kind !== "run";
}

/** Orders two SCHED_DEADLINE tasks. False for any other pair. */
function hasEarlierReservation(task: Task, rival: Task): boolean {
  const own = task.policy?.reservation;
  const rivals = rival.policy?.reservation;
  return own !== undefined && rivals !== undefined && own.deadlineNs < rivals.deadlineNs;
}
