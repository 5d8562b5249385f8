import type { Board } from "../../board/board.js";
import { type Diagnostic, InputError } from "../../common/diagnostic.js";
import { sum } from "../../common/sum.js";
import { formatTime, plural } from "../../common/units.js";
import { checkCpuMap, DEFAULT_SLACK_NS, referenceSpeed, spreadByRank } from "../fit.js";
import { PeriodicJobs } from "../jobs.js";
import { MAX_TASKS } from "../limits.js";
import { priorityOf, type Scheduling } from "../scheduling.js";
import type { FitOptions, Plan, TaskPlan } from "../workload.js";
import { scriptOf } from "./board-script.js";
import { MAX_FORKS, takeForkName } from "./forks.js";
import { type NominalRun, runNominally } from "./nominal.js";
import { isEndless, type Program, schedulingsOf, type ThreadProgram, tasksOf } from "./program.js";

/** The step limit for a nominal run that only counts forks. */
const MAX_FORK_COUNTING_STEPS = 20_000_000;

/** Plans a program's run on a board. `nominal` is the program's nominal run, or the first part of it. */
export function planProgram(
  name: string,
  program: Program,
  nominal: NominalRun,
  board: Board,
  durationNs: number,
  options: FitOptions,
): Omit<Plan, "name" | "durationNs"> {
  const { calibration } = program;
  const listed = tasksOf(program).flatMap(({ phases }) => phases.flatMap(({ cpus }) => cpus ?? []));
  const named = [...new Set(typeof calibration === "number" ? [...listed, calibration] : listed)];
  named.sort((a, b) => a - b);
  const cpuMap = mapCpus((named.at(-1) ?? -1) + 1, board, options);

  const budgetHz = Math.max(...board.cpus.map((_, cpu) => referenceSpeed(board, cpu)));
  const calibrationCpu = cpuMap[typeof calibration === "number" ? calibration : 0] ?? 0;
  const unscaledHz = calibration === "fastest" ? budgetHz : referenceSpeed(board, calibrationCpu);
  const calibrationHz = unscaledHz * (options.scale?.value ?? 1);
  const slackNs = options.slackNs?.value ?? DEFAULT_SLACK_NS;
  const forkSlots = countForkSlots(program, durationNs, boostedSpeed(board) / calibrationHz);
  const script = scriptOf(program, {
    cpuCount: board.cpus.length,
    cpuMap,
    calibrationHz,
    budgetHz,
    slackNs,
    forkSlots,
    hasNominalDeadlock: nominal.deadlocked.length > 0,
  });

  const threads = [...program.threads, ...forkedThreads(program, forkSlots)];
  const jobs = new PeriodicJobs({ periodNs: 0, count: 0 }, () => 0);
  // Without global.duration, rt-app goes on until its threads have done all their work, however slow the clock.
  const runsToCompletion = !program.durationNs && nominal.outcome === "halted" && nominal.deadlocked.length === 0;
  const endNs = runsToCompletion && durationNs >= nominal.endNs ? durationNs : undefined;
  const tasks = threads.map((thread): TaskPlan => {
    const allowed = thread.phases.flatMap(({ cpus }) => cpus?.map((cpu) => cpuMap[cpu]) ?? [undefined]);
    const [cpu, ...others] = new Set(allowed);
    const scheduling = schedulingsOf(thread)[0] as Scheduling;
    const pinned = others.length === 0 ? cpu : undefined;
    return {
      name: thread.name,
      cpus: pinned === undefined ? undefined : [pinned],
      priority: priorityOf(scheduling),
      scheduling,
      wholeWork: endNs === undefined ? undefined : wholeWorkOf(thread, calibrationHz, endNs),
      isTimed: true,
      jobs,
      script,
    };
  });

  const notes = describeAssumptions(program);
  const moves = named.filter((cpu) => cpuMap[cpu] !== cpu).map((cpu) => `${cpu} is ${cpuMap[cpu]}`);
  if (moves.length > 0 && !options.cpuMap) {
    const message = `${board.name} has ${plural(board.cpus.length, "CPU")}, so in ${name} CPU ${moves.join(", ")}`;
    notes.push({ severity: "note", message, remedy: "use --cpu-map to choose another mapping" });
  }
  if (nominal.hasUntimedWork) {
    const message =
      "work that is not followed by a timer has an assumed deadline: " +
      `its end at full speed + ${formatTime(slackNs)}`;
    const remedy = "--slack changes the margin; on a slower clock such threads may also complete less work";
    notes.push({ severity: "note", message, remedy });
  }
  return {
    tasks,
    isFromLinux: true,
    hasAssumedSlack: nominal.hasUntimedWork && !options.slackNs,
    expectations: [],
    notes,
  };
}

