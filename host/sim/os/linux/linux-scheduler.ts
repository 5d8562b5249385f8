import { NEVER } from "../../time.js";
import type { Affinity } from "../cpu-sets.js";
import { PriorityQueues } from "../priority-queues.js";
import type { Scheduler, SchedulerHost } from "../scheduler.js";
import type { Task } from "../task.js";
import { TimeSlices } from "../time-slices.js";
import { BalanceTriggers } from "./balance-triggers.js";
import type { TaskMover } from "./balancer.js";
import type { Cpufreq } from "./cpufreq.js";
import { Entity } from "./entity.js";
import { GovernorCalls } from "./governor-calls.js";
import { Placement } from "./placement.js";
import { RunQueue } from "./run-queue.js";
import { SchedDomain, type Tick } from "./sched-domain.js";
import { type TaskLookup, TaskSwitcher } from "./task-switcher.js";
import type { Cluster } from "./topology.js";

/** Linux's scheduler. Deadline and real-time tasks run by priority, and normal tasks share the time that is left. */
export class LinuxScheduler implements Scheduler, TaskMover, TaskLookup {
  private readonly domain: SchedDomain;
  /** By CPU. */
  private readonly queues: readonly RunQueue[];
  /** By task ID. */
  private readonly entities: Entity[] = [];
  /** The order of the deadline and real-time tasks. */
  private readonly urgent: PriorityQueues;
  private readonly slices: TimeSlices;
  private readonly governor: GovernorCalls;
  private readonly triggers: BalanceTriggers;
  private readonly placement: Placement;
  private readonly switcher: TaskSwitcher;

  constructor(
    private readonly host: SchedulerHost,
    clusters: readonly Cluster[],
    tick: Tick,
    cpufreq: Cpufreq,
  ) {
    this.domain = new SchedDomain(clusters, host.clock, tick, cpufreq);
    this.queues = Array.from({ length: host.cpuCount }, (_, cpu) => {
      const cluster = clusters.find(({ cpus }) => cpus.includes(cpu)) as Cluster;
      return new RunQueue(cpu, cluster, this.domain, () => this.governor.request(cpu, cpu));
    });
    this.urgent = new PriorityQueues(host);
    this.slices = new TimeSlices(this.urgent);
    this.governor = new GovernorCalls(this.queues, cpufreq, host);
    this.triggers = new BalanceTriggers(this.queues, this.domain, this, this.governor);
    this.placement = new Placement(this.queues, this.domain, this.urgent, host);
    this.switcher = new TaskSwitcher(this.queues, this.domain, host, this, this.triggers, this.governor);
  }

  addTask(task: Task): void {
    const entity = new Entity(task, "fair");
    entity.readPolicy(task);
    entity.recentCpu = task.cpu;
    this.entities[task.id] = entity;
    this.urgent.addTask(task);
  }

  wake(task: Task): void {
    const entity = this.entityOf(task);
    if (task.plan.script !== undefined && !entity.hasStarted) this.placement.startThread(entity, task);
    entity.decayDetached(this.host.clock.nowNs);
    // A task that is still queued from before its sleep wakes where it is.
    if (entity.isQueued && !this.mayRunOn(entity, this.queueOf(task.cpu))) this.finishSleep(entity, task);
    if (!entity.isQueued) this.moveSleeper(entity, task, this.placement.selectCpu(entity, task));
    this.enqueue(entity, this.queueOf(task.cpu));
    this.host.reschedule(task.cpu);
    this.pushUrgentTasks();
  }

  sleep(task: Task): void {
    const queue = this.queueOf(task.cpu);
    const wasUrgent = this.urgent.has(task);
    if (wasUrgent) this.urgent.dequeue(task);
    queue.sleep(this.entityOf(task));
    const pulled = wasUrgent ? this.urgent.findPull(queue.cpu) : undefined;
    if (pulled !== undefined) this.move(this.entityOf(pulled), this.queueOf(pulled.cpu), queue);
    this.switcher.scheduleIfNeeded(queue);
  }

  update(task: Task): void {
    const entity = this.entityOf(task);
    const queue = this.queueOf(task.cpu);
    if (entity.scheduling !== task.scheduling) this.changePolicy(entity, task, queue);
    else if (this.urgent.has(task)) {
      this.urgent.update(task);
      queue.needsSchedule = true;
    }
    this.switcher.scheduleIfNeeded(queue);
  }

  yield(task: Task): void {
    const queue = this.queueOf(task.cpu);
    if (this.urgent.has(task)) {
      this.urgent.moveToBack(task);
      queue.needsSchedule = true;
    } else queue.fair.yield(this.entityOf(task));
  }

  moveToAllowedCpu(task: Task): void {
    const entity = this.entityOf(task);
    if (entity.isDelayed) this.finishSleep(entity, task);
    const cpu = this.placement.selectCpu(entity, task);
    if (entity.isQueued) this.move(entity, this.queueOf(task.cpu), this.queueOf(cpu));
    else this.moveSleeper(entity, task, cpu);
    this.host.wakeCpu(cpu);
  }

