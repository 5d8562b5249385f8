// Energy Aware Scheduling: a task wakes on the CPU where the energy model says that it adds the least energy.

import type { EnergyState } from "../../../board/energy-model.js";
import { sum } from "../../../common/sum.js";
import type { CpuSet } from "../cpu-sets.js";
import type { Entity } from "./entity.js";
import { fitsCapacity, type RunQueue } from "./run-queue.js";
import type { SchedDomain } from "./sched-domain.js";
import type { Cluster } from "./topology.js";

/** Returns `previous` unless another CPU is cheaper, or `previous` is too small and another is not. */
export function selectEfficientCpu(entity: Entity, previous: RunQueue, allowed: CpuSet, domain: SchedDomain): RunQueue {
  if (entity.expectedUtil === 0) return previous;
  let best = previous;
  let leastEnergy = Number.POSITIVE_INFINITY;
  for (let index = domain.clusters.length - 1; index >= 0; index--) {
    const estimate = new ClusterEstimate(domain.clusters[index] as Cluster, domain, entity, previous);
    for (const candidate of estimate.candidates(allowed)) {
      const energy = estimate.addedEnergy(candidate);
      if (energy > leastEnergy || (energy === leastEnergy && candidate !== previous)) continue;
      best = candidate;
      leastEnergy = energy;
    }
  }
  return best;
}

/** Predicts one cluster's energy, with and without a task that is about to wake. */
class ClusterEstimate {
  private readonly queues: readonly RunQueue[];
  private readonly limitedCapacity: number;

  constructor(
    private readonly cluster: Cluster,
    domain: SchedDomain,
    private readonly entity: Entity,
    private readonly previous: RunQueue,
  ) {
    this.queues = domain.members.filter((queue) => queue.cluster === cluster);
    this.limitedCapacity = domain.limitedCapacityOf(cluster);
  }

  /** Of the CPUs that have room for the task: its previous CPU, and the one with the most room if that is another. */
  candidates(allowed: CpuSet): RunQueue[] {
    const roomOn = (queue: RunQueue): number => queue.capacity - this.fairUtil(queue, queue, "util");
    const fitting = this.queues.filter(
      (queue) => allowed.has(queue.cpu) && fitsCapacity(this.fairUtil(queue, queue, "util"), queue.capacity),
    );
    const previous = fitting.filter((queue) => queue === this.previous);
    let roomiest = previous[0];
    for (const queue of fitting) if (roomiest === undefined || roomOn(queue) > roomOn(roomiest)) roomiest = queue;
    return roomiest === undefined || roomiest === this.previous ? previous : [...previous, roomiest];
  }

  addedEnergy(target: RunQueue): number {
    const fullUtil = this.queues.length * this.limitedCapacity;
    const busyUtil = (queue: RunQueue): number => this.withUrgent(queue, this.fairUtil(queue, undefined, "util"));
    const without = Math.min(fullUtil, sum(this.queues, busyUtil));
    const withTask = Math.min(fullUtil, without + this.entity.expectedUtil);
    return withTask * this.costWithTaskOn(target) - without * this.costWithTaskOn(undefined);
  }

  /** The cost of the p-state that schedutil would choose for the cluster's busiest CPU. */
  private costWithTaskOn(target: RunQueue | undefined): number {
    let needed = 0;
    for (const queue of this.queues) {
      const boosted = Math.max(this.fairUtil(queue, target, "util"), this.fairUtil(queue, target, "runnable"));
      const util = this.withUrgent(queue, boosted);
      const floor = queue.realTimeCount > 0 ? this.cluster.capacity : queue.dlBandwidth;
      needed = Math.max(needed, util + (util >> 2), floor);
    }
    const states = this.cluster.energyModel as readonly EnergyState[];
    const performance = Math.min(needed, this.limitedCapacity);
    return (states.find((state) => state.performance >= performance) ?? (states.at(-1) as EnergyState)).cost;
  }

  /** One of a CPU's fair averages, or its estimate if that is higher, if the task woke on `target`. */
  private fairUtil(queue: RunQueue, target: RunQueue | undefined, average: "util" | "runnable"): number {
    const { entity } = this;
    // The previous CPU's averages include the task already.
    const change = Number(queue === target) - Number(queue === this.previous);
    const util = queue.load.fair[average] + change * entity.average[average];
    const estimate = queue.load.estimate + (queue === target ? entity.estimate : 0);
    return Math.min(this.cluster.capacity, Math.max(util, estimate));
  }

  private withUrgent(queue: RunQueue, fairUtil: number): number {
    return Math.min(this.cluster.capacity, fairUtil + queue.load.rtDlUtil);
  }
}
