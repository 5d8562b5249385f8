import { Rng } from "../../../common/rng.js";
import { Balancer, MIGRATION_COST_NS, type TaskMover } from "./balancer.js";
import type { GovernorCalls } from "./governor-calls.js";
import { hasLostCapacity } from "./imbalance.js";
import type { RunQueue } from "./run-queue.js";
import type { SchedDomain } from "./sched-domain.js";

/** The averages of idle CPUs are decayed this often, for as long as any is above 0. */
const IDLE_DECAY_MS = 32;
/** The number of chances to balance after which a CPU revises how many of them it takes. */
const CHANCES_PER_REVISION = 1024;

/** What is kept for each CPU. */
class CpuBalance {
  /** True from stopping its tick until the next tick that finds the CPU busy. Others balance for it meanwhile. */
  isTickless = true;
  hasLoadToDecay = false;
  lastDecayJiffies = 0;
  idleSinceNs: number | undefined = undefined;
  meanIdleNs = 2 * MIGRATION_COST_NS;
  // A CPU that runs out of work tries to pull a task about as often as that has lately succeeded.
  chances = CHANCES_PER_REVISION / 2;
  successes = CHANCES_PER_REVISION / 4;
  successesAtRevision = CHANCES_PER_REVISION / 2;

  constructor(readonly balancer: Balancer) {}
}

/**
 * Decides when CPUs balance their load: at a CPU's tick, when a CPU runs out of work, and when a busy CPU asks an
 * idle one to do it for all idle CPUs, which take no ticks. The same passes decay the averages of idle CPUs.
 */
export class BalanceTriggers {
  /** By CPU. */
  private readonly cpus: readonly CpuBalance[];
  private readonly rng = new Rng(1);
  // These times are in jiffies.
  private nextIdleBalance = 0;
  private nextIdleDecay = 0;
  private hasIdleLoad = false;
  /** A CPU has stopped its tick since `nextIdleBalance` was computed. */
  private isNextIdleBalanceStale = false;

  constructor(
    queues: readonly RunQueue[],
    private readonly domain: SchedDomain,
    mover: TaskMover,
    private readonly governor: GovernorCalls,
  ) {
    this.cpus = queues.map((queue) => new CpuBalance(new Balancer(queue, domain, mover)));
  }

  onTick(queue: RunQueue): void {
    const state = this.stateOf(queue);
    const isBusy = queue.current !== undefined;
    if (isBusy) state.isTickless = false;
    if (!this.domain.balances(queue)) return;
    const { jiffies, members } = this.domain;
    const shouldDecay = this.hasIdleLoad && jiffies > this.nextIdleDecay;
    const shouldBalance = jiffies >= this.nextIdleBalance && this.needsHelp(queue);
    if (jiffies >= state.balancer.nextBalance) {
      this.decay(queue, queue);
      state.balancer.balanceIfDue();
    }
    if (!isBusy || !(shouldDecay || shouldBalance || this.isNextIdleBalanceStale)) return;
    const helper = members.find((other) => other !== queue && this.isIdle(other));
    if (helper === undefined) return;
    this.isNextIdleBalanceStale = false;
    this.serveIdleCpus(helper, shouldDecay || shouldBalance, shouldBalance);
  }

  /** The CPU has nothing to run, and may pull a task. */
  onOutOfWork(queue: RunQueue): void {
    if (!this.domain.balances(queue)) return;
    const state = this.stateOf(queue);
    state.balancer.useIdleInterval();
    if (!this.domain.isOverloaded) return;
    this.decay(queue, queue);
    const odds = (1 + state.successesAtRevision) / CHANCES_PER_REVISION;
    // Each success stands for those that the skipped chances would have had.
    if (this.rng.chance(odds) && state.balancer.balance("newly-idle")) state.successes += Math.round(1 / odds);
    if (++state.chances < CHANCES_PER_REVISION) return;
    state.successesAtRevision = state.successes;
    state.chances /= 2;
    state.successes = Math.floor(state.successes / 2);
  }

