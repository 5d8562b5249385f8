// Converts a recording's busy intervals into tasks and jobs.

import { sum } from "../common/sum.js";
import type { Recording } from "./recording.js";
import { busyNsWithin, cyclesBetween, type ReplayLayout, type ReplayParams } from "./replay-params.js";
import { PieceJobs, Pieces } from "./replay-pieces.js";
import { type ReplayedThread, replayThreads } from "./replay-threads.js";
import { ThreadJobs } from "./thread-jobs.js";
import type { TaskPlan } from "./workload.js";

/** All the work of the replayed span, before it is scaled. Each busy step is in exactly one of the three parts. */
interface DividedWork {
  readonly threads: readonly ReplayedThread[];
  /** By recorded CPU. */
  readonly others: readonly Pieces[];
  /** By recorded CPU. */
  readonly governorCycles: readonly number[];
}

/** The work that was last divided for one recording. It starts as an empty object. */
export interface ReplayCache {
  last?: { readonly key: string; readonly work: DividedWork };
}

export interface Replay {
  readonly tasks: readonly TaskPlan[];
  /** The recorded governor's work, which is in no task. It is scaled as the tasks' work is. */
  readonly governorCycles: number;
}

/** The division of the work is cached, because `compare` and `tune` plan the same replay many times. */
export function replayOf(recording: Recording, params: ReplayParams, cache: ReplayCache): Replay {
  const { sources, span, scales } = params;
  const key = String([span.fromNs, span.toNs, ...sources.flatMap(({ target, startHz }) => [target, startHz])]);
  if (cache.last?.key !== key) cache.last = { key, work: divideWork(recording, params) };
  const { threads, others, governorCycles } = cache.last.work;
  const names = recording.owners?.names ?? [];

  const threadTasks = threads.map(({ table, ...thread }) => ({
    ...thread,
    cpus: [...table.usedCpus],
    isTimed: false,
    jobs: new ThreadJobs(table, names, params),
  }));
  const otherTasks = others
    .filter(({ count }) => count > 0)
    .sort((a, b) => a.source.target - b.source.target)
    .map((pieces) => ({
      name: pieces.name,
      cpus: [pieces.source.target],
      priority: 0,
      isTimed: false,
      jobs: new PieceJobs(pieces, names, params),
    }));
  return {
    tasks: [...threadTasks, ...otherTasks],
    governorCycles: sum(sources.map(({ target }, index) => (governorCycles[index] ?? 0) * (scales[target] ?? 1))),
  };
}

function divideWork({ owners }: Recording, layout: ReplayLayout): DividedWork {
  const { sources, span } = layout;
  const others = sources.map((source, index) => new Pieces(`cpu${index}`, source));
  const governorCycles = sources.map(() => 0);
  const addOtherStep = (index: number, step: number): void => {
    const pieces = others[index] as Pieces;
    const { source } = pieces;
    const { activity } = source.recorded;
    const busyNs = busyNsWithin(source.recorded, step, span);
    if (busyNs === 0) return;
    if (activity.isGovernorWork(step)) {
      const fromNs = Math.max(span.fromNs, activity.startNs(step));
      (governorCycles[index] as number) += cyclesBetween(source, fromNs, fromNs + busyNs);
    } else pieces.add(step, span);
  };

  if (owners) return { threads: replayThreads(owners, layout, addOtherStep), others, governorCycles };
  for (const [index, { recorded }] of sources.entries()) {
    for (let step = 0; step < recorded.activity.length; step++) addOtherStep(index, step);
  }
  return { threads: [], others, governorCycles };
}
