import type { Scheduling } from "../../../workloads/scheduling.js";
import { NEVER } from "../../time.js";
import { NICE_0_WEIGHT, weightOf } from "../nice.js";
import type { Task } from "../task.js";
import { FULL_CAPACITY, Pelt } from "./pelt.js";

export type SchedulingClass = "deadline" | "real-time" | "fair";

/** A fall of the estimate by less than this is ignored, as is this much waiting for the CPU. */
const ESTIMATE_MARGIN = 10;

/** A task or a kernel thread, as Linux's scheduler sees it. */
export class Entity {
  /** The policy that the next six fields come from. */
  scheduling: Scheduling | undefined = undefined;
  /** A workload's priority is strict, so a fair task shares its CPU only with those of the same level. */
  level = 0;
  weight = NICE_0_WEIGHT;
  policy: "SCHED_OTHER" | "SCHED_BATCH" | "SCHED_IDLE" = "SCHED_OTHER";
  /** Undefined for the default slice. */
  customSliceNs: number | undefined = undefined;
  /** A SCHED_DEADLINE task's bandwidth, out of 1024. */
  dlBandwidth = 0;
  /** The capacity that a SCHED_DEADLINE task needs, to use its whole budget by its deadline. */
  neededCapacity = 0;

  /** For a script's thread: whether it has woken yet. A workload's other tasks exist long before the run. */
  hasStarted = false;
  isQueued = false;
  /** The task sleeps, but stays in the fair queue until the others have made up for the extra time that it had. */
  isDelayed = false;
  lastRanNs = Number.NEGATIVE_INFINITY;
  /** The CPU that the task was on before its last wake-up. */
  recentCpu = 0;

  // The entity's neighbours in its CPU's list of fair entities.
  previousInList: Entity | undefined = undefined;
  nextInList: Entity | undefined = undefined;

  // Fair sharing. Virtual time passes more slowly for a heavier entity.
  virtualRuntime = 0;
  virtualDeadline = 0;
  /** While not queued: the virtual time that the entity was owed when it left. */
  lag = 0;

  readonly average = new Pelt();
  /** Whether `average` is part of a CPU's averages. False before the first wake-up, and during a move. */
  isAttached = false;
  /** While not attached: the time up to which `average` has been decayed. */
  decayedUntilNs = NEVER;
  /** Linux's util_est: the utilization that the task had when it went to sleep, smoothed on the way down. */
  estimate = 0;
  /** Whether `average` has changed since the estimate was last updated. */
  hasNewUtil = false;

  /** `task` is undefined for a kernel thread, which never leaves its CPU. */
  constructor(
    readonly task: Task | undefined,
    public schedulingClass: SchedulingClass,
  ) {}

  /** The utilization by which the task is placed. */
  get expectedUtil(): number {
    return Math.max(this.average.util, this.estimate);
  }

  /** Takes the class and the parameters of the task's present policy. The entity must not be queued. */
  readPolicy({ scheduling, priority }: Task): void {
    this.scheduling = scheduling;
    this.dlBandwidth = 0;
    this.neededCapacity = 0;
    if (scheduling === undefined) {
      this.schedulingClass = priority < 0 ? "real-time" : "fair";
      this.level = priority;
    } else if ("nice" in scheduling) {
      this.schedulingClass = "fair";
      this.level = 0;
      this.policy = scheduling.policy;
      this.setWeight(weightOf(scheduling));
      this.customSliceNs = scheduling.sliceNs;
    } else if (scheduling.policy === "SCHED_DEADLINE") {
      this.schedulingClass = "deadline";
      // A trace does not tell a task's budget or period.
      if (scheduling.periodNs === 0) return;
      this.dlBandwidth = Math.floor((FULL_CAPACITY * scheduling.runtimeNs) / scheduling.periodNs);
      this.neededCapacity = Math.floor((FULL_CAPACITY * scheduling.runtimeNs) / scheduling.deadlineNs);
    } else this.schedulingClass = "real-time";
  }

  /** Decays the averages of a task that has been part of no CPU's, because it was moved asleep or changed its class. */
  decayDetached(nowNs: number): void {
    if (this.isAttached || nowNs <= this.decayedUntilNs) return;
    this.average.update(this.average.updatedNs + nowNs - this.decayedUntilNs, 0, 0, false);
    this.decayedUntilNs = nowNs;
  }

  /** Call this as the task goes to sleep, before its averages are brought up to date. */
  updateEstimate(cpuCapacity: number): void {
    if (!this.hasNewUtil) return;
    const { util, runnable } = this.average;
    const fall = this.estimate - util;
    if (fall <= 0) this.estimate = util;
    else if (fall >= ESTIMATE_MARGIN) {
      // A task that lacked capacity, or waited for the CPU, may have wanted more than it got.
      if (util > cpuCapacity) return;
      if (runnable <= util + ESTIMATE_MARGIN) this.estimate = Math.floor(this.estimate - fall / 4);
    }
    this.hasNewUtil = false;
  }

  /** The lag is virtual time, so it must be scaled to stand for the same CPU time. */
  private setWeight(weight: number): void {
    this.lag = Math.trunc((this.lag * this.weight) / weight);
    this.weight = weight;
  }
}
