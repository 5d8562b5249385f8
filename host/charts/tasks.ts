// Names what the task lanes show. Several tasks may share a colour, so a colour alone does not always name a task.

import { plural } from "../common/units.js";
import { edgesUpTo, NO_TASK } from "../signals/edges.js";
import type { History, Track } from "../signals/history.js";
import { columnOfTask, TASK_COLUMNS } from "../signals/slices.js";
import { ValueTimes } from "../signals/value-times.js";
import type { Frame } from "./steps.js";

type TaskNames = History["taskNames"];

/** What a lane has most of, and that thing's share of the time. */
export interface Majority {
  readonly name: string;
  readonly share: number;
}

const NONE: Majority = { name: "none", share: 1 };

function namesByColour(taskNames: TaskNames): string[][] {
  const names = Array.from({ length: TASK_COLUMNS }, (): string[] => []);
  for (const [task, name] of Object.entries(taskNames)) names[columnOfTask(Number(task))]?.push(name);
  return names;
}

/** Returns a legend's label for each colour. It is undefined if no task has that colour. */
export function labelTaskColours(taskNames: TaskNames): (string | undefined)[] {
  return namesByColour(taskNames).map(([first, ...others]) =>
    others.length > 0 ? `${first} or ${plural(others.length, "other")}` : first,
  );
}

/** Finds the task at `atNs`, or the busiest task in view. `shares` has each colour's share there, as it is drawn. */
export function busiestTask({ data }: Track, frame: Frame, shares: readonly number[], atNs?: number): Majority {
  const { runningTaskNames, fromNs, toNs, endNs, areCpusCrowded } = frame;
  const named = (task: number, share: number): Majority =>
    task === NO_TASK ? NONE : { name: runningTaskNames[task] ?? "", share };
  if ("timesNs" in data && atNs === undefined) {
    const times = [...ValueTimes.of(data, fromNs, Math.min(toNs, endNs)).shares()];
    const [busiest] = times.filter(([task]) => task !== NO_TASK).sort(([, a], [, b]) => b - a);
    return busiest ? named(...busiest) : NONE;
  }
  if ("timesNs" in data && atNs !== undefined && !areCpusCrowded)
    return named(data.values[edgesUpTo(data.timesNs, atNs) - 1] ?? NO_TASK, 1);
  const share = Math.max(...shares);
  const names = namesByColour(runningTaskNames)[shares.indexOf(share)] ?? [];
  if (!(share > 0)) return NONE;
  return { name: names.length > 1 ? `any of ${names.length} tasks` : (names[0] ?? ""), share };
}
