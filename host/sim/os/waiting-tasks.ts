import { Heap } from "./heap.js";
import { type QueuedTask, runsBefore } from "./queued-task.js";
import type { SchedulerHost } from "./scheduler.js";

/** A task's place in one group. */
interface Waiter {
  readonly queued: QueuedTask;
  heapIndex: number;
  readonly group: Group;
}

type Group = Heap<Waiter>;

/**
 * The runnable tasks that another task keeps off their CPU. Each CPU has a group of the tasks that list it, and one more
 * group has those that may use any CPU. So finding a task to move takes a look at the first of each group only.
 */
export class WaitingTasks {
  hasMovableTask = false;
  private readonly anyCpu = createGroup();
  private readonly byCpu: readonly Group[];
  private readonly occupiedGroups = new Set<Group>();
  /** A task that may use only one CPU cannot move, and is in no group. */
  private readonly waiters = new Map<QueuedTask, readonly Waiter[]>();

  constructor(private readonly host: SchedulerHost) {
    this.byCpu = Array.from({ length: host.cpuCount }, createGroup);
  }

  add(queued: QueuedTask): void {
    const waiters = this.groupsOf(queued).map((group) => ({ queued, heapIndex: 0, group }));
    for (const waiter of waiters) {
      waiter.group.add(waiter);
      this.occupiedGroups.add(waiter.group);
    }
    this.waiters.set(queued, waiters);
    this.hasMovableTask = this.occupiedGroups.size > 0;
  }

  /** Does nothing if the task is not waiting. */
  remove(queued: QueuedTask): void {
    for (const waiter of this.waiters.get(queued) ?? []) {
      waiter.group.remove(waiter);
      if (waiter.group.length === 0) this.occupiedGroups.delete(waiter.group);
    }
    this.waiters.delete(queued);
    this.hasMovableTask = this.occupiedGroups.size > 0;
  }

  /** Call this when the CPUs that a task may use can have changed. */
  regroup(): void {
    for (const queued of [...this.waiters.keys()]) {
      this.remove(queued);
      this.add(queued);
    }
  }

  /** The most urgent task that `canMove` accepts. `canMove` may depend only on a task's affinity and urgency. */
  findMostUrgent(canMove: (queued: QueuedTask) => boolean): QueuedTask | undefined {
    let best: QueuedTask | undefined;
    let previous: QueuedTask | undefined;
    for (const group of this.occupiedGroups) {
      const { queued } = group.first as Waiter;
      if (queued !== previous && (best === undefined || runsBefore(queued, best)) && canMove(queued)) best = queued;
      previous = queued;
    }
    return best;
  }

  private groupsOf({ task }: QueuedTask): Group[] {
    const allowed = this.host.allowedBy(task.affinity);
    if (allowed.list.length === 1) return [];
    if (allowed === this.host.allowedBy(undefined)) return [this.anyCpu];
    return allowed.list.map((cpu) => this.byCpu[cpu] as Group);
  }
}

function createGroup(): Group {
  return new Heap((one, other) => runsBefore(one.queued, other.queued));
}
