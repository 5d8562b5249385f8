import { CpuLoad } from "./cpu-load.js";
import { Entity } from "./entity.js";
import { FairClass } from "./fair-class.js";
import { FairServer } from "./fair-server.js";
import type { SchedDomain } from "./sched-domain.js";
import type { Cluster } from "./topology.js";

/** Whether a utilization leaves a fifth of the capacity free. */
export function fitsCapacity(util: number, capacity: number): boolean {
  return 5 * util < 4 * capacity;
}

/** One CPU's entities of every class, and the one among them that runs. */
export class RunQueue {
  readonly load: CpuLoad;
  readonly fair: FairClass;
  readonly fairServer = new FairServer();
  /** The thread that runs the firmware's workqueue, as schedutil's own thread does. It preempts every task. */
  readonly firmwareThread = new Entity(undefined, "deadline");
  /** The normal thread in which ondemand and conservative take their samples. */
  readonly kworker = new Entity(undefined, "fair");
  /** Has the CPU from the removal of its running task until it chooses again. */
  private readonly migrationThread = new Entity(undefined, "deadline");
  /** Undefined in idle. */
  current: Entity | undefined = undefined;
  /** The CPU must choose again what to run. */
  needsSchedule = false;
  /** The position in the domain's `members`, or -1. */
  memberIndex = -1;
  /** The capacity that is left for fair tasks, as of the last load balancing. */
  capacity: number;
  /** The load of the running task, if the task is too big for this CPU and may use a bigger one. Otherwise 0. */
  misfitLoad = 0;
  realTimeCount = 0;
  /** The bandwidth of the runnable SCHED_DEADLINE tasks, out of 1024. */
  dlBandwidth = 0;
  private deadlineCount = 0;

  constructor(
    readonly cpu: number,
    readonly cluster: Cluster,
    private readonly domain: SchedDomain,
    /** Called where Linux calls cpufreq_update_util. */
    private readonly onUtilChange: () => void,
  ) {
    this.load = new CpuLoad(cluster.capacity);
    this.fair = new FairClass(this.load, domain, onUtilChange, () => {
      this.needsSchedule = true;
    });
    this.capacity = cluster.capacity;
  }

  get fairCount(): number {
    return this.fair.entities.length;
  }

  /** The number of queued entities, the running one included. */
  get length(): number {
    return this.fairCount + this.realTimeCount + this.deadlineCount;
  }

  get hasDeadlineTask(): boolean {
    return this.deadlineCount > Number(this.firmwareThread.isQueued);
  }

  /** Whether a normal task that woke here would run at once. */
  get isIdleOrSchedIdle(): boolean {
    return this.length === this.fair.idlePolicyCount;
  }

  get isOverutilized(): boolean {
    return this.domain.isEnergyAware && !fitsCapacity(this.load.fairUtil, this.capacity);
  }

  fits(entity: Entity): boolean {
    return fitsCapacity(entity.expectedUtil, this.capacity);
  }

  /** Call this before any change to the queue. */
  advanceClock(): void {
    this.load.advanceClock(this.domain.clock.nowNs, this.domain.speedOf(this.cluster));
  }

  /** Queues an entity that has woken or moved here, and asks for a switch if it should preempt the running one. */
  enqueue(entity: Entity, hasMoved: boolean): void {
    const { current, domain, fair } = this;
    this.advanceClock();
    if (entity.schedulingClass !== "fair") {
      this.countUrgent(entity, 1);
      this.needsSchedule = true;
    } else {
      if (entity.isQueued) fair.wakeDelayed(entity);
      else fair.enqueue(entity, hasMoved);
      if (!hasMoved) domain.isOverutilized ||= this.isOverutilized;
      this.needsSchedule ||=
        current === undefined ||
        (current.schedulingClass === "fair" ? fair.isPreemptedBy(entity) : this.fairServer.isServing);
    }
    domain.isOverloaded ||= this.length > 1;
  }

  sleep(entity: Entity): void {
    this.advanceClock();
    if (entity.schedulingClass === "fair") this.fair.sleep(entity);
    else this.countUrgent(entity, -1);
    this.needsSchedule ||= entity === this.current;
  }

  /** Takes away a queued entity, to move it to another CPU or class. */
  detach(entity: Entity): void {
    this.advanceClock();
    if (entity.schedulingClass === "fair") this.fair.detach(entity);
    else this.countUrgent(entity, -1);
    if (entity !== this.current) return;
    this.switchTo(this.migrationThread);
    this.needsSchedule = true;
  }

  /** Takes away the averages of a sleeping entity that will wake on another CPU, or in another class. */
  detachSleeper(entity: Entity): void {
    if (this.current === undefined) this.advanceClock();
    this.load.detachSleeper(entity, this.domain.clock.nowNs);
  }

  /** Gives the CPU to `next`, or lets it idle. */
  switchTo(next: Entity | undefined): void {
    if (next === this.current) return;
    this.countForFairServer();
    this.fair.stopRunning();
    if (next?.schedulingClass === "fair") this.fair.startRunning(next);
    this.load.switchClass(next?.schedulingClass);
    this.current = next;
  }

  onTick(): void {
    const schedulingClass = this.current?.schedulingClass;
    this.advanceClock();
    if (schedulingClass === "fair") {
      this.fair.onTick();
      this.domain.isOverutilized ||= this.isOverutilized;
    } else this.load.updateUrgent(schedulingClass);
    this.countForFairServer();
    if (this.fairServer.onTick(this.domain.clock.nowNs, this.fairCount > 0)) this.needsSchedule = true;
  }

  /** Brings every average up to date. Returns true if one may have changed. */
  decayAverages(): boolean {
    const { load } = this;
    this.advanceClock();
    return [load.updateUrgent("real-time"), load.updateUrgent("deadline"), load.updateFair()].includes(true);
  }

  updateCapacity(): void {
    this.capacity = Math.max(1, this.domain.limitedCapacityOf(this.cluster) - this.load.rtDlUtil);
  }

  private countForFairServer(): void {
    const { current } = this;
    this.fairServer.count(this.domain.clock.nowNs, current === undefined || current.schedulingClass === "fair");
  }

  private countUrgent(entity: Entity, sign: 1 | -1): void {
    entity.isQueued = sign > 0;
    if (entity.schedulingClass === "real-time") this.realTimeCount += sign;
    else this.deadlineCount += sign;
    this.dlBandwidth += sign * entity.dlBandwidth;
    if (entity.task !== undefined) this.onUtilChange();
  }
}
