import { ScriptedTask } from "./scripted-task.js";
import type { Task } from "./task.js";
import { allowedCores, type Core, type Thread } from "./threads.js";

export interface Migration {
  readonly thread: Thread;
  readonly target: Core;
}

/**
 * Linux pushes and pulls real-time threads so that the most urgent ones hold the CPUs, and moves a normal thread away
 * from a CPU that they occupy. Returns the next such move, if there is one.
 */
export function findRealTimeMigration(threads: readonly Thread[], cores: readonly Core[]): Migration | undefined {
  const running = cores.map(({ cpu }) => cpu.mostUrgentTask());
  let best: Migration | undefined;
  for (const thread of threads) {
    const { task, core } = thread;
    if (!task.isRunnable || !(task instanceof ScriptedTask)) continue;
    const blocker = running[core.cpu.index];
    if (!blocker || blocker === task || !task.mustWaitFor(blocker, true)) continue;
    if (best && !task.outranks(best.thread.task)) continue;
    const target = leastUrgentCore(task, running, allowedCores(task.jobs.job.cpus, cores));
    if (target) best = { thread, target };
  }
  return best;
}

/** Chooses a CPU where `task` could run at once: an idle CPU, or else the CPU with the least urgent task. */
function leastUrgentCore(
  task: ScriptedTask,
  running: readonly (Task | undefined)[],
  allowed: readonly Core[],
): Core | undefined {
  let best: { core: Core; occupant: Task } | undefined;
  for (const core of allowed) {
    if (core.state !== "online") continue;
    const occupant = running[core.cpu.index];
    if (!occupant) return core;
    if (!task.mustWaitFor(occupant, false) && (!best || best.occupant.outranks(occupant))) best = { core, occupant };
  }
  return best?.core;
}
