// Names the colours of the lanes that show which task runs on a CPU.

import { plural } from "../common/units.js";
import type { History } from "../signals/history.js";
import { columnOfTask, TASK_COLUMNS } from "../signals/slices.js";

/** Returns a label for each colour. It is undefined if no task has that colour. */
export function labelTaskColours({ taskNames }: History): (string | undefined)[] {
  const names = Array.from({ length: TASK_COLUMNS }, (): string[] => []);
  for (const [task, name] of Object.entries(taskNames)) names[columnOfTask(Number(task))]?.push(name);
  return names.map(([first, ...others]) =>
    others.length > 0 ? `${first} or ${plural(others.length, "other")}` : first,
  );
}
