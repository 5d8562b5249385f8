// Follows each thread of a trace from its wake-ups to its sleeps, across preemptions and CPUs.

import { sum } from "../common/sum.js";
import { MAX_TASKS } from "./limits.js";
import { type Activity, DEADLINE_PRIO, DEFAULT_PRIO, type Owners } from "./recording.js";
import { busyNsWithin, type ReplayedCpu, type ReplayLayout } from "./replay-params.js";
import { MAX_REAL_TIME_PRIORITY, priorityOf, type Scheduling } from "./scheduling.js";
import { JobTable } from "./thread-jobs.js";

/** The CPUs' trace clocks may differ this much. A thread that is on two CPUs for longer shows a lost switch. */
const MAX_CLOCK_SKEW_NS = 100_000;
/**
 * A runnable thread may change CPUs this much earlier than it did. A replay that is slightly ahead then moves it without
 * a sleep, and one that is far ahead does not put it among tasks that it never met.
 */
const MIGRATION_LEAD_NS = 5e6;
/** These threads have prio 0, but their class is above the real-time one, and asks the governor for nothing. */
const STOPPER_THREAD = /^migration\/\d+-\d+$/;
/** A trace does not give a deadline thread's budget or period. */
const WITHOUT_RESERVATION: Scheduling = { policy: "SCHED_DEADLINE", runtimeNs: 0, deadlineNs: 0, periodNs: 0 };

export interface ReplayedThread {
  readonly name: string;
  readonly recordedNames: readonly string[];
  readonly priority: number;
  /** Absent for a thread of Zephyr. */
  readonly scheduling?: Scheduling;
  readonly table: JobTable;
}

/** Receives, in order for each recorded CPU, the steps that belong to none of the returned threads. */
type StepVisitor = (source: number, step: number) => void;

/** Returns the busiest threads, busiest first. The recorded governor's work is in none of their jobs. */
export function replayThreads(owners: Owners, layout: ReplayLayout, onOtherStep: StepVisitor): ReplayedThread[] {
  const { sources, span } = layout;
  const { timesNs, pids } = owners.wakeups;
  const threads = threadsByWork(owners, layout).slice(0, MAX_TASKS);
  const byPid = new Map<number | undefined, Thread>(threads.map((thread) => [thread.pid, thread]));
  const byOwner = owners.pids.map((pid) => byPid.get(pid));
  /** By recorded CPU: when it last left idle. */
  const busySinceNs = new Float64Array(sources.length);
  let wakeup = 0;

  forEachStepByStartTime(sources, span.toNs, (index, step) => {
    const source = sources[index] as ReplayedCpu;
    const { activity } = source.recorded;
    const startNs = activity.startNs(step);
    for (; wakeup < timesNs.length && timesNs.at(wakeup) <= startNs; wakeup++) {
      byPid.get(pids.at(wakeup))?.wake(timesNs.at(wakeup));
    }
    if (step === 0 || activity.shares.at(step - 1) === 0) busySinceNs[index] = startNs;

    const owner = activity.owners.at(step);
    const thread = byOwner[owner];
    if (thread === undefined || thread.endNs > startNs + MAX_CLOCK_SKEW_NS) return onOtherStep(index, step);
    thread.switchIn(source, step, busySinceNs[index] as number);
    if (activity.isGovernorWork(step)) return onOtherStep(index, step);
    thread.table.addRun(source, owner, Math.max(span.fromNs, startNs), Math.min(span.toNs, activity.endNs(step)));
  });
  return threads.filter(({ table }) => table.cycles.length > 0).map((thread) => thread.describe(owners));
}

class Thread {
  readonly table = new JobTable();
  busyNs = 0;
  /** When the thread's latest run ends. */
  endNs = 0;
  private readonly nsByOwner = new Map<number, number>();
  private readonly nsByPrio = new Map<number, number>();
  /** The board's CPU for the latest run. */
  private target = -1;
  private wasPreempted = false;
  /** The time of a wake-up since the latest run. */
  private wokeNs: number | undefined = undefined;
  /** Whether another thread of the same real-time priority has preempted this one, as only SCHED_RR allows. */
  private takesTurns = false;

  constructor(readonly pid: number) {}

  countWork(activity: Activity, step: number, ns: number): void {
    const prio = activity.prio(step);
    this.busyNs += ns;
    addTo(this.nsByOwner, activity.owners.at(step), ns);
    addTo(this.nsByPrio, prio, ns);
    this.takesTurns ||= isRealTime(prio) && activity.endsInPreemption(step) && activity.prio(step + 1) === prio;
  }