  pickNext(cpu: number): Task | undefined {
    return this.queueOf(cpu).current?.task;
  }

  isPreempted(task: Task, affinity: Affinity): boolean {
    const queue = this.queueOf(task.cpu);
    const isServed = queue.fairServer.isServing && queue.current === this.entityOf(task);
    return !(isServed && this.host.allowedBy(affinity).has(task.cpu)) && this.urgent.isPreempted(task, affinity);
  }

  /** A normal task runs until a tick or a wake-up preempts it. */
  startRunning(task: Task): number {
    return this.urgent.has(task) ? this.slices.start(task) : NEVER;
  }

  stopRunning(task: Task, ranNs: number, wasInterrupted: boolean): void {
    if (this.urgent.has(task)) this.slices.stop(task, ranNs, wasInterrupted);
  }

  onDispatch(cpu: number): void {
    const queue = this.queueOf(cpu);
    this.pushUrgentTasks();
    if (queue.needsSchedule) this.switcher.schedule(queue);
    this.governor.sendUpdates(cpu);
    const { kworker } = queue;
    if (this.governor.hasSamples(cpu) && (!kworker.isQueued || kworker.isDelayed)) queue.enqueue(kworker, false);
    if (queue.needsSchedule) this.switcher.schedule(queue);
  }

  /** A frequency change that follows from a sample is part of the kworker's time. */
  onFirmwareWork(cpu: number): void {
    const queue = this.queueOf(cpu);
    if (queue.current === queue.kworker || queue.firmwareThread.isQueued) return;
    queue.enqueue(queue.firmwareThread, false);
    this.switcher.schedule(queue);
  }

  runKernelWork(cpu: number): boolean {
    const queue = this.queueOf(cpu);
    const { current } = queue;
    if (current !== queue.kworker && current !== queue.firmwareThread) {
      return queue.needsSchedule || this.governor.hasUpdates(cpu) || this.urgent.findPush() !== undefined;
    }
    if (current === queue.kworker && this.governor.hasSamples(cpu)) this.governor.takeSample(cpu);
    else {
      queue.sleep(current);
      this.switcher.schedule(queue);
    }
    return true;
  }

  reconfigure(): void {
    const former = this.domain.members;
    const members = this.host.allowedBy(undefined).list.map((cpu) => this.queueOf(cpu));
    this.domain.setMembers(members);
    if (members.length !== former.length) this.triggers.onMembersChange();
    this.urgent.onCpuStateChange();
  }

  firstUrgent({ cpu }: RunQueue): Entity | undefined {
    const task = this.urgent.first(cpu);
    return task && this.entityOf(task);
  }

  mayRunOn({ task }: Entity, { cpu }: RunQueue): boolean {
    return task !== undefined && this.host.allowedBy(task.affinity).has(cpu);
  }

  move(entity: Entity, source: RunQueue, target: RunQueue): void {
    const task = entity.task as Task;
    source.detach(entity);
    if (this.urgent.has(task)) this.urgent.move(task, target.cpu);
    else this.host.setCpu(task, target.cpu);
    entity.lastRanNs = Number.NEGATIVE_INFINITY;
    target.enqueue(entity, true);
    // Each CPU chooses again at its dispatch, so that one move cannot start another in the middle of a balancing pass.
    this.host.wakeCpu(source.cpu);
    this.host.wakeCpu(target.cpu);
  }

  /** Moves the deadline and real-time tasks that wait to CPUs where they can run at once. */
  private pushUrgentTasks(): void {
    for (let push = this.urgent.findPush(); push !== undefined; push = this.urgent.findPush()) {
      this.move(this.entityOf(push.task), this.queueOf(push.task.cpu), this.queueOf(push.cpu));
    }
  }

  private enqueue(entity: Entity, queue: RunQueue): void {
    if (entity.schedulingClass !== "fair") this.urgent.enqueue(entity.task as Task);
    queue.enqueue(entity, false);
    this.switcher.scheduleIfNeeded(queue);
  }

  private moveSleeper(entity: Entity, task: Task, cpu: number): void {
    if (cpu === task.cpu) return;
    this.queueOf(task.cpu).detachSleeper(entity);
    this.host.setCpu(task, cpu);
    entity.lastRanNs = Number.NEGATIVE_INFINITY;
  }

  private finishSleep(entity: Entity, task: Task): void {
    const queue = this.queueOf(task.cpu);
    queue.advanceClock();
    queue.fair.finishSleep(entity);
  }

  private changePolicy(entity: Entity, task: Task, queue: RunQueue): void {
    if (entity.isDelayed) this.finishSleep(entity, task);
    const { isQueued } = entity;
    if (this.urgent.has(task)) this.urgent.dequeue(task);
    if (isQueued) queue.detach(entity);
    else queue.detachSleeper(entity);
    entity.readPolicy(task);
    entity.decayDetached(this.host.clock.nowNs);
    if (isQueued) this.enqueue(entity, queue);
  }

  private entityOf({ id }: Task): Entity {
    return this.entities[id] as Entity;
  }

  private queueOf(cpu: number): RunQueue {
    return this.queues[cpu] as RunQueue;
  }
}
