// Chooses the board's CPU for each CPU of a recording.

import type { Board } from "../board/board.js";
import { rank, referenceSpeed, spreadByRank } from "./fit.js";
import type { RecordedCpu } from "./recording.js";

/** Big cores are at least this much faster than little cores. A smaller difference comes from binning or load. */
const MIN_BIG_TO_LITTLE_RATIO = 1.1;
/** The minimum share of CPUs in a little cluster. Fewer slow CPUs are probably idle CPUs with their own clocks. */
const MIN_LITTLE_SHARE = 0.25;

interface Clusters {
  readonly big: number[];
  readonly little: number[];
}

/** Returns the board's CPU for each recorded CPU. `statedHz` holds the user's per-CPU start frequencies, if any. */
export function matchCpus(cpus: readonly RecordedCpu[], board: Board, statedHz: readonly number[] = []): number[] {
  if (isRecordedOn(board, cpus, statedHz)) return [...cpus.keys()];
  const recordedSpeeds = speedsOf(cpus, statedHz);
  const boardSpeeds = board.cpus.map((_, cpu) => referenceSpeed(board, cpu));
  const cpuMap = spreadByRank(recordedSpeeds, board);
  const recorded = splitBigLittle(recordedSpeeds) ?? splitByNumber(recordedSpeeds);
  const available = splitBigLittle(boardSpeeds);
  if (!recorded || !available) return cpuMap;

  // Mapping by rank mixes clusters of different sizes, as with four recorded big cores on a board that has two.
  const sizes = ["big", "little"] as const;
  if (sizes.every((size) => recorded[size].every((cpu) => available[size].includes(cpuMap[cpu] ?? 0)))) return cpuMap;
  for (const size of sizes) {
    for (const [place, cpu] of recorded[size].entries()) {
      cpuMap[cpu] = available[size][Math.floor((place * available[size].length) / recorded[size].length)] ?? 0;
    }
  }
  return cpuMap;
}

/** Whether the recording could have been made on this board. */
function isRecordedOn(board: Board, cpus: readonly RecordedCpu[], statedHz: readonly number[]): boolean {
  const fitsTable = (cpu: RecordedCpu, index: number): boolean => {
    const table = (board.domains[board.cpus[index]?.domain ?? 0]?.pstates ?? []).map(({ hz }) => hz);
    const frequencies = [...cpu.nsByHz.keys(), cpu.limitHz, statedHz[index] ?? 0];
    return frequencies.every((hz) => hz === 0 || table.includes(hz));
  };
  return cpus.length === board.cpus.length && cpus.every(fitsTable);
}

/** The highest frequency that each CPU reached or was allowed. It is 0 for an idle CPU about which nothing is known. */
function speedsOf(cpus: readonly RecordedCpu[], statedHz: readonly number[]): number[] {
  const known = cpus.map((cpu, index) => Math.max(cpu.highestHz, cpu.limitHz, statedHz[index] ?? 0));
  const firstKnown = known.findIndex((hz) => hz > 0);
  if (firstKnown < 0) return known;
  // A cluster that never changed its frequency has none recorded. By convention, little cores are numbered first.
  const slowest = Math.min(...known.filter((hz) => hz > 0));
  const guess = (index: number): number => (index < firstKnown ? slowest / 2 : 2 * Math.max(...known));
  return cpus.map((cpu, index) => known[index] || (cpu.busyNs > 0 ? guess(index) : 0));
}

/** Each group is sorted fastest first, and leaves out speeds of 0. Returns undefined if the CPUs are all alike. */
function splitBigLittle(speeds: number[]): Clusters | undefined {
  const ranked = rank(speeds).filter((cpu) => speeds[cpu] !== 0);
  const speedAt = (place: number): number => speeds[ranked[place] ?? 0] ?? 0;
  const firstLittle = ranked.findLastIndex(
    (_, place) =>
      place > 0 &&
      ranked.length - place >= MIN_LITTLE_SHARE * ranked.length &&
      speedAt(place - 1) >= MIN_BIG_TO_LITTLE_RATIO * speedAt(place),
  );
  return firstLittle < 0 ? undefined : { big: ranked.slice(0, firstLittle), little: ranked.slice(firstLittle) };
}

/**
 * Splits the CPUs by number, for light loads under which both clusters reach about the same frequency. By convention,
 * the little cluster has the first CPU.
 */
function splitByNumber(speeds: number[]): Clusters | undefined {
  const clusters = [...new Set(speeds)]
    .filter((speed) => speed !== 0)
    .map((speed) => [...speeds.keys()].filter((cpu) => speeds[cpu] === speed));
  const [little = [], big = []] = clusters;
  return clusters.length === 2 && little.length > 1 && big.length > 1 ? { big, little } : undefined;
}