  /** A wake-up during a run changes nothing. */
  wake(atNs: number): void {
    if (atNs >= this.endNs) this.wokeNs = atNs;
  }

  /** Starts a new job, unless the thread only resumes its work. The CPU has not been idle since `busySinceNs`. */
  switchIn({ recorded: { activity }, target }: ReplayedCpu, step: number, busySinceNs: number): void {
    const { table, wokeNs, endNs } = this;
    if (wokeNs !== undefined) table.release(wokeNs);
    else if (!this.wasPreempted) table.release(activity.startNs(step));
    else if (target !== this.target) table.release(Math.max(endNs, busySinceNs) - MIGRATION_LEAD_NS);
    // No thread waits for an idle CPU, so this one was throttled.
    else if (busySinceNs > endNs) table.release(busySinceNs);
    this.wokeNs = undefined;
    this.target = target;
    this.endNs = activity.endNs(step);
    this.wasPreempted = activity.endsInPreemption(step);
  }

  /** A thread that changed its name or its prio gets the one with which it ran longest. */
  describe({ names, zephyrPriorities }: Owners): ReplayedThread {
    const mainOwner = keyOfLargest(this.nsByOwner);
    const name = names[mainOwner] as string;
    const recordedNames = [...this.nsByOwner.keys()].map((owner) => names[owner] as string);
    const thread = { name, recordedNames, table: this.table };
    if (zephyrPriorities) return { ...thread, priority: zephyrPriorities[mainOwner] as number };
    const prio = STOPPER_THREAD.test(name) ? DEADLINE_PRIO : keyOfLargest(this.nsByPrio);
    const scheduling = schedulingOf(prio, this.takesTurns);
    return { ...thread, priority: priorityOf(scheduling), scheduling };
  }
}

function isRealTime(prio: number): boolean {
  return prio > DEADLINE_PRIO && prio <= MAX_REAL_TIME_PRIORITY;
}

function schedulingOf(prio: number, takesTurns: boolean): Scheduling {
  if (prio === DEADLINE_PRIO) return WITHOUT_RESERVATION;
  if (!isRealTime(prio)) return { policy: "SCHED_OTHER", nice: prio - DEFAULT_PRIO };
  return { policy: takesTurns ? "SCHED_RR" : "SCHED_FIFO", priority: Math.max(1, MAX_REAL_TIME_PRIORITY - prio) };
}

/** The threads that have work to replay, busiest first. */
function threadsByWork({ pids }: Owners, { sources, span }: ReplayLayout): Thread[] {
  const threads = new Map<number, Thread>();
  for (const { recorded } of sources) {
    const { activity } = recorded;
    for (let step = 0; step < activity.length; step++) {
      const pid = pids[activity.owners.at(step)];
      if (pid === undefined || activity.isGovernorWork(step)) continue;
      const busyNs = busyNsWithin(recorded, step, span);
      if (busyNs === 0) continue;
      if (!threads.has(pid)) threads.set(pid, new Thread(pid));
      threads.get(pid)?.countWork(activity, step, busyNs);
    }
  }
  return [...threads.values()].sort((a, b) => b.busyNs - a.busyNs);
}

/** Visits the steps that start before `untilNs`. */
function forEachStepByStartTime(sources: readonly ReplayedCpu[], untilNs: number, visit: StepVisitor): void {
  const activities = sources.map(({ recorded }) => recorded.activity);
  const steps = new Uint32Array(sources.length);
  const startsNs = Float64Array.from(activities, (activity) => activity.startNsOrNever(0));
  for (let left = sum(activities, ({ length }) => length); left > 0; left--) {
    let first = 0;
    for (let index = 1; index < sources.length; index++) {
      if ((startsNs[index] as number) < (startsNs[first] as number)) first = index;
    }
    if ((startsNs[first] as number) >= untilNs) return;
    const step = steps[first] as number;
    visit(first, step);
    steps[first] = step + 1;
    startsNs[first] = (activities[first] as Activity).startNsOrNever(step + 1);
  }
}

function addTo(totals: Map<number, number>, key: number, amount: number): void {
  totals.set(key, (totals.get(key) ?? 0) + amount);
}

function keyOfLargest(totals: ReadonlyMap<number, number>): number {
  return [...totals].reduce((largest, entry) => (entry[1] > largest[1] ? entry : largest))[0];
}
