import type { Affinity } from "./cpu-sets.js";
import { Heap } from "./heap.js";
import { type QueuedTask, runsBefore } from "./queued-task.js";

interface Waiter {
  readonly queued: QueuedTask;
  heapIndex: number;
  readonly group: Group;
}

/** The waiting tasks that have the same affinity. */
interface Group {
  readonly key: string;
  readonly waiters: Heap<Waiter>;
}

/**
 * The runnable tasks that another task keeps off their CPU. They are grouped by affinity, so that finding one to move
 * takes a look at the first of each group only.
 */
export class WaitingTasks {
  private readonly groups = new Map<string, Group>();
  /** By task ID. */
  private readonly waiters: (Waiter | undefined)[] = [];

  get isEmpty(): boolean {
    return this.groups.size === 0;
  }

  add(queued: QueuedTask): void {
    const group = this.groupOf(queued.task.affinity);
    const waiter = { queued, heapIndex: 0, group };
    group.waiters.add(waiter);
    this.waiters[queued.task.id] = waiter;
  }

  /** Does nothing if the task is not waiting. */
  remove({ task }: QueuedTask): void {
    const waiter = this.waiters[task.id];
    if (waiter === undefined) return;
    const { group } = waiter;
    group.waiters.remove(waiter);
    if (group.waiters.length === 0) this.groups.delete(group.key);
    this.waiters[task.id] = undefined;
  }

  /** The most urgent task that `canMove` accepts. `canMove` may depend only on a task's affinity and urgency. */
  findMostUrgent(canMove: (queued: QueuedTask) => boolean): QueuedTask | undefined {
    let best: QueuedTask | undefined;
    for (const { waiters } of this.groups.values()) {
      const { queued } = waiters.first as Waiter;
      if ((best === undefined || runsBefore(queued, best)) && canMove(queued)) best = queued;
    }
    return best;
  }

  private groupOf(affinity: Affinity): Group {
    const key = affinity?.join() ?? "";
    let group = this.groups.get(key);
    if (group === undefined) {
      group = { key, waiters: new Heap((one, other) => runsBefore(one.queued, other.queued)) };
      this.groups.set(key, group);
    }
    return group;
  }
}
