import { Column, sortRows } from "../column.js";
import type { Wakeups } from "../recording.js";

export function isWakeupEvent(name: string | undefined): name is string {
  return name === "sched_wakeup" || name === "sched_waking" || name === "sched_wakeup_new";
}

const noWakeups = (): Wakeups => ({ timesNs: new Column(Float64Array), pids: new Column(Uint32Array) });

/**
 * A trace's wake-ups, added in any order of time. Where it has both, sched_waking is used: sched_wakeup may come only
 * after the recorded CPU has left its idle state, and the simulated CPU takes its own time for that.
 */
export class WakeupEvents {
  private readonly byWaking = noWakeups();
  private readonly byWakeup = noWakeups();
  private hasWaking = false;

  add(name: string, atNs: number, pid: number): void {
    this.hasWaking ||= name === "sched_waking";
    if (name !== "sched_wakeup") append(this.byWaking, atNs, pid);
    if (!this.hasWaking) append(this.byWakeup, atNs, pid);
  }

  /** Returns the wake-ups, with their times counted from `firstNs`. Call it once, after the last line. */
  close(firstNs: number): Wakeups {
    const { timesNs, pids } = this.hasWaking ? this.byWaking : this.byWakeup;
    sortRows(timesNs, pids);
    for (let row = 0; row < timesNs.length; row++) timesNs.set(row, timesNs.at(row) - firstNs);
    return { timesNs, pids };
  }
}

function append({ timesNs, pids }: Wakeups, atNs: number, pid: number): void {
  timesNs.push(atNs);
  pids.push(pid);
}
