import { NICE_0_WEIGHT } from "../nice.js";
import { DeadlineTree } from "./deadline-tree.js";
import type { Entity } from "./entity.js";

export interface SliceSettings {
  readonly baseSliceNs: number;
  readonly tickNs: number;
}

/**
 * Shares a CPU among entities by weight, with Linux's rule EEVDF. An entity is eligible if it has had no more than the
 * average virtual runtime. The eligible entity with the earliest virtual deadline runs.
 */
export class FairQueue {
  heapIndex = 0;
  length = 0;
  /** The queued entity that has the CPU, if any. The tree holds the others. */
  private running: Entity | undefined = undefined;
  /** True until the running entity has used the slice with which it was picked. */
  private isSliceProtected = false;
  private readonly tree = new DeadlineTree();
  private totalWeight = 0;
  /** The weighted mean of the virtual runtimes, rounded down. */
  private meanRuntime = 0;
  /** What the rounding left over, times `totalWeight`. Keeping only this much keeps the arithmetic exact. */
  private meanRemainder = 0;

  constructor(
    readonly level: number,
    private readonly settings: SliceSettings,
  ) {}

  isEligible(entity: Entity): boolean {
    return entity.virtualRuntime <= this.meanRuntime;
  }

  /** Places the entity so that it is owed what it was owed when it left. An entity that moved keeps its deadline. */
  add(entity: Entity, hasMoved: boolean): void {
    const { totalWeight } = this;
    const untilDeadline = hasMoved ? entity.virtualDeadline - entity.virtualRuntime : this.virtualSlice(entity);
    // The entity pulls the mean towards itself, so it must start further from it than its lag.
    const offset = totalWeight > 0 ? Math.trunc((entity.lag * (totalWeight + entity.weight)) / totalWeight) : 0;
    entity.virtualRuntime = this.meanRuntime - offset;
    entity.virtualDeadline = entity.virtualRuntime + untilDeadline;
    this.length++;
    this.shiftMean(entity.weight, -offset * entity.weight);
    this.tree.add(entity);
  }

  remove(entity: Entity): void {
    const owed = this.meanRuntime - entity.virtualRuntime;
    const limit = toVirtual(Math.max(2 * this.sliceNs(entity), this.settings.tickNs), entity);
    entity.lag = Math.max(-limit, Math.min(owed, limit));
    this.length--;
    this.shiftMean(-entity.weight, owed * entity.weight);
    if (entity === this.running) this.running = undefined;
    else this.tree.remove(entity);
  }

  /** The entity that should have the CPU. The queue must not be empty. */
  pick(): Entity {
    const { running } = this;
    const mayContinue = running !== undefined && this.isEligible(running);
    if (mayContinue && this.isSliceProtected) return running;
    const waiting = this.tree.earliestUpTo(this.meanRuntime);
    if (waiting === undefined) return running as Entity;
    return mayContinue && running.virtualDeadline < waiting.virtualDeadline ? running : waiting;
  }

  startRunning(entity: Entity): void {
    this.tree.remove(entity);
    this.running = entity;
    this.isSliceProtected = true;
  }

  stopRunning(): void {
    if (this.running !== undefined) this.tree.add(this.running);
    this.running = undefined;
  }

  /** Charges the running entity for `ns`. Returns true if another entity should get a chance to run. */
  charge(ns: number): boolean {
    const { running } = this;
    if (running === undefined) return false;
    const hasUsedSlice = this.advance(running, toVirtual(ns, running));
    return this.length > 1 && (hasUsedSlice || (!this.isSliceProtected && !this.isEligible(running)));
  }

  /** The running entity gives up the rest of its slice. */
  yield(): void {
    const { running } = this;
    if (running === undefined || this.length === 1 || !this.isEligible(running)) return;
    this.advance(running, running.virtualDeadline - running.virtualRuntime);
  }

  /** Whether an entity that has just woken takes the CPU from `running`, which has been charged up to now. */
  isPreemptedBy(woken: Entity, running: Entity): boolean {
    if (running.policy === "SCHED_IDLE" && woken.policy !== "SCHED_IDLE") {
      this.isSliceProtected = false;
      return true;
    }
    if (woken.policy !== "SCHED_OTHER") return false;
    // An entity that asks for a shorter slice need not wait for the end of a longer one.
    const isSooner = woken.virtualDeadline < running.virtualDeadline || !this.isEligible(running);
    if (this.sliceNs(woken) < this.sliceNs(running) && this.isEligible(woken) && isSooner)
      this.isSliceProtected = false;
    return this.pick() === woken;
  }

  /** Returns true if the entity has reached its deadline, and has been given the next. */
  private advance(running: Entity, virtualNs: number): boolean {
    running.virtualRuntime += virtualNs;
    this.shiftMean(0, virtualNs * running.weight);
    if (running.virtualRuntime < running.virtualDeadline) return false;
    running.virtualDeadline = running.virtualRuntime + this.virtualSlice(running);
    this.isSliceProtected = false;
    return true;
  }

  /** `weightedRuntime` is relative to the present mean. */
  private shiftMean(weight: number, weightedRuntime: number): void {
    this.totalWeight += weight;
    const excess = this.totalWeight > 0 ? this.meanRemainder + weightedRuntime : 0;
    const shift = this.totalWeight > 0 ? Math.floor(excess / this.totalWeight) : 0;
    this.meanRuntime += shift;
    this.meanRemainder = excess - shift * this.totalWeight;
  }

  private sliceNs(entity: Entity): number {
    return entity.customSliceNs ?? this.settings.baseSliceNs;
  }

  private virtualSlice(entity: Entity): number {
    return toVirtual(this.sliceNs(entity), entity);
  }
}

function toVirtual(ns: number, { weight }: Entity): number {
  return Math.floor((ns * NICE_0_WEIGHT) / weight);
}
