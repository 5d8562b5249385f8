import { NEVER } from "../time.js";
import { NICE_0_WEIGHT, weightOf } from "./nice.js";
import type { PriorityQueues } from "./priority-queues.js";
import type { Task } from "./task.js";

/** Linux's default for SCHED_RR. */
const ROUND_ROBIN_SLICE_NS = 100e6;
/** Linux's base slice for normal tasks on one CPU. */
const NORMAL_SLICE_NS = 700_000;

/** Makes tasks of one priority take turns, if their Linux policy asks for that. Other tasks have no time slice. */
export class TimeSlices {
  /** By task ID: the part of its slice that the task has used, or undefined while the task runs without a limit. */
  private readonly usedNs: (number | undefined)[] = [];

  constructor(private readonly queues: PriorityQueues) {}

  /** Returns the time that is left of the task's slice. */
  start(task: Task): number {
    const lengthNs = this.lengthNs(task);
    const usedNs = this.usedNs[task.id] ?? 0;
    this.usedNs[task.id] = lengthNs === NEVER ? undefined : usedNs;
    return Math.max(0, lengthNs - usedNs);
  }

  /** Charges `ranNs`. A task that has used up its slice gets a new one, behind the others of its priority. */
  stop(task: Task, ranNs: number, wasInterrupted: boolean): void {
    const usedNs = this.usedNs[task.id];
    if (usedNs === undefined) return;
    const isUsedUp = !wasInterrupted && usedNs + ranNs >= this.lengthNs(task);
    this.usedNs[task.id] = isUsedUp ? 0 : usedNs + ranNs;
    if (!isUsedUp) return;
    this.queues.moveToBack(task);
  }

  private lengthNs({ scheduling, cpu }: Task): number {
    if (scheduling?.policy === "SCHED_RR") return ROUND_ROBIN_SLICE_NS;
    if (scheduling === undefined || !("nice" in scheduling) || !this.queues.hasPeer(cpu)) return NEVER;
    const weight = scheduling.policy === "SCHED_IDLE" ? NICE_0_WEIGHT : weightOf(scheduling);
    return Math.round((NORMAL_SLICE_NS * weight) / NICE_0_WEIGHT);
  }
}
