// The calls of a policy alone that needs more than the load at fixed ticks: idle times, tasks, or a timer of its own.
// They drive the first frequency domain. `cpu` is an index within that domain, and `nowNs` must never decrease.

import { MetricListener, setMetricListener } from "../cpu_freq/custom_metrics";
import { Governor, governors } from "../cpu_freq/governor";
import { Cadence } from "../cpu_freq/policy";
import { Reason } from "../cpu_freq/sample";
import { Task } from "../cpu_freq/task";
import { NEVER, NS_PER_US } from "../kernel/clock";
import { CONFIG_DEFERRABLE } from "../kernel/config";
import { Errno } from "../kernel/errno";
import { BoardRecord } from "../kernel/records";

/** The `position` of a task that is in no list. */
const NOT_LISTED: i32 = -1;

const tasks: Task[] = [];
let policy = 0;
let idleCpus = 0;
let dueNs: u64 = NEVER;
/** True if the policy has set the time of the next tick, overriding the interval. */
let hasCustomTick = false;
/** True if a policy with Cadence.OnChange has yet to see a change. */
let hasChange = false;

class ChangeListener extends MetricListener {
  onMetricChange(): void {
    noteChange();
  }
}

/** The governors must exist, each with one CPU. */
export function bootEvents(board: BoardRecord): void {
  policy = board.policy;
  const governor = governors[0];
  while (governor.cpus.length < i32(governor.table.cpuCount)) governor.addCpu();
  for (let id = 0; id < i32(board.maxTasks); id++) {
    const task = new Task(id);
    task.position = NOT_LISTED;
    tasks.push(task);
  }
  setMetricListener(new ChangeListener());
}

/** Call this when a limit or a metric has changed. */
export function noteChange(): void {
  if (governors[0].cadence === Cadence.OnChange) hasChange = true;
}

/**
 * Starts the policy in the p-state `current`, with every CPU busy. From now on, report each event as it happens, and
 * after each call read `policyTarget` and `policyNextTickNs`.
 */
export function policyStartEvents(nowNs: u64, current: i32): Errno {
  const governor = governors[0];
  if (u32(current) >= u32(governor.table.length)) return Errno.EINVAL;
  governor.current = governor.table.at(current);
  const error = governor.start(policy, nowNs);
  restartTimer(governor, nowNs);
  noteChange();
  return error;
}

/** The p-state to be in, within min-freq, max-freq and the thermal trips. */
export function policyTarget(): i32 {
  return governors[0].target.index;
}

/** Call this when the clock has changed to the p-state `current`. */
export function policySetCurrent(current: i32, nowNs: u64): void {
  const governor = governors[0];
  governor.setCurrent(governor.table.at(current), nowNs);
}

/** The time at which to call `policyTick`, which may have passed. It is UINT64_MAX if no tick is needed. */
export function policyNextTickNs(): u64 {
  if (hasChange) return 0;
  return isTimerSuspended(governors[0]) ? NEVER : dueNs;
}

/** Call this once the time that `policyNextTickNs` gives has come. The calling CPU must not count as idle. */
export function policyTick(nowNs: u64): void {
  const governor = governors[0];
  const reason = hasChange ? Reason.Change : Reason.Tick;
  hasChange = false;
  // A late tick does not shift the later ones.
  const intervalNs = intervalNsOf(governor);
  if (nowNs >= dueNs && !hasCustomTick) dueNs += ((nowNs - dueNs) / intervalNs + 1) * intervalNs;
  decide(governor, reason, nowNs, null);
}

/** Call this when a busy CPU has run out of work. */
export function policyIdleEnter(cpu: i32, nowNs: u64): void {
  governors[0].cpus[cpu].enterIdle(nowNs);
  idleCpus++;
}

/** Call this when an idle CPU wakes. If that makes a tick due, call `policyTick` before you report the waking task. */
export function policyIdleExit(cpu: i32, nowNs: u64): void {
  const governor = governors[0];
  // A skipped tick would run before the waking task is reported, and schedutil's rate limit would then delay that task.
  if (governor.cadence === Cadence.Utilization && isTimerSuspended(governor) && nowNs >= dueNs) {
    restartTimer(governor, nowNs);
  }
  governor.cpus[cpu].exitIdle(nowNs);
  idleCpus--;
}

/** Adds a task, or changes its CPU or priority, without calling the policy. `task` is below DOWNCLOCK_MAX_TASKS. */
export function policyTaskUpdate(cpu: i32, task: i32, priority: i32, isRunnable: bool): void {
  const list = governors[0].sample.tasks;
  const updated = tasks[task];
  if (updated.position === NOT_LISTED) list.add(updated);
  updated.cpu = cpu;
  list.update(updated, priority, isRunnable);
}

/** Call this when a task has ended. Its number is then free for another task. */
export function policyTaskRemove(task: i32): void {
  const removed = tasks[task];
  if (removed.position !== NOT_LISTED) governors[0].sample.tasks.remove(removed);
  removed.position = NOT_LISTED;
}

/** Call this when a task that `policyTaskUpdate` has added becomes ready, or blocks. */
export function policyTaskSetRunnable(cpu: i32, task: i32, isRunnable: bool, nowNs: u64): void {
  const governor = governors[0];
  policyTaskUpdate(cpu, task, tasks[task].priority, isRunnable);
  if (governor.cadence !== Cadence.Scheduler && governor.cadence !== Cadence.Utilization) return;
  decide(governor, isRunnable ? Reason.TaskWoke : Reason.TaskSlept, nowNs, tasks[task]);
}

// The rest sets the timer as Domain does in the whole firmware.

function decide(governor: Governor, reason: Reason, nowNs: u64, task: Task | null): void {
  governor.decide(reason, nowNs, task);
  const delayUs = governor.active.nextTickUs;
  if (isDeferrable(governor)) {
    dueNs = nowNs + u64(governor.sampleDelayUs) * NS_PER_US;
  } else if (delayUs > 0) {
    dueNs = nowNs + u64(delayUs) * NS_PER_US;
    hasCustomTick = true;
  } else if (hasCustomTick && reason !== Reason.Change) {
    restartTimer(governor, nowNs);
  }
}

function restartTimer(governor: Governor, nowNs: u64): void {
  hasCustomTick = false;
  dueNs = governor.cadence === Cadence.OnChange ? NEVER : nowNs + intervalNsOf(governor);
}

/** Zephyr ticks in idle, but the cadences that follow the scheduler do not. */
function isTimerSuspended(governor: Governor): bool {
  return idleCpus === governor.cpus.length && governor.cadence !== Cadence.Interval && !hasCustomTick;
}

function isDeferrable(governor: Governor): bool {
  return CONFIG_DEFERRABLE && governor.cadence === Cadence.Deferrable;
}

function intervalNsOf(governor: Governor): u64 {
  return u64(governor.active.interval.value) * NS_PER_US;
}
