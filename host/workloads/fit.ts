import { type Board, fastestHz } from "../board/board.js";
import { InputError } from "../common/diagnostic.js";
import { NUMBER, parseQuantity, plural } from "../common/units.js";
import type { RecordedCpu, Recording } from "./recording.js";
import { RecordedJobs, strandsOf } from "./replay.js";
import type { Fit, FitOptions, Given, TaskPlan } from "./workload.js";

/** A recording has no deadlines, so these are made up. */
export const DEFAULT_SLACK_NS = 20e6;
const LARGEST_SCALE = 1e6;

/** The work that a CPU does in a second without boost. Work is counted in cycles of the board's fastest core. */
export function topSpeed(board: Board, cpu: number): number {
  return fastestHz(board, cpu) * workPerCycle(board, cpu);
}

function workPerCycle(board: Board, cpu: number): number {
  return board.cpus[cpu]?.workPerCycle ?? 1;
}

/** Lays a recording onto a board. Time is never stretched; cycles are scaled, and are those of the CPU they land on. */
export function fitRecording(recording: Recording, board: Board, options: FitOptions): { tasks: TaskPlan[]; fit: Fit } {
  const cpuMap = options.cpuMap
    ? checkCpuMap(options.cpuMap, recording.cpus.length, board, "the recording")
    : matchCpus(recording, board);
  const scale = options.scale?.value ?? scaleToFit(recording, board, cpuMap);
  const slackNs = options.slackNs?.value ?? DEFAULT_SLACK_NS;
  const tasks = strandsOf(recording, cpuMap).map((strand) => {
    const { name, cpu } = strand;
    const pace = { scale: scale * workPerCycle(board, cpu), assumedHz: fastestHz(board, cpu), slackNs };
    return { name, cpu, priority: 0, isTimed: false, jobs: new RecordedJobs(recording, strand, pace) };
  });
  return { tasks, fit: { cpuMap, scale, slackUs: slackNs / 1000 } };
}

/** Big cores meet big cores, unless the recording is the board's own. */
function matchCpus({ cpus }: Recording, board: Board): number[] {
  const isOwn = (cpu: RecordedCpu, index: number): boolean => {
    const table = board.domains[board.cpus[index]?.domain ?? 0]?.pstates ?? [];
    return [...cpu.nsByHz.keys()].every((hz) => table.some((pstate) => pstate.hz === hz));
  };
  if (cpus.length === board.cpus.length && cpus.every(isOwn)) return cpus.map((_, index) => index);
  return spreadByRank(
    cpus.map((cpu) => cpu.highestHz),
    board,
  );
}

/** The board's CPU for each of another machine's, whose top rates are `speeds`. */
export function spreadByRank(speeds: number[], board: Board): number[] {
  const recorded = rank(speeds);
  const available = rank(board.cpus.map((_, index) => topSpeed(board, index)));
  return speeds.map(
    (_, index) => available[Math.floor((recorded.indexOf(index) * available.length) / speeds.length)] ?? 0,
  );
}

/** Indices, the greatest speed first; ties by number. */
function rank(speeds: number[]): number[] {
  return [...speeds.keys()].sort((one, other) => (speeds[other] ?? 0) - (speeds[one] ?? 0) || one - other);
}

/** The largest factor, up to 1, at which every CPU of the board keeps up at its top speed. */
function scaleToFit({ cpus }: Recording, board: Board, cpuMap: readonly number[]): number {
  const factors = board.cpus.map((_, target) => {
    const sources = cpus.filter((cpu, index) => cpuMap[index] === target && cpu.busyNs > 0);
    const topHz = fastestHz(board, target);
    return topHz / sources.reduce((hz, cpu) => hz + (cpu.highestHz || topHz), 0);
  });
  return Math.min(1, ...factors);
}

export function checkCpuMap(
  { value, origin }: Given<readonly number[]>,
  count: number,
  board: Board,
  owner: string,
): readonly number[] {
  if (value.length !== count) {
    const example = Array.from({ length: count }, (_, index) => index % board.cpus.length).join(",");
    const cause = `the map names ${plural(value.length, "CPU")}, but ${owner} has ${count}`;
    throw new InputError(cause, `give the board's CPU for each recorded one, like ${example}`, origin);
  }
  for (const cpu of value) checkCpuExists({ value: cpu, origin }, board);
  return value;
}

export function checkCpuExists({ value, origin }: Given<number>, board: Board): void {
  if (value < board.cpus.length) return;
  const remedy = board.cpus.length === 1 ? "its only CPU is 0" : `use 0 to ${board.cpus.length - 1}`;
  throw new InputError(`${board.name} has no CPU ${value}`, remedy, origin);
}

export function refuseFitOptions(name: string, { scale, slackNs, cpuMap }: FitOptions): void {
  const given = scale ?? slackNs ?? cpuMap;
  if (!given) return;
  const cause = `${name} replays no recording, so scale, slack and cpu-map have nothing to fit`;
  throw new InputError(cause, "leave it out, or name a recording", given.origin);
}

export function parseScale(text: string | number): number {
  const scale = parseQuantity(text, NUMBER, 0);
  if (scale > 0 && scale <= LARGEST_SCALE) return scale;
  throw new InputError(`the scale cannot be ${text}`, "use a factor above 0, such as 0.5; 1 keeps the true cycles");
}

export function parseCpuMap(map: string | number | readonly number[]): number[] {
  const text = String(map).trim();
  if (/^\d+(\s*,\s*\d+)*$/.test(text)) return text.split(",").map(Number);
  throw new InputError(`"${text}" is not a CPU map`, "give the board's CPU for each recorded one, like 0,0,1,1");
}
