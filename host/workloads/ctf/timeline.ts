// Follows the scheduler through a CTF trace: which thread ran when, and why it stopped.

import { Column } from "../column.js";
import { DEFAULT_PRIO, RecordedCpu, stepDetails, UNKNOWN_OWNER, type Wakeups } from "../recording.js";
import { type CtfThread, type EventLog, Kind } from "./event-log.js";
import { Priorities } from "./priorities.js";
import type { ThreadTable } from "./threads.js";

const AFTER_PREEMPTION = stepDetails(DEFAULT_PRIO, true);

/** A time in which a switch was lost, and the row of the event that shows it. */
export interface Hole {
  readonly ns: number;
  readonly row: number;
}

/** How a thread lost the CPU. It was preempted if it runs again without having become ready. */
interface Departure {
  /** The step of the thread that came next. */
  readonly nextStep: number;
  /** That thread, unless this one yielded to it. */
  readonly displacedBy: number | undefined;
}

export class Timeline {
  readonly cpu = new RecordedCpu({ hasFractionalShares: false });
  readonly wakeups: Wakeups = { timesNs: new Column(Float64Array), pids: new Column(Uint32Array) };
  readonly priorities = new Priorities();
  readonly holes: Hole[] = [];
  private current: CtfThread | undefined;
  private switchedNs = 0;
  private hasYielded = false;
  private hasAborted = false;
  private isrDepth = 0;
  /** The threads that have become ready and have not run yet, oldest first. */
  private readonly waiting = new Set<number>();
  private readonly departures = new Map<number, Departure>();

  /** Times count from the log's first event. */
  constructor(
    private readonly log: EventLog,
    private readonly threads: ThreadTable,
  ) {
    for (let row = 0; row < log.length; row++) this.follow(row, log.timesNs.at(row) - log.timesNs.at(0));
  }

  private follow(row: number, atNs: number): void {
    const { log, threads } = this;
    const kind: Kind = log.kinds.at(row);
    if (kind === Kind.SwitchedOut) this.switchOut(log.threadAt(row), atNs, row);
    else if (kind === Kind.SwitchedIn) this.switchIn(log.threadAt(row), atNs);
    else if (kind === Kind.Yield) this.hasYielded = true;
    else if (kind === Kind.IsrEnter) this.setIsrDepth(this.isrDepth + 1, atNs);
    else if (kind === Kind.IsrExit) this.setIsrDepth(Math.max(0, this.isrDepth - 1), atNs);
    else if (kind === Kind.Idle) this.setIsrDepth(0, atNs);
    else if (kind === Kind.Ready || kind === Kind.Priority || kind === Kind.Suspend || kind === Kind.Abort) {
      const thread = log.threadAt(row);
      const owner = threads.ownerOf(thread);
      this.hasAborted ||= kind === Kind.Abort && thread === this.current;
      if (owner === undefined) return;
      if (kind === Kind.Ready) this.wake(owner, atNs);
      else if (kind === Kind.Priority) this.priorities.addChange(owner, atNs, log.values.at(row));
      else this.waiting.delete(owner);
    }
  }

  private switchOut(thread: CtfThread, atNs: number, row: number): void {
    if (this.current === undefined) this.switchIn(thread, 0);
    // After a thread has aborted itself, the kernel switches out a dummy thread in its place.
    else if (thread !== this.current && !this.hasAborted) this.holes.push({ ns: atNs - this.switchedNs, row });
  }

  private switchIn(thread: CtfThread, atNs: number): void {
    if (thread === this.current) return;
    const { activity } = this.cpu;
    const [previous, owner] = [this.threads.ownerOf(this.current), this.threads.ownerOf(thread)];
    if (previous !== undefined && !this.hasAborted) {
      this.departures.set(previous, { nextStep: activity.length, displacedBy: this.hasYielded ? undefined : owner });
    }
    activity.add(atNs, owner === undefined ? 0 : 1, owner);
    if (owner !== undefined) this.noteChoice(owner);
    this.current = thread;
    this.switchedNs = atNs;
    this.hasYielded = false;
    this.hasAborted = false;
    this.isrDepth = 0;
  }

  private noteChoice(owner: number): void {
    const { waiting, priorities } = this;
    const departure = this.departures.get(owner);
    this.departures.delete(owner);
    if (departure) this.cpu.activity.details.set(departure.nextStep, AFTER_PREEMPTION);
    if (departure?.displacedBy !== undefined && departure.displacedBy !== owner)
      priorities.addChoice(departure.displacedBy, owner);
    if (!waiting.has(owner)) return;
    // Threads of equal priority run in the order in which they became ready.
    for (const earlier of waiting) {
      if (earlier === owner) break;
      priorities.addChoice(owner, earlier);
    }
    waiting.delete(owner);
  }

  private wake(owner: number, atNs: number): void {
    this.wakeups.timesNs.push(atNs);
    this.wakeups.pids.push(owner);
    // The thread had blocked, so the one that ran next had been waiting for it.
    const next = this.departures.get(owner)?.displacedBy;
    if (next !== undefined) this.priorities.addWait(owner, next);
    this.departures.delete(owner);
    if (owner !== this.threads.ownerOf(this.current)) this.waiting.add(owner);
  }

  /** An interrupt of the idle thread is work of its own. Any other interrupt counts as its thread's work. */
  private setIsrDepth(depth: number, atNs: number): void {
    const isIdle = this.current !== undefined && this.current === this.threads.idle;
    if (isIdle && depth > 0 !== this.isrDepth > 0) this.cpu.activity.add(atNs, depth > 0 ? 1 : 0, UNKNOWN_OWNER);
    this.isrDepth = depth;
  }
}
