// Decides from which CPU another should pull fair tasks, and how much.

import { sum } from "../../../common/sum.js";
import { FULL_CAPACITY } from "./pelt.js";
import type { RunQueue } from "./run-queue.js";
import type { SchedDomain } from "./sched-domain.js";

/** One figure counts as clearly above another from this ratio on: Linux's imbalance_pct. */
const IMBALANCE_RATIO = 1.17;
/** One capacity counts as greater than another from this ratio on. */
const CAPACITY_RATIO = 1078 / 1024;

/** How badly a CPU needs help, from least to most. */
enum Pressure {
  HasSpare,
  FullyBusy,
  Misfit,
  Overloaded,
}

export interface Imbalance {
  readonly source: RunQueue;
  /** What `amount` counts: any tasks, their load, or tasks that are too big for `source`. */
  readonly kind: "tasks" | "load" | "misfit";
  readonly amount: number;
}

interface CpuState {
  readonly queue: RunQueue;
  readonly pressure: Pressure;
  readonly misfitLoad: number;
  /** The load for each 1024 of capacity. */
  readonly relativeLoad: number;
}

/** Whether real-time tasks or a frequency ceiling have taken a clear part of the CPU's capacity. */
export function hasLostCapacity(queue: RunQueue): boolean {
  return queue.capacity * IMBALANCE_RATIO < queue.cluster.capacity;
}

/** Whether the only fair task of `source` would have clearly more capacity on `target`. */
export function gainsCapacity(source: RunQueue, target: RunQueue): boolean {
  return source.fairCount === 1 && hasLostCapacity(source) && source.capacity * IMBALANCE_RATIO < target.capacity;
}

/** How many of the CPUs a wake-up should try. It falls to 0 as their mean utilization nears their capacity. */
export function idleScanLimitOf(queues: readonly RunQueue[]): number {
  const meanUtil = sum(queues, ({ load }) => load.fairUtil) / queues.length;
  return Math.floor(queues.length * Math.max(0, 1 - ((meanUtil * IMBALANCE_RATIO) / FULL_CAPACITY) ** 2));
}

/** `others` are the CPUs that `target` may pull from. `isIdle` is true if `target` has nothing to run. */
export function findImbalance(
  target: RunQueue,
  others: readonly RunQueue[],
  isIdle: boolean,
  domain: SchedDomain,
): Imbalance | undefined {
  const local = stateOf(target, 0);
  let busiest: CpuState | undefined;
  for (const queue of others) {
    if (queue.fairCount === 0) continue;
    const state = stateOf(queue, misfitLoadOf(queue, isIdle, domain));
    if (domain.isAsymmetric && !wouldGain(state, local)) continue;
    if (busiest === undefined || isBusier(state, busiest)) busiest = state;
  }
  if (busiest === undefined) return undefined;

  const source = busiest.queue;
  // Moving a CPU's only task helps only if the task gets a bigger CPU.
  if (domain.isAsymmetric && source.fairCount === 1 && !isBigger(target, source)) return undefined;
  if (busiest.pressure === Pressure.Misfit) {
    return domain.isAsymmetric
      ? { source, kind: "misfit", amount: 1 }
      : { source, kind: "load", amount: busiest.misfitLoad };
  }
  // While Energy Aware Scheduling places the tasks, it may have packed them on purpose.
  if (domain.isEnergyAware && !domain.isOverutilized) return undefined;
  if (local.pressure > busiest.pressure) return undefined;
  if (busiest.pressure !== Pressure.Overloaded && (!isIdle || source.fairCount === 1)) return undefined;
  if (local.pressure !== Pressure.HasSpare) return findLoadImbalance(local, busiest, [target, ...others]);
  const amount = isIdle ? Math.floor((source.length - target.length) / 2) : 0;
  return amount > 0 ? { source, kind: "tasks", amount } : undefined;
}

/** Between two busy CPUs, moves as much load as brings one of them to the mean. */
function findLoadImbalance(local: CpuState, busiest: CpuState, all: readonly RunQueue[]): Imbalance | undefined {
  const source = busiest.queue;
  const mean = (FULL_CAPACITY * sum(all, ({ load }) => load.fair.load)) / sum(all, ({ capacity }) => capacity);
  const neededRatio = local.pressure === Pressure.Overloaded ? IMBALANCE_RATIO : 1;
  if (busiest.pressure !== Pressure.Overloaded || busiest.relativeLoad <= neededRatio * local.relativeLoad)
    return undefined;
  const excess = (busiest.relativeLoad - mean) * source.capacity;
  const room = (mean - local.relativeLoad) * local.queue.capacity;
  const amount = Math.floor(Math.min(excess, room) / FULL_CAPACITY);
  const isOnlyTaskTooBig = source.fairCount === 1 && source.load.fair.load > amount && !hasLostCapacity(source);
  return amount > 0 && !isOnlyTaskTooBig ? { source, kind: "load", amount } : undefined;
}

function stateOf(queue: RunQueue, misfitLoad: number): CpuState {
  const { capacity, length, load } = queue;
  const isFull = load.fairUtil * IMBALANCE_RATIO > capacity || load.fair.runnable > capacity * IMBALANCE_RATIO;
  let pressure = isFull && length > 0 ? Pressure.FullyBusy : Pressure.HasSpare;
  if (isFull && length > 1) pressure = Pressure.Overloaded;
  else if (misfitLoad > 0) pressure = Pressure.Misfit;
  return { queue, pressure, misfitLoad, relativeLoad: (FULL_CAPACITY * load.fair.load) / capacity };
}

/** Among equal CPUs, a task is a misfit if its CPU has lost capacity while another CPU idles. */
function misfitLoadOf(queue: RunQueue, isTargetIdle: boolean, domain: SchedDomain): number {
  if (domain.isAsymmetric) return queue.misfitLoad;
  return isTargetIdle && queue.fairCount === 1 && hasLostCapacity(queue) ? queue.load.fair.load : 0;
}

/** A misfit task needs a bigger CPU that has room. Other tasks go to a smaller CPU only from an overloaded one. */
function wouldGain(source: CpuState, target: CpuState): boolean {
  if (source.pressure === Pressure.Overloaded) return true;
  if (source.pressure !== Pressure.Misfit) return !isBigger(source.queue, target.queue);
  return isBigger(target.queue, source.queue) && target.pressure === Pressure.HasSpare;
}

function isBusier(state: CpuState, other: CpuState): boolean {
  if (state.pressure !== other.pressure) return state.pressure > other.pressure;
  switch (state.pressure) {
    case Pressure.Overloaded:
      return state.relativeLoad > other.relativeLoad;
    case Pressure.Misfit:
      return state.misfitLoad > other.misfitLoad;
    case Pressure.FullyBusy:
      return true;
    case Pressure.HasSpare:
      return state.queue.length > other.queue.length;
  }
}

function isBigger(queue: RunQueue, other: RunQueue): boolean {
  return queue.capacity > other.capacity * CAPACITY_RATIO;
}
