import type { Entity } from "./entity.js";
import { findImbalance, gainsCapacity, type Imbalance, idleScanLimitOf } from "./imbalance.js";
import type { RunQueue } from "./run-queue.js";
import type { SchedDomain } from "./sched-domain.js";

/** A task that ran this recently has its data in the CPU's cache: Linux's migration_cost_ns. */
export const MIGRATION_COST_NS = 500_000;
/** After more failed attempts than this, a task moves although its cache is warm. */
const FAILURES_TO_IGNORE_CACHE = 1;
/** After more failed attempts than this, the running task may be moved too. */
const FAILURES_TO_PREEMPT = 3;
/** One attempt looks at no more tasks than this. */
const MAX_TASKS_TRIED = 32;
/** A busy CPU balances this many times less often than an idle one. */
const BUSY_FACTOR = 16;
const MAX_PINNED_INTERVAL_MS = 512;
const MAX_INTERVAL_MS_PER_CPU = 100;

export type BalanceTrigger = "busy-tick" | "idle-tick" | "newly-idle";

/** What a balancer needs from the scheduler. */
export interface TaskMover {
  mayRunOn(entity: Entity, queue: RunQueue): boolean;
  /** Moves a queued entity, even the running one. */
  move(entity: Entity, source: RunQueue, target: RunQueue): void;
}

/** Pulls fair tasks to one CPU from the busiest of the others. */
export class Balancer {
  /** In jiffies: when the CPU should next check whether `balanceIfDue` has something to do. */
  nextBalance = 0;
  private lastBalance = 0;
  /** The interval doubles while there is nothing to move. Its unit is a millisecond for each CPU. */
  private backOff = 1;
  private failures = 0;

  constructor(
    private readonly target: RunQueue,
    private readonly domain: SchedDomain,
    private readonly mover: TaskMover,
  ) {}

  restart(): void {
    this.nextBalance = 0;
    this.backOff = 1;
    this.failures = 0;
  }

  balanceIfDue(): void {
    const { target } = this;
    const { jiffies } = this.domain;
    if (jiffies >= this.lastBalance + this.interval(!target.isIdleOrSchedIdle)) {
      this.balance(target.length === 0 ? "idle-tick" : "busy-tick");
      this.lastBalance = jiffies;
    }
    this.nextBalance = this.lastBalance + this.interval(!target.isIdleOrSchedIdle);
  }

  /** The CPU is about to idle, so its shorter interval applies. */
  useIdleInterval(): void {
    this.nextBalance = Math.min(this.nextBalance, this.lastBalance + this.interval(false));
  }

  /** Returns true if a waiting task was pulled. */
  balance(trigger: BalanceTrigger): boolean {
    const { domain, target } = this;
    const { members } = domain;
    let others = [...members.slice(target.memberIndex + 1), ...members.slice(0, target.memberIndex)];
    target.updateCapacity();
    domain.isOverloaded = members.some((queue) => queue.length > 1 || (queue !== target && queue.misfitLoad > 0));
    domain.isOverutilized = members.some((queue) => queue.isOverutilized);
    if (trigger !== "newly-idle") domain.idleScanLimit = idleScanLimitOf(members);

    for (let hasFoundPinned = false; ; hasFoundPinned = true) {
      const imbalance = findImbalance(target, others, trigger !== "busy-tick", domain);
      if (imbalance === undefined) {
        this.failures = 0;
        this.increaseInterval(trigger, hasFoundPinned);
        return false;
      }
      const { source } = imbalance;
      const outcome = source.length > 1 ? this.pullWaiting(imbalance, trigger) : "none";
      if (outcome === "moved") {
        this.failures = 0;
        this.backOff = 1;
        return true;
      }
      if (outcome === "none") {
        this.afterFailure(imbalance, trigger);
        return false;
      }
      others = others.filter((queue) => queue !== source);
    }
  }

  /** Tries the source's tasks, starting with the one that has waited longest. "pinned" means that none may move. */
  private pullWaiting({ source, kind, amount }: Imbalance, trigger: BalanceTrigger): "moved" | "none" | "pinned" {
    let outcome: "moved" | "none" | "pinned" = "pinned";
    let amountLeft = amount;
    for (const entity of longestWaiting(source)) {
      // An idle CPU must not take the last task, or the two CPUs could pass it back and forth.
      if (amountLeft <= 0 || (trigger !== "busy-tick" && source.length <= 1)) break;
      const mayMove = this.mover.mayRunOn(entity, this.target);
      if (mayMove && outcome === "pinned") outcome = "none";
      const size = kind === "load" ? Math.max(1, entity.average.load) : 1;
      // Each failure doubles the size of the largest task that may move.
      const isWanted = kind === "misfit" ? !source.fits(entity) : Math.floor(size / 2 ** this.failures) <= amountLeft;
      if (!mayMove || entity === source.current || this.isCacheHot(entity) || !isWanted) {
        source.fair.moveToBack(entity);
        continue;
      }
      this.mover.move(entity, source, this.target);
      outcome = "moved";
      amountLeft = trigger === "newly-idle" ? 0 : amountLeft - size;
    }
    return outcome;
  }

  /** No waiting task could move. Linux may then preempt the source's running task, so that any task can. */
  private afterFailure({ source, kind }: Imbalance, trigger: BalanceTrigger): void {
    const { mover, target } = this;
    if (trigger !== "newly-idle" && kind !== "misfit") this.failures++;
    const keepsFailing = kind === "tasks" && this.failures > FAILURES_TO_PREEMPT;
    const mayPreempt = kind === "misfit" || keepsFailing || (trigger !== "busy-tick" && gainsCapacity(source, target));
    if (mayPreempt && source.current !== undefined && !mover.mayRunOn(source.current, target)) {
      if (kind !== "misfit") this.increaseInterval(trigger, source.length === 1);
      return;
    }
    this.backOff = 1;
    const entity = mayPreempt ? longestWaiting(source).find((one) => mover.mayRunOn(one, target)) : undefined;
    if (entity === undefined) return;
    mover.move(entity, source, target);
    this.failures = 0;
  }

  private isCacheHot(entity: Entity): boolean {
    if (entity.policy === "SCHED_IDLE" || this.failures > FAILURES_TO_IGNORE_CACHE) return false;
    return this.domain.clock.nowNs - entity.lastRanNs < MIGRATION_COST_NS;
  }

  private increaseInterval(trigger: BalanceTrigger, areTasksPinned: boolean): void {
    if (trigger === "newly-idle") return;
    const intervalMs = this.backOff * this.domain.members.length;
    if (this.backOff < 2 || (areTasksPinned && intervalMs < MAX_PINNED_INTERVAL_MS)) this.backOff *= 2;
  }

  /** In jiffies. */
  private interval(isBusy: boolean): number {
    const { domain } = this;
    const cpuCount = domain.members.length;
    const idleMs = this.backOff * cpuCount;
    const jiffies = isBusy ? domain.toJiffies(BUSY_FACTOR * idleMs) - 1 : domain.toJiffies(idleMs);
    return Math.max(1, Math.min(jiffies, domain.toJiffies(MAX_INTERVAL_MS_PER_CPU * cpuCount)));
  }
}

function longestWaiting({ fair }: RunQueue): Entity[] {
  return fair.entities.take(MAX_TASKS_TRIED);
}
