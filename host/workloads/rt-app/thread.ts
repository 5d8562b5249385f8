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
  /** True if the thread has slept or blocked since it last ran. */
  isWaking = false;
  /** When the thread's last wait ended, not counting waits for a mutex. */
  wokeNs = 0;
  /** The time that the thread would have reached if it had run at the calibration speed since it last waited. */
  nominalNs = 0;
  blockedAt: WaitEvent | NamedEvent | undefined = undefined;
  ownPolicy: ActivePolicy;
  /** The effective policy: the thread's own, or one inherited through a mutex. */
  policy: ActivePolicy;

  constructor(
    readonly index: number,
    readonly program: ThreadProgram,
    /** A forked thread starts with its parent's CPUs. Undefined means any CPU. */
    private readonly inheritedCpus: readonly number[] | undefined,
  ) {
    this.cursor = new Cursor(program);
    this.policy = this.ownPolicy = createActivePolicy(program.scheduling, 0);
  }

  get cpus(): readonly number[] | undefined {
    return this.cursor.phase.cpus ?? this.inheritedCpus;
  }
}

export function createActivePolicy(scheduling: Scheduling, nowNs: number): ActivePolicy {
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
