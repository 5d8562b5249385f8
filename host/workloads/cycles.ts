// What a workload repeats for ever. A run that is too short to contain it once does not show the workload's mean power.

import type { Plan } from "./workload.js";

export interface Cycle {
  /** Like "the task send". */
  readonly what: string;
  /** The shortest run that is a whole number of cycles, and contains the first start. */
  readonly minRunNs: number;
}

/** Returns the cycle that needs the longest run, if anything repeats. */
export function longestCycleOf(tasks: Plan["tasks"], actions: Plan["actions"] = []): Cycle | undefined {
  const cycles = [
    ...tasks.flatMap(({ name, repeats }) =>
      repeats ? cycleOf(`the task ${name}`, repeats.startNs, repeats.everyNs) : [],
    ),
    ...actions.flatMap(({ text, atNs, everyNs }) => (everyNs ? cycleOf(`the action "${text}"`, atNs, everyNs) : [])),
  ];
  return cycles.sort((a, b) => b.minRunNs - a.minRunNs)[0];
}

function cycleOf(what: string, startNs: number, everyNs: number): Cycle {
  return { what, minRunNs: (Math.floor(startNs / everyNs) + 1) * everyNs };
}
