// Turns the arguments of `record` into what each board is to run.

import { statSync } from "node:fs";
import { parse } from "node:path";
import { InputError } from "../../host/common/diagnostic.js";
import { suggest } from "../../host/common/suggest.js";
import { wholeNumber } from "../../host/run/options.js";
import { BOARDS, GOVERNORS, type Governor, type KitBoard } from "./boards.js";
import { type BootPlan, DEFAULT_EVENTS } from "./boot.js";
import { generateTaskSet } from "./generate.js";
import { TICK_US } from "./measure-trace.js";
import { readTasks, type TaskSet } from "./task-set.js";

const MAX_SEEDS = 1000;

export interface RecordOptions {
  readonly governors?: string;
  readonly events?: string;
  readonly phase?: string;
}

function generateSeeds(board: KitBoard, first: number, last: number): TaskSet[] {
  const count = last - first + 1;
  if (count >= 1 && count <= MAX_SEEDS) {
    return Array.from({ length: count }, (_, index) => generateTaskSet(board, first + index));
  }
  throw new InputError(`the seeds cannot be ${first}-${last}`, `give at most ${MAX_SEEDS} seeds, the lowest first`);
}

function readTaskSet(board: KitBoard, path: string): TaskSet {
  if (!statSync(path, { throwIfNoEntry: false })?.isFile()) {
    throw new InputError(`"${path}" is neither seeds nor a file`, "give a seed, a range like 1-10, or a file of tasks");
  }
  // A dot separates the parts of a run's name, and the guest's shell splits a name at spaces.
  const name = parse(path).name.replace(/^-|[^\w-]/g, "_");
  return { name, tasks: readTasks(path, board.cpuSpeeds.length) };
}

/** Reads BOARD:SEED, BOARD:FIRST-LAST or BOARD:FILE. */
function parseRequest(request: string): { board: KitBoard; taskSets: TaskSet[] } {
  const [, name = "", tasks] = /^([^:]*):(.+)$/.exec(request) ?? [];
  if (!tasks) throw new InputError(`"${request}" is not BOARD:TASKS`, "write it like one:1-10 or four:tasks.txt");
  const board = BOARDS.find((candidate) => candidate.name === name);
  if (!board) {
    const names = BOARDS.map((candidate) => candidate.name);
    throw new InputError(`the kit has no board "${name}"`, suggest(name, names));
  }
  const [, first, last = first] = /^(\d{1,9})(?:-(\d{1,9}))?$/.exec(tasks) ?? [];
  return { board, taskSets: first ? generateSeeds(board, Number(first), Number(last)) : [readTaskSet(board, tasks)] };
}

function parseGovernors(list: string): Governor[] {
  return [...new Set(list.split(","))].map((name) => {
    const governor = GOVERNORS.find((candidate) => candidate === name);
    if (!governor) throw new InputError(`the kit has no governor "${name}"`, suggest(name, GOVERNORS));
    return governor;
  });
}

function withDefaultEvents(extra: string | undefined): string {
  if (extra === undefined) return DEFAULT_EVENTS;
  if (/^\w+(,\w+)*$/.test(extra)) return `${DEFAULT_EVENTS},${extra}`;
  throw new InputError(`--events cannot be "${extra}"`, "write it like sched_migrate_task,cpu_idle");
}

/** Returns one plan for each board that is asked for. A task set that is asked for twice runs once. */
export function plansOf(requests: readonly string[], options: RecordOptions): BootPlan[] {
  const parsed = requests.map(parseRequest);
  return [...new Set(parsed.map(({ board }) => board))].map((board) => {
    const taskSets = parsed.flatMap((request) => (request.board === board ? request.taskSets : []));
    return {
      board,
      governors: options.governors === undefined ? board.defaultGovernors : parseGovernors(options.governors),
      taskSets: [...new Map(taskSets.map((taskSet) => [JSON.stringify(taskSet), taskSet])).values()],
      events: withDefaultEvents(options.events),
      phaseUs: wholeNumber("phase", options.phase, 0, TICK_US - 1) ?? 0,
    };
  });
}
