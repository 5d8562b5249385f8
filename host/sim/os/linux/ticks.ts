import type { Alarm } from "../../time.js";
import type { SchedulerHost } from "../scheduler.js";
import type { RunQueue } from "./run-queue.js";
import type { SchedDomain } from "./sched-domain.js";

export interface TickListener {
  /** The CPU may be idle. */
  onTick(queue: RunQueue): void;
  /** An idle CPU takes no more ticks until it has something to run. */
  onTickStop(queue: RunQueue): void;
}

/** The scheduler's periodic tick, which all CPUs take at once. An idle CPU stops its tick, as under NO_HZ_IDLE. */
export class Ticks {
  /** By CPU. */
  private readonly isRunning: boolean[];
  private readonly alarm: Alarm;

  constructor(
    private readonly queues: readonly RunQueue[],
    private readonly domain: SchedDomain,
    private readonly host: SchedulerHost,
    private readonly listener: TickListener,
  ) {
    this.isRunning = queues.map(() => false);
    this.alarm = host.clock.alarm(() => this.tick());
  }

  onIdleExit({ cpu }: RunQueue): void {
    this.isRunning[cpu] = true;
    this.setAlarm();
  }

  /** With only WFI to choose, Linux waits for one tick in idle before it stops the tick. */
  onIdleEntry(queue: RunQueue): void {
    if (queue.cluster.hasIdleStates && this.expectsLongIdle(queue)) this.stop(queue);
  }

  private tick(): void {
    for (const queue of this.queues) {
      if (!this.isRunning[queue.cpu]) continue;
      const wasIdle = queue.current === undefined;
      this.listener.onTick(queue);
      const staysIdle = wasIdle && queue.length === 0;
      if (staysIdle && (!queue.cluster.hasIdleStates || this.expectsLongIdle(queue))) this.stop(queue);
      else this.setAlarm();
    }
  }

  /** cpuidle keeps the tick running through an idle time that is shorter than a tick. */
  private expectsLongIdle({ cpu }: RunQueue): boolean {
    return this.host.nextTimedReleaseNs(cpu) - this.host.clock.nowNs >= this.domain.tickNs;
  }

  private stop(queue: RunQueue): void {
    this.isRunning[queue.cpu] = false;
    this.listener.onTickStop(queue);
  }

  private setAlarm(): void {
    if (!this.alarm.isSet) this.alarm.setAt(this.domain.nextTickNs);
  }
}
