import { Explainer } from "../explain/explainer.js";
import { formatExplanation } from "../explain/text.js";
import type { Machine } from "../machine/machine.js";
import type { PendingRun } from "./command.js";

/** The workload's tasks, and those that `load` has added. */
export function taskNamesOf({ setup, runner }: Machine): string[] {
  return [...new Set([...setup.plan.tasks, ...runner.worstJobs].map(({ name }) => name))];
}

/** Explains a task's worst miss so far, or its slowest job if it has missed no deadline. */
export function whyTask(machine: Machine, name: string): string[] | PendingRun {
  const job = machine.runner.worstJobs.find((one) => one.name === name);
  if (job === undefined) return [`${name} has had no job yet`];
  const explainer = new Explainer(machine, [job]);
  let isDone = false;
  return {
    advance(shouldPause) {
      isDone = explainer.advance(shouldPause);
      return isDone;
    },
    report() {
      if (!isDone) return [`stopped before ${name}'s job was explained`];
      return [
        ...(job.isMissed ? [] : [`${name} has missed no deadline; this is its slowest job`]),
        ...explainer.explanations().flatMap((explanation) => formatExplanation(explanation, machine)),
      ];
    },
  };
}
