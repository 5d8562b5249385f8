import { type Alarm, NEVER, type VirtualClock } from "../time.js";
import { Heap } from "./heap.js";
import type { Task } from "./task.js";

/** A task's place in the queue of its CPU. */
export class PendingRelease {
  heapIndex = 0;
  dueNs = NEVER;
  /** When the timeout was set, taken to be the previous release. It stays 0 if the scheduler does not order by it. */
  setNs = 0;
  /** Which of the queue's heaps the release belongs in. */
  readonly kind: "timed" | "untimed" | "scripted";

  constructor(readonly task: Task) {
    if (task.plan.script !== undefined) this.kind = "scripted";
    else this.kind = task.plan.isTimed ? "timed" : "untimed";
  }
}

/**
 * Of the tasks that wake at one instant, the most urgent is first, so that no other starts ahead of it. Among equals,
 * the older timeout is first.
 */
function isEarlier({ dueNs, setNs, task }: PendingRelease, other: PendingRelease): boolean {
  if (dueNs !== other.dueNs) return dueNs < other.dueNs;
  if (task.priority !== other.task.priority) return task.priority < other.task.priority;
  return setNs !== other.setNs ? setNs < other.setNs : task.id < other.task.id;
}

/** The next release of each task on one CPU. They share one alarm, because the clock is slow with many alarms. */
export class ReleaseQueue {
  /** The time of the next release that an operating system would know in advance, as it does for a timeout. */
  nextTimedNs = NEVER;
  /** The release that the alarm is set for. */
  private next: PendingRelease | undefined = undefined;
  private readonly timed = new Heap(isEarlier);
  private readonly untimed = new Heap(isEarlier);
  /** A script wakes its own threads, so these only tell how long the CPU may sleep. */
  private readonly scripted = new Heap(isEarlier);
  private readonly alarm: Alarm;

  /** `release` must start the task's next job, and then call `update`. */
  constructor(clock: VirtualClock, release: (due: PendingRelease) => void) {
    this.alarm = clock.alarm(() => {
      while (this.next !== undefined && this.next.dueNs <= clock.nowNs) release(this.next);
    });
  }

  add(release: PendingRelease): void {
    release.dueNs = release.task.nextReleaseNs;
    this.heapOf(release).add(release);
    this.findNext();
  }

  remove(release: PendingRelease): void {
    this.heapOf(release).remove(release);
    this.findNext();
  }

  /** Call this after a change to the task's `nextReleaseNs`. */
  update(release: PendingRelease): void {
    release.dueNs = release.task.nextReleaseNs;
    this.heapOf(release).reorder(release);
    this.findNext();
  }

  private heapOf({ kind }: PendingRelease): Heap<PendingRelease> {
    if (kind === "timed") return this.timed;
    return kind === "untimed" ? this.untimed : this.scripted;
  }

  private findNext(): void {
    const { alarm } = this;
    const timed = this.timed.first;
    const untimed = this.untimed.first;
    const next = untimed === undefined || (timed !== undefined && isEarlier(timed, untimed)) ? timed : untimed;
    const dueNs = dueNsOf(next);
    this.next = next;
    this.nextTimedNs = Math.min(dueNsOf(timed), dueNsOf(this.scripted.first));
    if (dueNs === NEVER) alarm.cancel();
    else if (!alarm.isSet || alarm.dueNs !== dueNs) alarm.setAt(dueNs);
  }
}

/** With `?.` and `??` here, V8 would allocate a number for every job. */
function dueNsOf(release: PendingRelease | undefined): number {
  return release === undefined ? NEVER : release.dueNs;
}
