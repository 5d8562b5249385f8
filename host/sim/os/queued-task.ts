import { NEVER } from "../time.js";
import type { Task } from "./task.js";

/** SCHED_IDLE comes after every priority that a workload can state. */
const IDLE_RANK = Number.MAX_SAFE_INTEGER;

/** A task's place in a queue that is ordered by priority. */
export class QueuedTask {
  heapIndex = 0;
  /** Smaller is more urgent. */
  rank = 0;
  /** The deadline of a SCHED_DEADLINE reservation. */
  dueNs = NEVER;
  /** Orders the tasks of one rank by their arrival. NEVER while the task is not queued. */
  arrival = NEVER;
  /** True once a cooperative thread has started to run. It then keeps its CPU until it sleeps. */
  holdsCpu = false;

  constructor(readonly task: Task) {}

  get isQueued(): boolean {
    return this.arrival !== NEVER;
  }

  /** Copies the values by which the task is ordered. The task's own may change while it is in a heap. */
  readPolicy(): void {
    const { task } = this;
    this.rank = task.scheduling?.policy === "SCHED_IDLE" ? IDLE_RANK : task.priority;
    const reservation = task.policy?.reservation;
    this.dueNs = reservation === undefined ? NEVER : reservation.deadlineNs;
  }

  /** Whether this task would take the CPU from `other` on waking. */
  preempts(other: QueuedTask): boolean {
    if (other.holdsCpu) return false;
    return this.rank !== other.rank ? this.rank < other.rank : this.dueNs < other.dueNs;
  }
}

export function runsBefore(one: QueuedTask, other: QueuedTask): boolean {
  if (one.holdsCpu !== other.holdsCpu) return one.holdsCpu;
  if (one.rank !== other.rank) return one.rank < other.rank;
  return one.dueNs !== other.dueNs ? one.dueNs < other.dueNs : one.arrival < other.arrival;
}
