import type { CpuSet } from "../cpu-sets.js";
import type { PriorityQueues } from "../priority-queues.js";
import type { SchedulerHost } from "../scheduler.js";
import type { Task } from "../task.js";
import { selectEfficientCpu } from "./energy-placement.js";
import type { Entity } from "./entity.js";
import { selectIdleCpu, selectIdlestCpu } from "./idle-placement.js";
import type { RunQueue } from "./run-queue.js";
import type { SchedDomain } from "./sched-domain.js";

/** Chooses the CPU for a task that starts, wakes, or must leave its CPU. */
export class Placement {
  constructor(
    private readonly queues: readonly RunQueue[],
    private readonly domain: SchedDomain,
    private readonly urgent: PriorityQueues,
    private readonly host: SchedulerHost,
  ) {}

  /** A new normal thread starts on the CPU with the least load, and is assumed to be like the tasks that are there. */
  startThread(entity: Entity, task: Task): void {
    entity.hasStarted = true;
    if (entity.schedulingClass !== "fair") return;
    const idlest = selectIdlestCpu(this.queuesOf(this.host.allowedBy(task.affinity)));
    this.host.setCpu(task, idlest.cpu);
    entity.average.startAt(idlest.load.guessForNewTask(entity.weight));
  }

  selectCpu(entity: Entity, task: Task): number {
    const allowed = this.host.allowedBy(task.affinity);
    if (allowed.list.length === 1) return allowed.first;
    if (entity.schedulingClass === "fair") return this.selectForNormalTask(entity, this.queueOf(task.cpu), allowed).cpu;
    const chosen = this.queueOf(this.urgent.selectCpu(task));
    const isTooSmall = this.domain.isAsymmetric && chosen.cluster.capacity < entity.neededCapacity;
    return isTooSmall ? this.selectBiggerCpu(entity, chosen, allowed).cpu : chosen.cpu;
  }

  private selectForNormalTask(entity: Entity, previous: RunQueue, allowed: CpuSet): RunQueue {
    const { domain } = this;
    const start = allowed.has(previous.cpu) ? previous : this.queueOf(allowed.first);
    if (!domain.balances(start)) return start;
    if (domain.isAsymmetric && !entity.isQueued) previous.load.decaySleeper(entity);
    const usesEnergyModel = domain.isEnergyAware && !domain.isOverutilized && start === previous;
    return (usesEnergyModel ? selectEfficientCpu : selectIdleCpu)(entity, start, allowed, domain);
  }

  /** For a SCHED_DEADLINE task. Of the CPUs that have no such task: the first that is big enough, or else the biggest. */
  private selectBiggerCpu(entity: Entity, tooSmall: RunQueue, allowed: CpuSet): RunQueue {
    let biggest = tooSmall;
    for (const queue of this.queuesOf(allowed)) {
      if (queue.memberIndex < 0 || queue.hasDeadlineTask) continue;
      if (queue.cluster.capacity >= entity.neededCapacity) return queue;
      if (queue.cluster.capacity > biggest.cluster.capacity) biggest = queue;
    }
    return biggest;
  }

  private queuesOf({ list }: CpuSet): RunQueue[] {
    return list.map((cpu) => this.queueOf(cpu));
  }

  private queueOf(cpu: number): RunQueue {
    return this.queues[cpu] as RunQueue;
  }
}
