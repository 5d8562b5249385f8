// Scores Downclock, or a second recording, against the runs of a set.

import { join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { sum } from "../../host/common/sum.js";
import { type Board, loadBoard } from "../../host/index.js";
import { round } from "./measure-trace.js";
import { type RecordedRun, readRuns } from "./set.js";
import { type Outcome, simulate } from "./simulate.js";
import { readTasks, workloadOf } from "./task-set.js";

export const GROUPS = ["one CPU", "four equal", "big.LITTLE"] as const;
export type Group = (typeof GROUPS)[number];

/** Downclock is given the trace (replay) or the task set (tasks). A repeat is Linux again. */
export type Mode = "replay" | "tasks" | "repeat";

export interface Pair<Value> {
  readonly linux: Value;
  readonly other: Value;
}

export interface Score {
  readonly name: string;
  /** Runs with the same setup differ only in their governor. */
  readonly setup: string;
  readonly group: Group;
  readonly mode: Mode;
  readonly meanMhz: Pair<readonly number[]>;
  readonly changes: Pair<number>;
  readonly joules: Pair<number>;
  readonly missedJobs: Pair<number | null>;
  /** In percent. With two domains, it is the error of the worse one. */
  readonly frequencyError: number;
  readonly energyError: number;
  /** The big cluster's share of the work, in percent. */
  readonly bigShare?: Pair<number>;
  /** In percentage points. */
  readonly bigShareError?: number;
}

export function percentOff(actual: number, expected: number): number {
  return 100 * (actual / expected - 1);
}

function groupOf({ domains, busySeconds }: RecordedRun): Group {
  if (domains.length > 1) return "big.LITTLE";
  return busySeconds.length > 1 ? "four equal" : "one CPU";
}

export function scoreOutcome(run: RecordedRun, mode: Mode, outcome: Outcome): Score {
  const pair = <Value>(pick: (side: Outcome) => Value): Pair<Value> => ({ linux: pick(run), other: pick(outcome) });
  const errors = run.domains.map(({ meanMhz }, index) => percentOff(outcome.domains[index]?.meanMhz ?? 0, meanMhz));
  const worstError = errors.reduce((worst, error) => (Math.abs(error) > Math.abs(worst) ? error : worst));
  const score: Score = {
    name: run.name,
    setup: `${run.tasks} ${run.board}`,
    group: groupOf(run),
    mode,
    meanMhz: pair(({ domains }) => domains.map(({ meanMhz }) => Math.round(meanMhz))),
    changes: pair(({ domains }) => sum(domains, ({ changes }) => changes)),
    joules: pair(({ joules }) => joules),
    missedJobs: pair(({ missedJobs }) => missedJobs),
    frequencyError: round(worstError, 1),
    energyError: round(percentOff(outcome.joules, run.joules), 1),
  };
  if (run.domains.length === 1) return score;
  const big = run.domains.findIndex(({ capacity }) => capacity === 1);
  const bigShare = pair(({ domains }) => round(100 * (domains[big]?.workShare ?? 0), 1));
  return { ...score, bigShare, bigShareError: round(bigShare.other - bigShare.linux, 1) };
}

/** Simulates each run as a replay of its trace and, unless its work has jitter, as its task set. */
export async function scoreRuns(
  set: string,
  runs: readonly RecordedRun[],
  onScore?: (score: Score) => void,
): Promise<Score[]> {
  const boards = new Map<string, Board>();
  const scores: Score[] = [];
  const add = (score: Score): void => {
    scores.push(score);
    onScore?.(score);
  };
  for (const run of runs) {
    await setImmediate(); // Lets Ctrl-C through.
    const board = boards.get(run.board) ?? loadBoard(join(set, run.board));
    boards.set(run.board, board);
    const replay = await simulate(run, board, { workload: join(set, run.trace), scale: 1 });
    // A trace has no deadlines, so those of a replay say nothing about Linux.
    add(scoreOutcome(run, "replay", { ...replay, missedJobs: null }));
    const workload = workloadOf(readTasks(join(set, run.tasks), run.busySeconds.length));
    if (workload) add(scoreOutcome(run, "tasks", await simulate(run, board, { workload })));
  }
  return scores;
}

/** Scores other recordings of the same runs, which shows how far Linux is from itself. */
export function scoreRepeats(runs: readonly RecordedRun[], otherSets: readonly string[]): Score[] {
  return otherSets.flatMap((set) =>
    readRuns(set).flatMap((repeat) => {
      const run = runs.find(({ name }) => name === repeat.name);
      if (!run) return [];
      const score = scoreOutcome(run, "repeat", repeat);
      return { ...score, setup: `${score.setup} ${set}` };
    }),
  );
}
