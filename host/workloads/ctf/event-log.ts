import { Column } from "../column.js";

/** What an event means for the replay. */
export enum Kind {
  /** The event only shows that time has passed. */
  Other,
  SwitchedOut,
  SwitchedIn,
  Ready,
  /** Another thread ends this thread's sleep. */
  Wakeup,
  Suspend,
  Abort,
  Yield,
  /** The value is the priority. */
  Priority,
  /** The value is the timeout in µs. */
  Sleep,
  Idle,
  IsrEnter,
  IsrExit,
  Create,
  NameSet,
  /** The thread blocks on a kernel object. The value is the timeout in µs. */
  Wait,
}

/** Zephyr's names for each kind of event. Releases differ in which of them they write. */
export const EVENT_NAMES: ReadonlyMap<Kind, readonly string[]> = new Map([
  [Kind.SwitchedOut, ["thread_switched_out"]],
  [Kind.SwitchedIn, ["thread_switched_in"]],
  [Kind.Ready, ["thread_ready", "thread_sched_ready"]],
  [Kind.Wakeup, ["thread_wakeup", "thread_sched_wakeup"]],
  [Kind.Suspend, ["thread_suspend", "thread_sched_suspend"]],
  [Kind.Abort, ["thread_abort", "thread_sched_abort"]],
  [Kind.Yield, ["thread_yield"]],
  [Kind.Priority, ["thread_priority_set", "thread_sched_priority_set"]],
  [Kind.Sleep, ["k_sleep_enter"]],
  [Kind.Idle, ["idle"]],
  [Kind.IsrEnter, ["isr_enter"]],
  [Kind.IsrExit, ["isr_exit", "isr_exit_to_scheduler"]],
  [Kind.Create, ["thread_create"]],
  [Kind.NameSet, ["thread_name_set"]],
  [
    Kind.Wait,
    [
      "semaphore_take_blocking",
      "mutex_lock_blocking",
      "msgq_get_blocking",
      "msgq_put_blocking",
      "mem_slab_alloc_blocking",
      "condvar_wait_enter",
    ],
  ],
]);

/** The events that have no thread of their own. The others have a `thread_id` and a `name`. */
export const KINDS_WITHOUT_THREAD: readonly Kind[] = [
  Kind.Other,
  Kind.Yield,
  Kind.Sleep,
  Kind.Wait,
  Kind.Idle,
  Kind.IsrEnter,
  Kind.IsrExit,
];

/** The field that holds an event's value, for the kinds that have one. */
export const VALUE_FIELDS: ReadonlyMap<Kind, string> = new Map([
  [Kind.Priority, "prio"],
  [Kind.Sleep, "timeout"],
  [Kind.Wait, "timeout"],
]);

/** The events that start or stop a k_timer or delayed work, with their fields for the address, the delay and the period. */
export const TIMER_FIELDS: ReadonlyMap<string, readonly string[]> = new Map([
  ["timer_start", ["id", "duration", "period"]],
  ["timer_stop", ["id"]],
  ["work_schedule_for_queue_enter", ["dwork_id", "delay"]],
  ["work_reschedule_for_queue_enter", ["dwork_id", "delay"]],
  ["work_cancel_delayable_enter", ["dwork_id"]],
  ["work_cancel_delayable_sync_enter", ["dwork_id"]],
]);

export interface TimerChange {
  readonly address: number;
  /** Undefined if the timer stops. */
  readonly delayUs: number | undefined;
  readonly periodUs: number;
}

/** Zephyr writes this name for a thread that has none. */
export const NO_NAME = "unknown";

export interface CtfThread {
  /** The address of its `struct k_thread`. */
  readonly address: number;
  /** The last name that the trace gives it. */
  name: string;
}

/** The events of a stream, in order. */
export class EventLog {
  readonly timesNs = new Column(Float64Array);
  readonly kinds = new Column(Uint16Array);
  readonly values = new Column(Float64Array);
  /** Where each event starts in the stream. */
  readonly offsets = new Column(Float64Array);
  /** By row. Empty if the time stamps have 64 bits, because only a search for lost time needs them. */
  readonly timerChanges = new Map<number, TimerChange>();
  private readonly threadIndexes = new Column(Uint32Array);
  private readonly threads: CtfThread[] = [];
  private readonly indexByAddress = new Map<number, number>();

  get length(): number {
    return this.kinds.length;
  }

  add(atNs: number, kind: Kind, offset: number, value = 0, threadIndex = 0): void {
    this.timesNs.push(atNs);
    this.kinds.push(kind);
    this.offsets.push(offset);
    this.values.push(value);
    this.threadIndexes.push(threadIndex);
  }

  /** Returns the index that `add` takes. A new thread may have the address of one that has ended. */
  indexOfThread(address: number, name: string, isNew: boolean): number {
    const index = (isNew ? undefined : this.indexByAddress.get(address)) ?? this.threads.push({ address, name }) - 1;
    this.indexByAddress.set(address, index);
    if (name !== NO_NAME) (this.threads[index] as CtfThread).name = name;
    return index;
  }

  /** The event must be of a kind that has a thread. */
  threadAt(row: number): CtfThread {
    return this.threads[this.threadIndexes.at(row)] as CtfThread;
  }
}
