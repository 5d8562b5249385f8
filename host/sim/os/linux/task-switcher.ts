import type { SchedulerHost } from "../scheduler.js";
import type { BalanceTriggers } from "./balance-triggers.js";
import type { Entity } from "./entity.js";
import type { GovernorCalls } from "./governor-calls.js";
import type { RunQueue } from "./run-queue.js";
import type { SchedDomain } from "./sched-domain.js";
import { type TickListener, Ticks } from "./ticks.js";

/** What a switcher needs to know about the tasks. */
export interface TaskLookup {
  /** The CPU's most urgent deadline or real-time task. */
  firstUrgent(queue: RunQueue): Entity | undefined;
  mayRunOn(entity: Entity, queue: RunQueue): boolean;
}

/** Chooses which of a CPU's queued entities runs, and takes the CPU into and out of idle. */
export class TaskSwitcher implements TickListener {
  private readonly ticks: Ticks;

  constructor(
    queues: readonly RunQueue[],
    private readonly domain: SchedDomain,
    private readonly host: SchedulerHost,
    private readonly tasks: TaskLookup,
    private readonly triggers: BalanceTriggers,
    private readonly governor: GovernorCalls,
  ) {
    this.ticks = new Ticks(queues, domain, host, this);
  }

  onTick(queue: RunQueue): void {
    queue.onTick();
    this.updateMisfit(queue);
    this.triggers.onTick(queue);
    this.scheduleIfNeeded(queue);
  }

  onTickStop(queue: RunQueue): void {
    this.triggers.onTickStop(queue);
    this.governor.noteTickStop(queue.cpu);
  }

  /** An idle CPU chooses only at its dispatch, when it has left its idle state. */
  scheduleIfNeeded(queue: RunQueue): void {
    if (!queue.needsSchedule || queue.current === undefined) return;
    this.schedule(queue);
    this.host.reschedule(queue.cpu);
  }

  /** Chooses what the CPU runs. */
  schedule(queue: RunQueue): void {
    const wasIdle = queue.current === undefined;
    queue.advanceClock();
    let next = this.pick(queue);
    if (next === undefined) {
      queue.misfitLoad = 0;
      this.triggers.onOutOfWork(queue);
      next = this.pick(queue);
    }
    queue.switchTo(next);
    queue.needsSchedule = false;
    this.updateMisfit(queue);
    if (wasIdle) {
      this.triggers.onIdleExit(queue);
      this.ticks.onIdleExit(queue);
    }
    if (next === undefined) {
      this.triggers.onIdleEntry(queue);
      this.ticks.onIdleEntry(queue);
    }
  }

  private pick(queue: RunQueue): Entity | undefined {
    if (queue.firmwareThread.isQueued) return queue.firmwareThread;
    const urgent = this.tasks.firstUrgent(queue);
    if (urgent !== undefined && !givesWayToFairServer(urgent, queue)) return urgent;
    return queue.fair.pick() ?? urgent;
  }

  private updateMisfit(queue: RunQueue): void {
    const { current } = queue;
    if (!this.domain.isAsymmetric || current?.schedulingClass !== "fair") return;
    const isBigger = (other: RunQueue): boolean =>
      other.cluster.capacity > queue.cluster.capacity && this.tasks.mayRunOn(current, other);
    const isMisfit = !queue.fits(current) && this.domain.members.some(isBigger);
    queue.misfitLoad = isMisfit ? Math.max(1, current.average.load) : 0;
  }
}

/** The server competes with SCHED_DEADLINE tasks by deadline. A replayed one has no known deadline, and comes first. */
function givesWayToFairServer({ schedulingClass, task }: Entity, { fairServer }: RunQueue): boolean {
  if (!fairServer.isServing) return false;
  return schedulingClass === "real-time" || fairServer.deadlineNs < (task?.policy?.reservation?.deadlineNs ?? 0);
}
