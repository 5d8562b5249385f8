import { allowedCpus, type Migration, type SchedulerCpu } from "../scheduler.js";
import { ScriptedTask } from "../scripted-task.js";
import type { Task } from "../task.js";
import type { RunQueues } from "./run-queues.js";

/**
 * Linux pushes and pulls real-time tasks so that the most urgent ones hold the CPUs, and moves a normal task away
 * from a CPU that they occupy. Returns the next such move, if there is one.
 */
export function findRealTimeMigration(
  tasks: readonly Task[],
  cpus: readonly SchedulerCpu[],
  queues: RunQueues,
): Migration | undefined {
  const running = cpus.map(({ index }) => queues.first(index));
  let best: Migration | undefined;
  for (const task of tasks) {
    if (!task.isRunnable || !(task instanceof ScriptedTask)) continue;
    const blocker = running[task.cpu];
    if (!blocker || blocker === task || !queues.mustWaitFor(task, blocker, true)) continue;
    if (best && !queues.runsBefore(task, best.task)) continue;
    const cpu = leastUrgentCpu(task, running, allowedCpus(task.affinity, cpus), queues);
    if (cpu !== undefined) best = { task, cpu };
  }
  return best;
}

/** Chooses a CPU where `task` could run at once: an idle CPU, or else the CPU with the least urgent task. */
function leastUrgentCpu(
  task: Task,
  running: readonly (Task | undefined)[],
  allowed: readonly SchedulerCpu[],
  queues: RunQueues,
): number | undefined {
  let leastUrgent: Task | undefined;
  for (const { index, state } of allowed) {
    if (state !== "online") continue;
    const occupant = running[index];
    if (!occupant) return index;
    if (queues.mustWaitFor(task, occupant, false)) continue;
    if (!leastUrgent || queues.runsBefore(leastUrgent, occupant)) leastUrgent = occupant;
  }
  return leastUrgent?.cpu;
}
