import { NEVER } from "../../time.js";
import { ScriptedTask } from "../scripted-task.js";
import type { Task } from "../task.js";
import { isRealTime, takeTurns } from "./run-queues.js";

/** Linux's default for SCHED_RR. */
const ROUND_ROBIN_SLICE_NS = 100e6;
/** Linux's base slice for normal tasks on one CPU. */
const NORMAL_SLICE_NS = 700_000;

/** The time slice of one scripted task. Other tasks have none. */
export class TimeSlice {
  private lengthNs = NEVER;
  private usedNs = 0;

  constructor(private readonly task: ScriptedTask) {}

  /** Returns the time that is left of the slice. `peers` are the tasks on the same CPU, this task included. */
  resume(peers: readonly Task[]): number {
    if (this.task.needsCpuTime) this.lengthNs = this.chooseLengthNs(peers);
    return Math.max(0, this.lengthNs - this.usedNs);
  }

  charge(ns: number): void {
    if (this.lengthNs !== NEVER) this.usedNs += ns;
  }

  /** Starts a new slice if this one is used up, and returns whether it did. */
  renewIfExpired(): boolean {
    if (this.usedNs < this.lengthNs) return false;
    this.usedNs = 0;
    return true;
  }

  private chooseLengthNs(peers: readonly Task[]): number {
    const { task } = this;
    if (isRealTime(task)) return task.policy?.scheduling.policy === "SCHED_RR" ? ROUND_ROBIN_SLICE_NS : NEVER;
    for (const peer of peers) {
      const isCompeting = peer !== task && peer.isRunnable && peer.priority === task.priority;
      if (isCompeting && peer instanceof ScriptedTask && takeTurns(task, peer)) return NORMAL_SLICE_NS;
    }
    return NEVER;
  }
}