  onIdleEntry(queue: RunQueue): void {
    if (!this.domain.balances(queue)) return;
    const state = this.stateOf(queue);
    const isDecayDue = this.hasIdleLoad && this.domain.jiffies >= this.nextIdleDecay;
    if (isDecayDue && state.meanIdleNs >= MIGRATION_COST_NS) this.serveIdleCpus(queue, true, false);
    state.idleSinceNs = this.domain.clock.nowNs;
  }

  /** The state of a CPU that is going offline is kept too, because the CPU comes back idle and without a tick. */
  onTickStop(queue: RunQueue): void {
    const state = this.stateOf(queue);
    if (this.domain.balances(queue)) {
      this.isNextIdleBalanceStale ||= !state.isTickless;
      this.hasIdleLoad = true;
    }
    state.isTickless = true;
    state.hasLoadToDecay = true;
  }

  /** A CPU has joined or left the domain. Linux then builds a new domain, which starts with the shortest intervals. */
  onMembersChange(): void {
    this.nextIdleBalance = 0;
    for (const queue of this.domain.members) {
      const state = this.stateOf(queue);
      state.balancer.restart();
      this.hasIdleLoad ||= state.hasLoadToDecay;
    }
  }

  onIdleExit(queue: RunQueue): void {
    const state = this.stateOf(queue);
    if (state.idleSinceNs === undefined) return;
    const idleNs = this.domain.clock.nowNs - state.idleSinceNs;
    state.meanIdleNs = Math.min(2 * MIGRATION_COST_NS, state.meanIdleNs + (idleNs - state.meanIdleNs) / 8);
    state.idleSinceNs = undefined;
  }

  /** Whether a busy CPU should have the idle CPUs balance. */
  private needsHelp(queue: RunQueue): boolean {
    if (queue.length > 1 || (queue.fairCount > 0 && hasLostCapacity(queue))) return true;
    if (this.domain.isAsymmetric) return queue.misfitLoad > 0;
    return this.domain.members.some((other) => other !== queue && !this.stateOf(other).isTickless);
  }

  /** `helper` does the periodic work of every idle CPU, and its own last. */
  private serveIdleCpus(helper: RunQueue, shouldDecay: boolean, shouldBalance: boolean): void {
    const { jiffies, members } = this.domain;
    let nextBalance = Number.POSITIVE_INFINITY;
    if (shouldDecay) {
      this.hasIdleLoad = false;
      this.nextIdleDecay = jiffies + this.domain.toJiffies(IDLE_DECAY_MS);
    }
    for (let step = 1; step <= members.length; step++) {
      const queue = members[(helper.memberIndex + step) % members.length] as RunQueue;
      if (!this.isIdle(queue)) continue;
      const state = this.stateOf(queue);
      if (shouldDecay && state.hasLoadToDecay) {
        if (jiffies > state.lastDecayJiffies) this.decay(queue, helper);
        this.hasIdleLoad ||= state.hasLoadToDecay;
      }
      if (shouldBalance && jiffies >= state.balancer.nextBalance) state.balancer.balanceIfDue();
      nextBalance = Math.min(nextBalance, state.balancer.nextBalance);
    }
    if (nextBalance < Number.POSITIVE_INFINITY) this.nextIdleBalance = nextBalance;
  }

  /** `caller` is the CPU that does the work, and so calls the governor. */
  private decay(queue: RunQueue, caller: RunQueue): void {
    const state = this.stateOf(queue);
    if (queue.decayAverages()) this.governor.request(queue.cpu, caller.cpu);
    state.lastDecayJiffies = this.domain.jiffies;
    state.hasLoadToDecay &&= queue.load.hasLoad;
  }

  private isIdle(queue: RunQueue): boolean {
    return queue.length === 0 && this.stateOf(queue).isTickless;
  }

  private stateOf({ cpu }: RunQueue): CpuBalance {
    return this.cpus[cpu] as CpuBalance;
  }
}
