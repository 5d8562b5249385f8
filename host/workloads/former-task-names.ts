// Migrates the expectations of a workload from release 0.1. That release replayed a thread as one task for each of its
// names and CPUs, like sshd-1639@cpu2. Now the whole thread is one task.

import type { Diagnostic } from "../common/diagnostic.js";
import type { Expectation, Plan, TaskPlan } from "./workload.js";

/** Captures the start of a path, a thread's name with its pid, and the CPU suffix if there is one. */
const THREAD_PATH = /^(\s*tasks[.[])(.*-\d+)(@cpu\d+)?(?=[.\]])/s;

/** Returns `plan` with each expectation on a part of a thread applied to the whole thread, and a note for each. */
export function migrateTaskNames(plan: Plan): Plan {
  const notes: Diagnostic[] = [];
  const expectations = plan.expectations.map((expectation): Expectation => {
    const [matched = "", start = "", name = "", suffix = ""] = THREAD_PATH.exec(expectation.path) ?? [];
    const task = matched ? threadFormerlyNamed(plan.tasks, name, suffix) : undefined;
    if (!task) return expectation;
    notes.push({
      severity: "note",
      message: `${name}${suffix} is now part of the task ${task.name}, so this expectation tests the whole thread`,
      remedy: `write ${task.name}`,
      ...expectation.pathOrigin,
    });
    return { ...expectation, path: `${start}${task.name}${expectation.path.slice(matched.length)}` };
  });
  return notes.length === 0 ? plan : { ...plan, expectations, notes: [...plan.notes, ...notes] };
}

function threadFormerlyNamed(tasks: readonly TaskPlan[], name: string, suffix: string): TaskPlan | undefined {
  if (tasks.some((task) => task.name === `${name}${suffix}`)) return undefined;
  return tasks.find(({ recordedNames }) => recordedNames?.includes(name));
}
