// The fields of the scheduler's events, in the kernel's form and in the short form of trace-cmd and old kernels.

import { DEADLINE_PRIO, DEFAULT_PRIO } from "../recording.js";
import { UNKNOWN_PID } from "./task-table.js";

const NEXT_TASK = /(?:next_comm=(.*?) )?next_pid=(\d+)(?: next_prio=(-?\d+))?/;
const PREVIOUS_TASK = /(?:prev_comm=(.*?) )?prev_pid=(\d+)(?: prev_prio=(-?\d+))?(?: prev_state=(\w+))?/;
/** `kworker/2:1:2923 [120] D ==> swapper/2:0 [120]` */
const SHORT_NEXT_TASK = /==> (.*):(\d+) \[(?:(-?\d+)\])?/;
const SHORT_PREVIOUS_TASK = /^\s*(?:task )?(\S.*?)?:(\d+) \[(-?\d+)\] (?:(\S+) )?==> /;
/** `comm=sh pid=1642 prio=120 success=1 target_cpu=2`, or only the pid in a reduced copy. */
const WOKEN_TASK = /\bpid=(\d+) prio=|^ pid=(\d+)$/;
/** `sh:1642 [120] success=1 CPU:002` */
const SHORT_WOKEN_TASK = /:(\d+) \[-?\d+\]/;

const MAX_PRIO = 139;
/** -1, as a raw field of 32 bits. */
const UNSIGNED_DEADLINE_PRIO = 0xffff_ffff;
/** A raw state has its reasons to sleep below this bit. Which higher bit marks a preemption depends on the kernel. */
const FIRST_PREEMPTION_BIT = 0x100;

/** One of the two tasks of a sched_switch event. */
export interface SwitchedTask {
  readonly name: string;
  readonly pid: number;
  readonly prio: number;
  /** For the previous task: whether it was preempted. False if the event does not say. */
  readonly isRunnable: boolean;
}

export function nextTaskOf(fields: string): SwitchedTask | undefined {
  return switchedTask(NEXT_TASK.exec(fields) ?? SHORT_NEXT_TASK.exec(fields));
}

export function previousTaskOf(fields: string): SwitchedTask | undefined {
  return switchedTask(PREVIOUS_TASK.exec(fields) ?? SHORT_PREVIOUS_TASK.exec(fields));
}

/** The pid that a wake-up event makes runnable. Old kernels also report, with success=0, a task that was runnable. */
export function wokenPidOf(fields: string): number | undefined {
  const found = WOKEN_TASK.exec(fields) ?? SHORT_WOKEN_TASK.exec(fields);
  return !found || fields.includes("success=0") ? undefined : Math.min(Number(found[1] ?? found[2]), UNKNOWN_PID);
}

function switchedTask(found: RegExpExecArray | null): SwitchedTask | undefined {
  if (!found) return undefined;
  const state = found[4];
  return {
    name: found[1] ?? "<...>",
    pid: Math.min(Number(found[2]), UNKNOWN_PID),
    prio: parsePrio(found[3]),
    isRunnable: state === "R" || state === "R+" || Number(state) % FIRST_PREEMPTION_BIT === 0,
  };
}

function parsePrio(text: string | undefined): number {
  const prio = Number(text);
  if (prio === UNSIGNED_DEADLINE_PRIO) return DEADLINE_PRIO;
  return prio >= DEADLINE_PRIO && prio <= MAX_PRIO ? prio : DEFAULT_PRIO;
}
