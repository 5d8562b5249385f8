import { Heap } from "../heap.js";
import type { CpuLoad } from "./cpu-load.js";
import type { Entity } from "./entity.js";
import { EntityList } from "./entity-list.js";
import { FairQueue } from "./fair-queue.js";
import type { SchedDomain } from "./sched-domain.js";

/** The normal tasks of one CPU: their queues, and their part in the CPU's load. The caller advances the PELT clock. */
export class FairClass {
  /** The queued entities. The one that was last queued or picked is last. */
  readonly entities = new EntityList();
  /** The number of queued entities under SCHED_IDLE. */
  idlePolicyCount = 0;
  /** The entity that has the CPU. */
  private running: Entity | undefined = undefined;
  private chargedUntilNs = 0;
  private readonly queuesByLevel = new Map<number, FairQueue>();
  private readonly occupiedQueues = new Heap<FairQueue>((one, other) => one.level < other.level);

  constructor(
    private readonly load: CpuLoad,
    private readonly domain: SchedDomain,
    /** Called where Linux calls cpufreq_update_util. */
    private readonly onUtilChange: () => void,
    /** Called when the running entity should make way for another. */
    private readonly onPreempt: () => void,
  ) {}

  /** The entity has woken, or has moved here while it was queued. */
  enqueue(entity: Entity, hasMoved: boolean): void {
    this.chargeRunning();
    this.updateLoad(entity);
    if (!entity.isAttached) {
      this.load.attach(entity);
      this.onUtilChange();
    }
    this.insert(entity, hasMoved);
  }

  /** A task that has had more than its share stays queued, though not runnable, until the others have caught up. */
  sleep(entity: Entity): void {
    this.load.estimate -= entity.estimate;
    entity.updateEstimate(this.load.capacity);
    this.chargeRunning();
    this.updateLoad(entity);
    this.load.runnableFairCount--;
    entity.isDelayed = true;
    if (this.queueOf(entity).isEligible(entity)) this.finishSleep(entity);
  }

  /** A task wakes while it is still queued from before its sleep. It loses any credit that it has gained since. */
  wakeDelayed(entity: Entity): void {
    this.updateLoad(entity);
    if (this.queueOf(entity).isEligible(entity)) {
      this.remove(entity);
      entity.lag = 0;
      this.insert(entity, false);
    }
    entity.isDelayed = false;
    this.countRunnable(entity, 1);
  }

  /** Takes a delayed entity off the queue. */
  finishSleep(entity: Entity): void {
    this.updateLoad(entity);
    this.remove(entity);
    entity.isDelayed = false;
  }

  /** Takes away a queued entity with its load, to move it to another CPU or class. */
  detach(entity: Entity): void {
    this.chargeRunning();
    this.updateLoad(entity);
    this.load.detach(entity);
    this.onUtilChange();
    this.remove(entity);
  }

  /** Whether an entity that has just been queued takes the CPU from the running one. */
  isPreemptedBy(woken: Entity): boolean {
    const running = this.running as Entity;
    if (woken.level !== running.level) return woken.level < running.level;
    this.chargeRunning();
    return this.queueOf(woken).isPreemptedBy(woken, running);
  }

  /** The entity that should have the CPU. A delayed entity whose turn comes leaves the queue. */
  pick(): Entity | undefined {
    this.chargeRunning();
    for (let queue = this.occupiedQueues.first; queue !== undefined; queue = this.occupiedQueues.first) {
      const entity = queue.pick();
      if (!entity.isDelayed) return entity;
      this.finishSleep(entity);
      entity.lag = Math.min(0, entity.lag);
    }
    return undefined;
  }

  startRunning(entity: Entity): void {
    this.queueOf(entity).startRunning(entity);
    this.updateLoad(entity);
    this.running = entity;
    this.chargedUntilNs = this.domain.clock.nowNs;
    this.moveToBack(entity);
  }

  stopRunning(): void {
    const { running } = this;
    if (running === undefined) return;
    this.chargeRunning();
    this.updateLoad(running);
    this.queueOf(running).stopRunning();
    this.running = undefined;
  }

  onTick(): void {
    this.chargeRunning();
    this.updateLoad(this.running as Entity);
  }

  yield(entity: Entity): void {
    if (entity !== this.running) return;
    this.chargeRunning();
    this.queueOf(entity).yield();
    this.onPreempt();
  }

  /** Makes the entity the last that a load balancer looks at. */
  moveToBack(entity: Entity): void {
    if (this.entities.length === 1) return;
    this.entities.remove(entity);
    this.entities.append(entity);
  }

  private insert(entity: Entity, hasMoved: boolean): void {
    const queue = this.queueOf(entity);
    if (queue.length === 0) this.occupiedQueues.add(queue);
    queue.add(entity, hasMoved);
    entity.isQueued = true;
    this.entities.append(entity);
    this.count(entity, 1);
  }

  private remove(entity: Entity): void {
    const queue = this.queueOf(entity);
    queue.remove(entity);
    if (queue.length === 0) this.occupiedQueues.remove(queue);
    entity.isQueued = false;
    this.entities.remove(entity);
    this.count(entity, -1);
    if (entity === this.running) this.running = undefined;
  }

  private count(entity: Entity, sign: 1 | -1): void {
    this.load.weight += sign * entity.weight;
    if (entity.policy === "SCHED_IDLE") this.idlePolicyCount += sign;
    if (!entity.isDelayed) this.countRunnable(entity, sign);
  }

  private countRunnable(entity: Entity, sign: 1 | -1): void {
    this.load.estimate += sign * entity.estimate;
    this.load.runnableFairCount += sign;
  }

  private chargeRunning(): void {
    const { running } = this;
    const { nowNs } = this.domain.clock;
    if (running === undefined || nowNs === this.chargedUntilNs) return;
    if (this.queueOf(running).charge(nowNs - this.chargedUntilNs)) this.onPreempt();
    this.chargedUntilNs = nowNs;
    running.lastRanNs = nowNs;
  }

  private updateLoad(entity: Entity): void {
    this.load.updateEntity(entity, entity === this.running);
    if (this.load.updateFair()) this.onUtilChange();
  }

  private queueOf({ level }: Entity): FairQueue {
    let queue = this.queuesByLevel.get(level);
    if (queue === undefined) {
      queue = new FairQueue(level, this.domain);
      this.queuesByLevel.set(level, queue);
    }
    return queue;
  }
}
