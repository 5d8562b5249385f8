import { InputError } from "../../common/diagnostic.js";
import { formatTime } from "../../common/units.js";
import { MAX_TASKS } from "../limits.js";
import { type ForkEvent, type Program, type ThreadProgram, takeUniqueName } from "./program.js";

/** rt-app exits when one task is forked more often than this. */
export const MAX_FORKS = 1024;

/** Returns the name of a task's fork, counted from 0, and adds it to `names`. */
export function takeForkName(names: Set<string>, task: ThreadProgram, fork: number): string {
  return takeUniqueName(names, `${task.name}-fork${fork}`);
}

/** Counts the forks of one run. */
export class ForkCounter {
  /** The number of forks of each task, indexed like the program's `forkedTasks`. */
  readonly counts: number[];
  private threads: number;

  constructor(private readonly program: Program) {
    this.counts = program.forkedTasks.map(() => 0);
    this.threads = program.threads.length;
  }

  /** Counts a fork, or returns an error if the fork would exceed a limit. */
  add({ task, origin }: ForkEvent, nowNs: number): InputError | undefined {
    const count = this.counts[task] ?? 0;
    if (count < MAX_FORKS && this.threads < MAX_TASKS) {
      this.counts[task] = count + 1;
      this.threads++;
      return undefined;
    }
    const excess =
      count < MAX_FORKS
        ? `the forks make more than ${MAX_TASKS} threads`
        : `${this.program.forkedTasks[task]?.name} is forked more than ${MAX_FORKS} times, which stops rt-app too`;
    const remedy = "give the task that forks a smaller loop count, or shorten the run";
    return new InputError(`at ${formatTime(nowNs)}, ${excess}`, remedy, origin);
  }
}
