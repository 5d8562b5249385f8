// The options that fit a recording or an rt-app file to a board, and the helpers that both formats use.

import { type Board, fastestHz, referenceHz } from "../board/board.js";
import { InputError } from "../common/diagnostic.js";
import { FREQUENCY, NUMBER, parseQuantity, plural } from "../common/units.js";
import { MAX_RECORDED_HZ } from "./limits.js";
import type { FitOptions, Given } from "./workload.js";

/** A recording has no deadlines, so by default each job is due this long after its recorded end. */
export const DEFAULT_SLACK_NS = 20e6;
const MAX_SCALE = 1e6;
const MIN_START_HZ = 1000;

/** The work that a CPU does in a second without boost. Work is counted in cycles of the board's fastest core. */
export function topSpeed(board: Board, cpu: number): number {
  return fastestHz(board, cpu) * workPerCycle(board, cpu);
}

/** `topSpeed` before overlays. Work that is given as time at the top speed is sized by this. */
export function referenceSpeed(board: Board, cpu: number): number {
  return referenceHz(board, cpu) * workPerCycle(board, cpu);
}

export function workPerCycle(board: Board, cpu: number): number {
  return board.cpus[cpu]?.workPerCycle ?? 1;
}

/** Maps another machine's CPUs, whose top speeds are `speeds`, to the board's CPUs in order of speed. */
export function spreadByRank(speeds: number[], board: Board): number[] {
  const recorded = rank(speeds);
  const available = rank(board.cpus.map((_, index) => referenceSpeed(board, index)));
  return speeds.map(
    (_, index) => available[Math.floor((recorded.indexOf(index) * available.length) / speeds.length)] ?? 0,
  );
}

/** Returns the indices of `speeds`, fastest first. Ties are in index order. */
export function rank(speeds: number[]): number[] {
  return [...speeds.keys()].sort((a, b) => (speeds[b] ?? 0) - (speeds[a] ?? 0) || a - b);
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
    throw new InputError(cause, `give the board's CPU for each recorded CPU, like ${example}`, origin);
  }
  for (const cpu of value) checkCpuExists({ value: cpu, origin }, board);
  return value;
}

export function checkCpuExists({ value, origin }: Given<number>, board: Board): void {
  if (value < board.cpus.length) return;
  const remedy = board.cpus.length === 1 ? "its only CPU is 0" : `use 0 to ${board.cpus.length - 1}`;
  throw new InputError(`${board.name} has no CPU ${value}`, remedy, origin);
}

/** Each option of `preferred`, or else that of `fallback`. */
export function mergeFitOptions(preferred: FitOptions, fallback: FitOptions = {}): FitOptions {
  return {
    scale: preferred.scale ?? fallback.scale,
    slackNs: preferred.slackNs ?? fallback.slackNs,
    cpuMap: preferred.cpuMap ?? fallback.cpuMap,
    startHz: preferred.startHz ?? fallback.startHz,
    stallShare: preferred.stallShare ?? fallback.stallShare,
  };
}

export function rejectFitOptions(name: string, options: FitOptions): void {
  rejectRecordingOptions(name, options);
  const given = options.scale ?? options.slackNs ?? options.cpuMap;
  if (!given) return;
  const cause = `${name} replays no recording, so scale, slack and cpu-map do not apply`;
  throw new InputError(cause, "leave it out, or name a recording", given.origin);
}

/** Rejects the options that apply to a recording, but not to an rt-app file. */
export function rejectRecordingOptions(name: string, { startHz, stallShare }: FitOptions): void {
  if (stallShare) {
    const cause = `${name} replays no recording, and stall-share is a share of the recorded busy time`;
    throw new InputError(cause, "leave it out; a task has the key stall, and rt-app has runtime", stallShare.origin);
  }
  if (!startHz) return;
  const cause = `${name} replays no recording, and start-freq is the frequency at which a recording was made`;
  throw new InputError(cause, "leave it out, or name a recording", startHz.origin);
}

/** Parses one frequency for all recorded CPUs, or a list with one for each. */
export function parseStartFreq(frequencies: string | number | readonly (string | number)[]): number[] {
  return String(frequencies)
    .split(",")
    .map((text) => {
      const hz = parseQuantity(text, FREQUENCY);
      if (hz >= MIN_START_HZ && hz <= MAX_RECORDED_HZ) return hz;
      throw new InputError(`a CPU cannot run at ${text.trim()}`, "use 1kHz to 100GHz, like 600MHz");
    });
}

export function parseScale(text: string | number): number {
  const scale = parseQuantity(text, NUMBER, 0);
  if (scale > 0 && scale <= MAX_SCALE) return scale;
  throw new InputError(`the scale cannot be ${text}`, "use a factor above 0, such as 0.5; 1 keeps the recorded cycles");
}

/** Parses a percentage, like 30%, or a fraction, like 0.3. */
export function parseStallShare(text: string | number): number {
  const [, digits, percent] = /^\s*(\d+\.?\d*|\.\d+)\s*(%?)\s*$/.exec(String(text)) ?? [];
  const share = Number(digits) / (percent ? 100 : 1);
  if (share <= 1) return share;
  throw new InputError(`the stall share cannot be ${text}`, "use 0% to 100% of the recorded busy time, like 30%");
}

export function parseCpuMap(map: string | number | readonly number[]): number[] {
  const text = String(map).trim();
  if (/^\d+(\s*,\s*\d+)*$/.test(text)) return text.split(",").map(Number);
  throw new InputError(`"${text}" is not a CPU map`, "give the board's CPU for each recorded CPU, like 0,0,1,1");
}
