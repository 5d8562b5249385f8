import { BACKSTOP_NS, NEVER, NS_PER_MS, SystemClock } from "./clock";
import { irqLock, irqLockMasked, irqUnlock } from "./irq";
import { logWarning } from "./log";

let clock: SystemClock | null = null;
let alarmNs: u64 = NEVER;
/** The time of the latest alarm, and the number of consecutive alarms that have fired at that same time. */
let lastAlarmNs: u64 = 0;
let alarmsAtSameTime: u32 = 0;
/** A few such alarms are normal, because an interrupt may already be pending when the alarm is set. */
const MAX_ALARMS_AT_SAME_TIME: u32 = 3;

// The running timers, soonest first.
let first: Timer | null = null;
let last: Timer | null = null;

enum State {
  Stopped = 0,
  Running = 1,
  Suspended = 2,
}

/** A one-shot or periodic timer. `expire` runs with interrupts masked: leave slow work to the workqueue. */
export abstract class Timer {
  dueNs: u64 = NEVER;
  private periodNs: u64 = 0;
  private state: State = State.Stopped;
  private previous: Timer | null = null;
  private next: Timer | null = null;

  abstract expire(nowNs: u64): void;

  get isRunning(): bool {
    return this.state === State.Running;
  }

  get isSuspended(): bool {
    return this.state === State.Suspended;
  }

  startOnce(delayNs: u64): void {
    this.start(delayNs, 0);
  }

  /** Starts a timer that expires every `periodNs` from now. A late expiry does not shift the later ones. */
  startPeriodic(periodNs: u64): void {
    assert(periodNs > 0, "a periodic timer needs a period");
    this.start(periodNs, periodNs);
  }

  stop(): void {
    this.stopAs(State.Stopped);
  }

  /** Keeps a running timer from waking the CPU, without losing its phase. @internal */
  suspend(): void {
    if (this.isRunning) this.stopAs(State.Suspended);
  }

  /** Undoes `suspend`. If the timer missed any expiries, it expires once now. @internal */
  resume(nowNs: u64): void {
    if (!this.isSuspended) return;
    irqLock();
    this.link();
    Timer.expireDue(nowNs);
    updateAlarm();
    irqUnlock();
  }

  static expireDue(nowNs: u64): void {
    for (let timer = first; timer !== null && timer.dueNs <= nowNs; timer = first) {
      timer.unlink(State.Stopped);
      if (timer.periodNs > 0) {
        timer.dueNs += ((nowNs - timer.dueNs) / timer.periodNs + 1) * timer.periodNs;
        timer.link();
      }
      timer.expire(nowNs);
    }
  }

  private start(delayNs: u64, periodNs: u64): void {
    irqLock();
    this.unlink(State.Stopped);
    // The delay is at least 1 ns. Otherwise a timer that restarts itself would make `expireDue` loop for ever.
    this.dueNs = uptimeNs() + max<u64>(delayNs, 1);
    this.periodNs = periodNs;
    this.link();
    updateAlarm();
    irqUnlock();
  }

  private stopAs(state: State): void {
    irqLock();
    this.unlink(state);
    updateAlarm();
    irqUnlock();
  }

  /** Inserts the timer in the sorted list. Searches from the tail, where a just-expired timer usually belongs. */
  private link(): void {
    let before = last;
    while (before !== null && before.dueNs > this.dueNs) before = before.previous;
    const after = before !== null ? before.next : first;
    Timer.join(before, this);
    Timer.join(this, after);
    this.state = State.Running;
  }

  private unlink(state: State): void {
    if (this.isRunning) Timer.join(this.previous, this.next);
    this.state = state;
  }

  private static join(before: Timer | null, after: Timer | null): void {
    if (before !== null) before.next = after;
    else first = after;
    if (after !== null) after.previous = before;
    else last = before;
  }
}

export function startTimekeeping(systemClock: SystemClock): void {
  clock = systemClock;
  systemClock.setAlarm(NEVER);
}

export function uptimeNs(): u64 {
  irqLock();
  const nowNs = clock!.nowNs();
  irqUnlock();
  return nowNs;
}

/** Runs the timers that are due. Call it from the timer driver's interrupt handler. */
export function onAlarm(): void {
  irqLockMasked();
  const nowNs = uptimeNs();
  if (nowNs > alarmNs && nowNs - alarmNs >= BACKSTOP_NS) {
    logWarning("timer: an interrupt was lost, or %u ms late", u32((nowNs - alarmNs) / NS_PER_MS));
  }
  alarmsAtSameTime = nowNs === lastAlarmNs ? alarmsAtSameTime + 1 : 1;
  lastAlarmNs = nowNs;
  if (alarmsAtSameTime === MAX_ALARMS_AT_SAME_TIME + 1) logWarning("timer: the counter has stopped");
  Timer.expireDue(nowNs);
  // Back off if the counter has stopped. Otherwise a timer that is almost due would cause an interrupt storm.
  setAlarm(alarmsAtSameTime > MAX_ALARMS_AT_SAME_TIME ? nowNs + BACKSTOP_NS : nextTimerDueNs());
  irqUnlock();
}

/** The running timer that is due first. */
export function nextTimer(): Timer | null {
  return first;
}

export function nextTimerDueNs(): u64 {
  const soonest = first;
  return soonest !== null ? soonest.dueNs : NEVER;
}

function updateAlarm(): void {
  const dueNs = nextTimerDueNs();
  if (dueNs !== alarmNs) setAlarm(dueNs);
}

function setAlarm(dueNs: u64): void {
  alarmNs = dueNs;
  clock!.setAlarm(dueNs);
}
