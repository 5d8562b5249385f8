import type { System } from "../machine/system.js";
import { OFFLINE } from "../sim/cpu.js";
import { ScriptedTask } from "../sim/os/scripted-task.js";
import type { Task } from "../sim/os/task.js";
import type { Activity } from "./explanation.js";

/** What a task is doing or waiting for at this instant. It reads the system, and changes nothing. */
export function activityOf({ os, platform }: System, task: Task): Activity {
  const core = os.tasks.coreOf(task);
  const { cpu, runningTask } = core;
  const { hz } = cpu.domain;
  if (runningTask === task) return hz > 0 ? { kind: "running", cpu: cpu.index, hz } : { kind: "transition" };
  if (!task.isRunnable) {
    if (!os.hasStarted || !(task instanceof ScriptedTask)) return { kind: "boot" };
    return { kind: task.isThrottled ? "throttled" : "blocked" };
  }
  const holder = os.tasks.holderOf(task);
  if (holder?.isWaitingForDevice) return { kind: "device" };
  if (runningTask !== undefined) return { kind: "task", name: jobNameOf(runningTask), cpu: cpu.index };
  if (cpu.staysAsleep || cpu.idleState === OFFLINE) return { kind: "scheduler" };
  if (cpu.idleState !== undefined) return { kind: "wakeup", name: cpu.idleState.name, cpu: cpu.index };
  // Firmware calls run one at a time, so a CPU may also wait for the transition of another domain.
  if (platform.domains.some((domain) => domain.isInTransition)) return { kind: "transition" };
  return { kind: holder?.isWaiting ? "device" : "firmware" };
}

/** A replay runs a trace's minor threads as one task, whose jobs keep the threads' names. */
function jobNameOf({ jobs, finished, released, plan }: Task): string {
  return (finished < released ? jobs.nameOf?.(finished) : undefined) ?? plan.name;
}
