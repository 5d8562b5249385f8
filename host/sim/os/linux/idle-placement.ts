// Where a normal task wakes when Energy Aware Scheduling is off. A task's own timer wakes it, so Linux starts the
// search at the CPU where it slept.

import type { CpuSet } from "../cpu-sets.js";
import type { Entity } from "./entity.js";
import type { RunQueue } from "./run-queue.js";
import type { SchedDomain } from "./sched-domain.js";

/** Chooses an idle CPU that is big enough for the task, if there is one, and otherwise `previous`. */
export function selectIdleCpu(entity: Entity, previous: RunQueue, allowed: CpuSet, domain: SchedDomain): RunQueue {
  const { members, isAsymmetric } = domain;
  const isSuitable = (queue: RunQueue): boolean => queue.isIdleOrSchedIdle && (!isAsymmetric || queue.fits(entity));
  if (isSuitable(previous)) return previous;

  const recent = members.find(({ cpu }) => cpu === entity.recentCpu);
  entity.recentCpu = previous.cpu;
  if (recent !== undefined && allowed.has(recent.cpu) && isSuitable(recent)) return recent;

  // Among equal CPUs, Linux gives up sooner the busier they are.
  let triesLeft = isAsymmetric ? members.length : domain.idleScanLimit;
  let biggestIdle = previous.isIdleOrSchedIdle ? previous : undefined;
  for (let step = 1; step < members.length && triesLeft > 0; step++) {
    const queue = members[(previous.memberIndex + step) % members.length] as RunQueue;
    if (!allowed.has(queue.cpu)) continue;
    triesLeft--;
    if (isSuitable(queue)) return queue;
    if (queue.isIdleOrSchedIdle && queue.capacity > (biggestIdle?.capacity ?? 0)) biggestIdle = queue;
  }
  return biggestIdle ?? previous;
}

/** For a new thread: the CPU with the fewest tasks, and then the least utilization. */
export function selectIdlestCpu(queues: readonly RunQueue[]): RunQueue {
  return queues.reduce((best, queue) => {
    const isIdler =
      queue.length !== best.length ? queue.length < best.length : queue.load.fairUtil < best.load.fairUtil;
    return isIdler ? queue : best;
  });
}