function wholeWorkOf(thread: ThreadProgram, calibrationHz: number, endNs: number): TaskPlan["wholeWork"] {
  if (isEndless(thread) || thread.loops === 0) return undefined;
  let runNs = 0;
  let stallNs = 0;
  for (const { loops, events } of thread.phases) {
    for (const event of events) {
      if (event.kind !== "work") continue;
      runNs += thread.loops * loops * event.runNs;
      stallNs += thread.loops * loops * event.runtimeNs;
    }
  }
  return { endNs, cycles: (runNs * calibrationHz) / 1e9, stallNs };
}

/** Returns the board's CPU for each CPU in the file. The numbers are unchanged if the board has enough CPUs. */
function mapCpus(count: number, board: Board, { cpuMap }: FitOptions): readonly number[] {
  if (cpuMap && count === 0) throw new InputError("the file names no CPU to map", "leave it out", cpuMap.origin);
  // The author's machine may have had more CPUs than the file names.
  if (cpuMap) return checkCpuMap(cpuMap, Math.max(count, cpuMap.value.length), board, "the file");
  const cpus = Array.from({ length: count }, (_, cpu) => cpu);
  const equalSpeeds = cpus.map(() => 0);
  return count <= board.cpus.length ? cpus : spreadByRank(equalSpeeds, board);
}

/** The most work that any CPU does in a second. */
function boostedSpeed({ cpus, domains }: Board): number {
  return Math.max(...cpus.map(({ domain, workPerCycle }) => workPerCycle * (domains[domain]?.pstates[0]?.hz ?? 0)));
}

/**
 * Returns how many tasks to reserve for forks, because the firmware must know the number of tasks at boot. If loop
 * counts do not limit the forks, the duration does. The threads then fork most at `maxSpeed`, which is relative to the
 * calibration speed.
 */
function countForkSlots(program: Program, durationNs: number, maxSpeed: number): number[] {
  const limits = program.forkedTasks.map(({ maxForks }) => maxForks);
  const room = MAX_TASKS - program.threads.length;
  const total = (slots: number[]): number => sum(slots);
  if (total(limits) <= room) return limits;

  const runs = [1, maxSpeed].map((speed) => runNominally(program, durationNs, MAX_FORK_COUNTING_STEPS, speed));
  if (runs[0]?.forkError) throw runs[0].forkError;
  const isCounted = runs.every(({ outcome }) => outcome !== "abandoned");
  const slots = limits.map((limit, task) =>
    isCounted ? Math.max(...runs.map(({ forks }) => forks[task] ?? 0)) : Math.min(limit, MAX_FORKS),
  );
  if (total(slots) <= room) return slots;
  const remedy = "give each task that forks a loop count, or shorten the run";
  throw new InputError(`the forks may make more than ${MAX_TASKS} threads`, remedy, program.origin);
}

function forkedThreads({ threads, forkedTasks }: Program, forkSlots: readonly number[]): ThreadProgram[] {
  const names = new Set(threads.map(({ name }) => name));
  return forkedTasks.flatMap((task, index) =>
    Array.from({ length: forkSlots[index] ?? 0 }, (_, fork) => ({
      ...task,
      name: takeForkName(names, task, fork),
    })),
  );
}

function describeAssumptions(program: Program): Diagnostic[] {
  const tasks = tasksOf(program);
  const notes: Diagnostic[] = [];
  const events = tasks.flatMap(({ phases }) => phases.flatMap((phase) => phase.events));
  if (program.calibration === "fastest" && events.some((event) => event.kind === "work" && event.runNs > 0)) {
    const message = "the calibration is a number from another machine, so run is timed on this board's fastest CPU";
    notes.push({ severity: "note", message, remedy: '"calibration": "CPU0" names a CPU; --scale multiplies the work' });
  }
  return notes;
}
