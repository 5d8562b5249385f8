// Draws a random task set from a seed. Consecutive seeds take turns at the features (a step in load, bursts, jitter and
// a SCHED_FIFO task), and spread from light to heavy. Recordings are named after their seeds, so never change a draw.

import { sum } from "../../host/common/sum.js";
import { type KitBoard, TOP_MHZ } from "./boards.js";
import { ANY_CPU, type PeriodicTask, type TaskSet } from "./task-set.js";

/** The tasks must fit in this share of each CPU. */
const MAX_CPU_SHARE = 0.85;
/** Multiples of this number spread evenly between 0 and 1. */
const GOLDEN_RATIO_FRACTION = 0.6180339887;

/** A 64-bit linear congruential generator. */
class Random {
  private state: bigint;

  constructor(seed: number) {
    this.state = BigInt(seed) * 0x9e3779b97f4a7c15n + 1n;
  }

  between(low: number, high: number): number {
    this.state = BigInt.asUintN(64, this.state * 6364136223846793005n + 1442695040888963407n);
    return low + (high - low) * (Number(this.state >> 32n) / 2 ** 32);
  }

  integer(min: number, max: number): number {
    return Math.floor(this.between(min, max + 1));
  }

  logBetween(low: number, high: number): number {
    return Math.exp(this.between(Math.log(low), Math.log(high)));
  }
}

/** A task before its figures are rounded. */
type Draft = Omit<PeriodicTask, "kilocycles"> & { readonly load: number };

function drawTasks(
  { cpuSpeeds, taskCount, totalLoad: [light, heavy] }: KitBoard,
  seed: number,
  random: Random,
): Draft[] {
  const draft = (name: string, load: number, periodUs: number, changes: Partial<Draft> = {}): Draft => ({
    name,
    load,
    periodUs,
    isFifo: false,
    cpu: ANY_CPU,
    startUs: random.between(100e3, 110e3),
    stopUs: 3900e3,
    jitterPercent: 0,
    ...changes,
  });

  const totalLoad = light + (heavy - light) * ((seed * GOLDEN_RATIO_FRACTION) % 1);
  const weights = Array.from({ length: random.integer(...taskCount) }, () => random.logBetween(1, 10));
  const shape = (["steady", "step", "bursts"] as const)[seed % 3];
  const extraLoad = shape === "steady" ? 0 : Math.min(0.7, totalLoad * random.between(0.3, 0.6));
  const loadPerWeight = (totalLoad - extraLoad) / sum(weights);
  let tasks = weights.map((weight, index) => draft(`t${index}`, weight * loadPerWeight, random.logBetween(3e3, 100e3)));

  if (seed % 4 === 3) tasks = tasks.map((task) => ({ ...task, jitterPercent: random.integer(10, 50) }));
  if (shape === "step") {
    const during = { startUs: random.between(900e3, 1700e3), stopUs: random.between(2300e3, 3200e3) };
    tasks.push(draft("step", extraLoad, random.logBetween(5e3, 50e3), during));
  }
  if (shape === "bursts") {
    const periodUs = random.between(400e3, 900e3);
    tasks.push(draft("burst", extraLoad / 2, periodUs, { startUs: random.between(200e3, 500e3), stopUs: 3400e3 }));
  }
  if (seed % 5 === 0) {
    // The task is pinned, as an interrupt's thread is. Where a free FIFO task settles is mostly chance.
    const placement = { isFifo: true, cpu: random.integer(0, cpuSpeeds.length - 1) };
    tasks.push(draft("fifo", random.between(0.01, 0.05), random.logBetween(3e3, 20e3), placement));
  }
  return tasks;
}

/** Whether the tasks can be packed onto the CPUs, pinned tasks first and then the heaviest. */
function canBePacked(tasks: readonly Draft[], { cpuSpeeds }: KitBoard): boolean {
  const spare = cpuSpeeds.map((speed) => speed * MAX_CPU_SHARE);
  for (const { cpu, load } of tasks.toSorted((a, b) => b.cpu - a.cpu || b.load - a.load)) {
    const target = cpu === ANY_CPU ? spare.indexOf(Math.max(...spare)) : cpu;
    spare[target] = (spare[target] ?? 0) - load;
  }
  return spare.every((share) => share >= 0);
}

export function generateTaskSet(board: KitBoard, seed: number): TaskSet {
  const random = new Random(seed);
  let drafts = drawTasks(board, seed, random);
  while (!canBePacked(drafts, board)) drafts = drawTasks(board, seed, random);
  const tasks = drafts.map(({ load, periodUs, startUs, stopUs, ...rest }) => ({
    ...rest,
    periodUs: Math.round(periodUs),
    kilocycles: Math.round((load * periodUs * TOP_MHZ) / 1000),
    startUs: Math.round(startUs),
    stopUs: Math.round(stopUs),
  }));
  return { name: `${board.prefix}-${seed}`, tasks };
}
