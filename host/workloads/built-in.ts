import { type Board, fastestHz, referenceHz } from "../board/board.js";
import type { Diagnostic } from "../common/diagnostic.js";
import { formatHz } from "../common/units.js";
import { referenceSpeed, rejectFitOptions } from "./fit.js";
import { PeriodicJobs } from "./jobs.js";
import { DEFAULT_DURATION_NS } from "./limits.js";
import { LOGGER_CYCLE_NS, loggerTasks } from "./logger.js";
import type { Jobs, TaskPlan, Workload } from "./workload.js";

const MS = 1e6;

/** Creates the jobs of one task. `cyclesPerNs` is the work that the CPU does per nanosecond at its top speed. */
type Shape = (cyclesPerNs: number, durationNs: number, cpu: number) => Jobs;

type Tasks = (board: Board, durationNs: number) => TaskPlan[];

/** Hashes an index to a number in [0, 1). It has no state, so jobs can be looked up in any order. */
function noise(index: number, stream: number): number {
  let bits = Math.imul(index + 1, 0x9e3779b1) ^ Math.imul(stream + 1, 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 16), 0x7feb352d);
  bits = Math.imul(bits ^ (bits >>> 15), 0x846ca68b);
  return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
}

/** A constant load: `fraction` of every 10 ms. */
const constantLoad =
  (fraction: number): Shape =>
  (cyclesPerNs) =>
    new PeriodicJobs({ periodNs: 10 * MS }, () => fraction * 10 * MS * cyclesPerNs);

/** The middle tenth has full load. The first and last tenths have none, as a table's lowest threshold can be 1%. */
const ramp: Shape = (cyclesPerNs, durationNs) => {
  const count = Math.floor((0.8 * durationNs) / (10 * MS));
  const load = (index: number): number => Math.min(1, (Math.min(index + 1, count - index) / count) * (0.8 / 0.35));
  const cadence = { startNs: 0.1 * durationNs, periodNs: 10 * MS, deadlineNs: 30 * MS, count };
  return new PeriodicJobs(cadence, (index) => load(index) * 10 * MS * cyclesPerNs);
};

/** Releases 40 to 200 ms of work in the first half of each second. The deadline is 1.5 times the work's length. */
const bursts: Shape = (cyclesPerNs, _durationNs, cpu) => {
  const releaseNs = (index: number): number => Math.round((index + 0.5 * noise(index, 2 * cpu)) * 1000 * MS);
  const workNs = (index: number): number => (40 + 160 * noise(index, 2 * cpu + 1)) * MS;
  return {
    count: Number.POSITIVE_INFINITY,
    stallNs: 0,
    releaseNs,
    deadlineNs: (index) => releaseNs(index) + Math.round(1.5 * workNs(index)),
    cycles: (index) => workNs(index) * cyclesPerNs,
  };
};

/** The share of a frame's time that the I, B and P frames of one group take, in an average scene. */
const GROUP_OF_PICTURES = [0.55, 0.14, 0.14, 0.3, 0.14, 0.14, 0.3, 0.14, 0.14, 0.3, 0.14, 0.14];
const FRAMES_PER_SCENE = 36;

const video: Shape = (cyclesPerNs) => {
  const periodNs = (1000 * MS) / 30;
  return new PeriodicJobs({ periodNs }, (index) => {
    const scene = 0.4 + noise(Math.floor(index / FRAMES_PER_SCENE), 0);
    const frame = 0.85 + 0.3 * noise(index, 1);
    return (GROUP_OF_PICTURES[index % GROUP_OF_PICTURES.length] ?? 0) * scene * frame * periodNs * cyclesPerNs;
  });
};

function onEachCpu(name: string, shape: Shape, { priority = 0, isTimed = true } = {}): Tasks {
  return (board, durationNs) =>
    board.cpus.map((_, cpu) => ({
      name: board.cpus.length > 1 ? `${name}${cpu}` : name,
      cpus: [cpu],
      priority,
      isTimed,
      jobs: shape(referenceSpeed(board, cpu) / 1e9, durationNs, cpu),
    }));
}

function onFirstCpu(name: string, shape: Shape): Tasks {
  return (board, durationNs) => [
    { name, cpus: [0], priority: 0, isTimed: true, jobs: shape(referenceSpeed(board, 0) / 1e9, durationNs, 0) },
  ];
}

/** Returns a note if the work is sized for a top speed that differs from the board's current top speed. */
function referenceSpeedNotes(name: string, board: Board, tasks: readonly TaskPlan[]): Diagnostic[] {
  const isResized = (cpu: number): boolean => referenceHz(board, cpu) !== fastestHz(board, cpu);
  const cpu = tasks.flatMap((task) => task.cpus ?? 0).find(isResized);
  if (cpu === undefined || board.domains.some(({ statedReferenceHz }) => statedReferenceHz !== undefined)) return [];
  const [before, now] = [referenceHz(board, cpu), fastestHz(board, cpu)].map((hz) => formatHz(hz));
  const message =
    `${name} is sized for the board's original top speed: ` + `${before} on CPU ${cpu}, which now reaches ${now}`;
  return [{ severity: "note", message, remedy: "to size it for another speed, set reference-freq in /cpu-freq" }];
}

function builtIn(name: string, description: string, parts: readonly Tasks[], ownNs = DEFAULT_DURATION_NS): Workload {
  return {
    name,
    summary: { format: 1, kind: "built-in", durationUs: ownNs / 1000, cpus: [], description },
    notes: [],
    plan(board, durationNs = ownNs, fit) {
      rejectFitOptions(name, fit);
      const tasks = parts.flatMap((part) => part(board, durationNs));
      return { name, durationNs, tasks, expectations: [], notes: referenceSpeedNotes(name, board, tasks) };
    },
  };
}

/** Work is specified as time at the reference speed of the CPU that runs it, so these workloads fit any board. */
export const BUILT_IN_WORKLOADS: readonly Workload[] = [
  builtIn("idle", "no tasks, so the board stays idle", []),
  builtIn("steady", "3 ms of work every 10 ms, on each CPU", [onEachCpu("steady", constantLoad(0.3))]),
  builtIn("ramp", "a load that rises from 0 to 100% and falls back, on each CPU", [onEachCpu("ramp", ramp)]),
  builtIn("bursty", "a 2% load, plus a burst of 40 to 200 ms each second, on each CPU", [
    onEachCpu("trickle", constantLoad(0.02)),
    onEachCpu("burst", bursts, { priority: 1, isTimed: false }),
  ]),
  builtIn("audio", "0.5 ms of work every 10 ms, on CPU 0", [onFirstCpu("audio", constantLoad(0.05))]),
  builtIn("video", "a decoder with 30 frames a second of varying size, on CPU 0", [onFirstCpu("decode", video)]),
  builtIn(
    "logger",
    "a 1 kHz sensor for 2 s of every 10 s, and a radio for 1 s a minute",
    [loggerTasks],
    LOGGER_CYCLE_NS,
  ),
];
