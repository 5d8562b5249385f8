import { setImmediate } from "node:timers/promises";
import { pauseAfter } from "../console/pause.js";
import { Explainer, worstMissesOf } from "../explain/explainer.js";
import type { Explanation } from "../explain/explanation.js";
import { describeSelection, formatExplanation } from "../explain/text.js";
import type { Machine } from "../machine/machine.js";
import { ProgressLine, SLICE_MS } from "./progress.js";

/** Explains a finished run's worst misses. Between slices of the second run, Ctrl-C is handled and progress is shown. */
export async function explainMisses(machine: Machine): Promise<Explanation[]> {
  const explainer = new Explainer(machine, worstMissesOf(machine));
  const progress = new ProgressLine();
  while (!explainer.advance(pauseAfter(SLICE_MS))) {
    progress.show(`explaining the missed deadlines (${Math.floor((100 * explainer.reachedNs) / explainer.endNs)}%)`);
    await setImmediate();
  }
  progress.end();
  return explainer.explanations();
}

/** The text that follows the run's summary. */
export function formatMisses(machine: Machine, explanations: readonly Explanation[]): string {
  const lateTasks = machine.runner.worstJobs.filter(({ isMissed }) => isMissed).length;
  const lines = [
    "",
    describeSelection(explanations.length, lateTasks),
    ...explanations.flatMap((explanation) => ["", ...formatExplanation(explanation, machine)]),
  ];
  return `${lines.join("\n")}\n`;
}
