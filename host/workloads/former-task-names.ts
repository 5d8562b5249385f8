// Migrates the expectations of a workload from release 0.1. That release replayed a thread as one task for each of its
// names and CPUs, like sshd-1639@cpu2. Now the whole thread is one task, and some threads are not replayed at all.

import type { Diagnostic } from "../common/diagnostic.js";
import type { Expectation, Plan } from "./workload.js";

/** Captures the start of a path, the name of a thread or a recorded CPU, and the CPU suffix if there is one. */
const RECORDED_TASK_PATH = /^(\s*tasks[.[])(.*-\d+|cpu\d+)(@cpu\d+)?(?=[.\]])/s;

/** Returns `plan` with each expectation on a part of a thread applied to the whole thread, and a note for each. */
export function migrateTaskNames(plan: Plan): Plan {
  const { tasks, recordedNames = [] } = plan;
  const notes = [...plan.notes];
  const expectations = plan.expectations.map((expectation): Expectation => {
    const [matched = "", start = "", name = "", suffix = ""] = RECORDED_TASK_PATH.exec(expectation.path) ?? [];
    const formerName = `${name}${suffix}`;
    if (!matched || !recordedNames.includes(name) || tasks.some((task) => task.name === formerName)) return expectation;
    const task = tasks.find((candidate) => candidate.recordedNames?.includes(name));
    if (!task) return { ...expectation, whyUntestable: whyNotReplayed(name) };
    notes.push(noteOnRenaming(expectation, formerName, task.name));
    return { ...expectation, path: `${start}${task.name}${expectation.path.slice(matched.length)}` };
  });
  return { ...plan, expectations, notes };
}

function whyNotReplayed(name: string): string {
  const cause = `the replay has no task ${name}: its work is the governor's or another task's, or is outside the replayed time`;
  return `${cause}; remove the expectation, or pass --start-freq to replay from the start`;
}

function noteOnRenaming({ pathOrigin }: Expectation, formerName: string, name: string): Diagnostic {
  const message = `${formerName} is now part of the task ${name}, so this expectation tests the whole thread`;
  return { severity: "note", message, remedy: `write ${name}`, ...pathOrigin };
}
