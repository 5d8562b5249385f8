import { Column, sortRows } from "../column.js";
import { type Activity, DEFAULT_DETAILS, type Span, UNKNOWN_OWNER } from "../recording.js";
import { IDLE_TASK } from "./task-table.js";

/** A time for which a trace does not show what a CPU did, and the line that reveals it. */
export interface Gap extends Span {
  readonly line: number;
}

export interface TracedTask {
  readonly pid: number;
  readonly name: string;
}

/** The events of one CPU that show when it was busy. They may be added in any order of time. */
export class CpuEvents {
  // One row for each sched_switch.
  readonly switchNs = new Column(Float64Array);
  readonly previousPids = new Column(Uint32Array);
  readonly nextTasks = new Column(Uint16Array);
  readonly switchLines = new Column(Uint32Array);
  /** See `stepDetails`. */
  private readonly switchDetails = new Column(Uint16Array);
  firstSwitchNs = Number.POSITIVE_INFINITY;
  /** The id of the task that the first switch took off the CPU. */
  firstTask = IDLE_TASK;
  firstDetails = DEFAULT_DETAILS;
  /** The switches whose lines were cut off before the next task's pid. */
  readonly truncatedSwitches: { readonly atNs: number; readonly line: number }[] = [];

  /** The times of the cpu_frequency events that this CPU wrote, whichever CPU they are about. */
  readonly changesNs = new Column(Float64Array);

  /** The times of the oldest and the newest line in this CPU's buffer, whatever their events. */
  firstLineNs = Number.POSITIVE_INFINITY;
  lastLineNs = Number.NEGATIVE_INFINITY;
  /** Where the tracer reported lost events. A gap is infinite on a side where this CPU has no line. */
  readonly lostEvents: Gap[] = [];
  /** The task named on every line so far, or null if the lines name several. */
  onlyTask: TracedTask | null | undefined;

  // One row for each cpu_idle event.
  private readonly idleNs = new Column(Float64Array);
  private readonly leavesIdle = new Column(Uint16Array);
  private pendingLossLine: number | undefined;

  get hasLoadEvents(): boolean {
    return this.switchNs.length > 0 || this.idleNs.length > 0;
  }

  addLine(atNs: number): void {
    if (this.pendingLossLine !== undefined) this.endLoss(atNs);
    if (atNs < this.firstLineNs) this.firstLineNs = atNs;
    if (atNs > this.lastLineNs) this.lastLineNs = atNs;
  }

  addLineTask(task: TracedTask | undefined): void {
    if (this.onlyTask === undefined) this.onlyTask = task ?? null;
    else if (this.onlyTask?.pid !== task?.pid) this.onlyTask = null;
  }

  addLoss(line: number): void {
    this.pendingLossLine ??= line;
  }

  addSwitch(atNs: number, previousPid: number, nextTask: number, details: number, line: number): void {
    this.switchNs.push(atNs);
    this.previousPids.push(previousPid);
    this.nextTasks.push(nextTask);
    this.switchDetails.push(details);
    this.switchLines.push(line);
    if (atNs < this.firstSwitchNs) this.firstSwitchNs = atNs;
  }

  /** The event counts only before the CPU's first switch. After that, an interrupt in the idle task is not work. */
  addIdleEvent(atNs: number, leavesIdle: boolean): void {
    if (atNs >= this.firstSwitchNs) return;
    this.idleNs.push(atNs);
    this.leavesIdle.push(leavesIdle ? 1 : 0);
  }

  /** Sorts the events by time. Call it after the last line. */
  close(): void {
    this.endLoss(Number.POSITIVE_INFINITY);
    sortRows(this.switchNs, this.previousPids, this.nextTasks, this.switchDetails, this.switchLines);
    sortRows(this.idleNs, this.leavesIdle);
  }

  /**
   * Adds the CPU's busy and idle times to `activity`. The first event shows what the CPU did from `startNs` on.
   * The task that suspends the machine stays on its CPU, but does no work during `suspends`.
   * The switches cannot be read afterwards.
   */
  writeActivity(activity: Activity, startNs: number, suspends: readonly Span[]): void {
    let busyTask: number | undefined;
    let busyDetails = DEFAULT_DETAILS;
    let nextSuspend = 0;
    const addSuspendsBefore = (atNs: number): void => {
      for (let span = suspends[nextSuspend]; span && span.fromNs < atNs; span = suspends[++nextSuspend]) {
        if (busyTask === undefined) continue;
        activity.add(span.fromNs, 0);
        activity.add(Math.min(span.toNs, atNs), 1, busyTask, busyDetails);
      }
    };
    this.takeChanges(activity, startNs, (atNs, task, details = DEFAULT_DETAILS) => {
      addSuspendsBefore(atNs);
      busyDetails = details;
      busyTask = task === IDLE_TASK ? undefined : task;
      activity.add(atNs, task === IDLE_TASK ? 0 : 1, task, details);
    });
    addSuspendsBefore(Number.POSITIVE_INFINITY);
  }

  /** Visits, in order, each time at which a task got the CPU. `heir` gets the memory of the switches. */
  private takeChanges(
    heir: Activity,
    startNs: number,
    visit: (atNs: number, task: number, details?: number) => void,
  ): void {
    const { idleNs, leavesIdle, switchNs, nextTasks, switchDetails } = this;
    if (idleNs.length > 0 && idleNs.at(0) < this.firstSwitchNs) {
      if (leavesIdle.at(0) === 0) visit(startNs, UNKNOWN_OWNER);
    } else if (this.firstTask !== IDLE_TASK) visit(startNs, this.firstTask, this.firstDetails);

    for (let row = 0; row < idleNs.length && idleNs.at(row) < this.firstSwitchNs; row++) {
      visit(idleNs.at(row), leavesIdle.at(row) === 1 ? UNKNOWN_OWNER : IDLE_TASK);
    }
    for (let row = 0; row < switchNs.length; row++) {
      visit(switchNs.take(row, heir.timesNs), nextTasks.take(row, heir.owners), switchDetails.take(row, heir.details));
    }
  }

  private endLoss(toNs: number): void {
    if (this.pendingLossLine === undefined) return;
    this.lostEvents.push({ fromNs: this.lastLineNs, toNs, line: this.pendingLossLine });
    this.pendingLossLine = undefined;
  }
}
