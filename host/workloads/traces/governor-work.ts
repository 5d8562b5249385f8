// Finds the work of the recorded machine's cpufreq governor. The simulated firmware does that work again.

import { sum } from "../../common/sum.js";
import type { Column } from "../column.js";
import type { Activity } from "../recording.js";

/** The threads of schedutil, of Android's sched and interactive governors, and of old kernels' governors. */
const GOVERNOR_THREAD =
  /^(?:sugov:\d+|kschedfreq:\d+|cfinteractive|kinteractiveup|k(?:ondemand|conservative)\/\d+)-\d+$/;
const KWORKER = /^kworker\//;
/** A kworker serves every workqueue, so a longer run did other work too. */
const MAX_KWORKER_RUN_NS = 1e6;

export interface TracedCpu {
  readonly activity: Activity;
  /** The times of the cpu_frequency events that this CPU wrote, whichever CPU they are about. */
  readonly changesNs: Column;
}

/** `names` are the owners' names. The activities start at `firstNs` of the events' times. */
export function markGovernorWork(cpus: readonly TracedCpu[], names: readonly string[], firstNs: number): void {
  const isGovernorThread = names.map((name) => GOVERNOR_THREAD.test(name));
  const isKworker = names.map((name) => KWORKER.test(name));
  for (const { activity } of cpus) {
    for (let step = 0; step < activity.length; step++) {
      if (isGovernorThread[activity.owners.at(step)]) activity.markGovernorWork(step);
    }
  }

  const changes = cpus.map((cpu) => {
    const { activity } = cpu;
    const steps = stepsWithChanges(cpu, firstNs).filter((step) => !activity.isGovernorWork(step));
    return { activity, steps, kworkerSteps: steps.filter((step) => isKworker[activity.owners.at(step)]) };
  });
  // With fast switching, the scheduler makes a change in whichever task is running. That may be a kworker by chance.
  if (2 * sum(changes, ({ kworkerSteps }) => kworkerSteps.length) <= sum(changes, ({ steps }) => steps.length)) return;
  for (const { activity, kworkerSteps } of changes) {
    for (const step of kworkerSteps) if (activity.lengthNs(step) <= MAX_KWORKER_RUN_NS) activity.markGovernorWork(step);
  }
}

function stepsWithChanges({ activity, changesNs }: TracedCpu, firstNs: number): number[] {
  const steps: number[] = [];
  for (let row = 0; row < changesNs.length && activity.length > 0; row++) {
    // The event ends a change, so it may have the same time as the switch that follows.
    const atNs = changesNs.at(row) - firstNs - 1;
    const step = activity.stepAt(atNs);
    if (activity.startNs(step) <= atNs && atNs < activity.endNs(step)) steps.push(step);
  }
  return steps;
}
