import { type ActivePolicy, isMoreUrgent, priorityOf, Reservation, type Scheduling } from "../scheduling.js";
import { Cursor } from "./cursor.js";
import type { NamedEvent, ThreadProgram, WaitEvent } from "./program.js";

export interface Timer {
  lastNs: number;
}

/** The state of one thread in one run. */
export class Thread {
  readonly cursor: Cursor;
  readonly timers = new Map<string, Timer>();
  hasStarted = false;
  /** It has been asleep or blocked since its last turn. */
  isWaking = false;
  /** The end of its last wait for anything but a mutex. */
  wokeNs = 0;
  /** Where it would be in time, had it run at the calibration speed since it last waited. */
  nominalNs = 0;
  blockedAt: WaitEvent | NamedEvent | undefined = undefined;
  ownPolicy: ActivePolicy;
  /** Its own policy, or one that it has inherited through a mutex. */
  policy: ActivePolicy;

  constructor(
    readonly index: number,
    readonly program: ThreadProgram,
    /** A forked thread starts with its parent's CPUs. Undefined: any. */
    private readonly inheritedCpus: readonly number[] | undefined,
  ) {
    this.cursor = new Cursor(program);
    this.policy = this.ownPolicy = activate(program.scheduling, 0);
  }

  get cpus(): readonly number[] | undefined {
    return this.cursor.phase.cpus ?? this.inheritedCpus;
  }
}

export function activate(scheduling: Scheduling, nowNs: number): ActivePolicy {
  const reservation = scheduling.policy === "SCHED_DEADLINE" ? new Reservation(scheduling, nowNs) : undefined;
  return { scheduling, priority: priorityOf(scheduling), reservation, isInherited: false };
}

/** As in a futex, real-time threads wait in order of priority, and then all others in the order they came. */
export function enqueue(queue: Thread[], thread: Thread): void {
  const { policy } = thread;
  if (policy.priority >= 0) queue.push(thread);
  else queue.splice(queue.findLastIndex((other) => !isMoreUrgent(policy, other.policy)) + 1, 0, thread);
}

export function dequeue(queue: Thread[], thread: Thread): void {
  const place = queue.indexOf(thread);
  if (place >= 0) queue.splice(place, 1);
}
