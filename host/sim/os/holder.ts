import { type Alarm, NEVER, type VirtualClock } from "../time.js";
import type { Task } from "./task.js";

/** Something that a task holds, such as a QoS request or a device. Its methods call the firmware from a thread. */
export interface Resource {
  /** How long before a burst the task acquires the resource. */
  readonly leadNs: number;
  /** The time from which an acquired resource can be used. */
  readonly readyNs: number;
  acquire(): void;
  release(): void;
}

/** What a holder needs from the rest of the operating system. */
export interface HolderHost {
  readonly clock: VirtualClock;
  /** Wakes the task's CPU, which must then call `callFirmware` from a thread. */
  requestCall(holder: Holder): void;
  /** Counts the time that a job waits for the task's CPU, if that is still waking. */
  countWakeUpLatency(task: Task): void;
  /** Hands a runnable task to the scheduler. */
  wake(task: Task): void;
}

interface HeldResource {
  readonly resource: Resource;
  isHeld: boolean;
  /** The first burst that has not ended. */
  burst: number;
}

/**
 * Holds a task's resources during each of its bursts, and for as long as it has an unfinished job. A job goes to the
 * scheduler only once every resource is held and ready.
 */
export class Holder {
  /** When the task's timer next wakes its CPU: for the start or the end of a burst, or for a device that is ready. */
  timerNs = NEVER;
  /** The task has a job that the scheduler does not know of yet. */
  isWaiting = false;
  private readonly resources: readonly HeldResource[];
  private readonly timer: Alarm;
  private isCallRequested = false;

  constructor(
    readonly task: Task,
    resources: readonly Resource[],
    private readonly host: HolderHost,
  ) {
    this.resources = resources.map((resource) => ({ resource, isHeld: false, burst: 0 }));
    this.timer = host.clock.alarm(() => this.update());
  }

  /** The task has a job, and has acquired its resources, but one of them is not ready yet. */
  get isWaitingForDevice(): boolean {
    return this.isWaiting && !this.isCallRequested;
  }

  /** Call this in place of waking the task. */
  onRunnable(): void {
    this.isWaiting = true;
    this.update();
    if (this.isCallRequested) this.host.countWakeUpLatency(this.task);
  }

  /** Call this at the start of the run, and when the task has finished its last released job. */
  update(): void {
    // Another update follows the call.
    if (this.isCallRequested) return;
    if (this.findChange() !== undefined) {
      this.isCallRequested = true;
      this.setTimer(NEVER);
      this.host.requestCall(this);
      return;
    }
    let readyNs = 0;
    let nextEdgeNs = NEVER;
    for (const held of this.resources) {
      readyNs = Math.max(readyNs, held.resource.readyNs);
      nextEdgeNs = Math.min(nextEdgeNs, this.nextEdgeNs(held));
    }
    const mustWait = this.isWaiting && readyNs > this.host.clock.nowNs;
    this.setTimer(mustWait ? Math.min(readyNs, nextEdgeNs) : nextEdgeNs);
    if (!this.isWaiting || mustWait) return;
    this.isWaiting = false;
    this.host.wake(this.task);
  }

  /** Acquires or releases one resource. If the firmware rejects that, this throws, and the task goes on without it. */
  callFirmware(): void {
    const held = this.findChange();
    try {
      if (held === undefined) return;
      held.isHeld = !held.isHeld;
      if (held.isHeld) held.resource.acquire();
      else held.resource.release();
    } finally {
      this.isCallRequested = false;
      this.update();
    }
  }

  /** Returns a resource that must be acquired or released now. */
  private findChange(): HeldResource | undefined {
    for (const held of this.resources) {
      if (held.isHeld !== (this.isInBurst(held) || this.task.isRunnable)) return held;
    }
    return undefined;
  }

  private isInBurst(held: HeldResource): boolean {
    const { bursts } = this.task.plan;
    if (bursts === undefined) return false;
    const { nowNs } = this.host.clock;
    while (held.burst < bursts.count && bursts.endNs(held.burst) <= nowNs) held.burst++;
    return bursts.startNs(held.burst) - held.resource.leadNs <= nowNs;
  }

  /** The time at which `isInBurst` may next change. */
  private nextEdgeNs(held: HeldResource): number {
    const { bursts } = this.task.plan;
    if (bursts === undefined) return NEVER;
    return this.isInBurst(held) ? bursts.endNs(held.burst) : bursts.startNs(held.burst) - held.resource.leadNs;
  }

  private setTimer(atNs: number): void {
    if (atNs === this.timerNs && this.timer.isSet) return;
    this.timerNs = atNs;
    if (atNs === NEVER) this.timer.cancel();
    else this.timer.setAt(atNs);
  }
}
