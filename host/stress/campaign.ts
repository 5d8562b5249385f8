import { availableParallelism } from "node:os";
import type { Diagnostic } from "../common/diagnostic.js";
import { packageRoot } from "../node/package.js";
import { MAX_THREADS, WorkerPool } from "../node/worker-pool.js";
import { wholeNumber } from "../run/options.js";
import type { Soc } from "../soc/soc.js";
import { DEFAULT_SEED, MAX_SEED } from "../workloads/faults.js";
import { type Batch, openStress, type StressSetup } from "./open.js";
import type { Failure } from "./stress.js";

export interface CampaignOptions {
  readonly seed?: string | undefined;
  readonly seeds?: string | undefined;
  readonly jobs?: string | undefined;
  /** Called before the first seed is tried. */
  onInputsRead?(): void;
  onProgress(done: number, total: number): void;
}

export interface Campaign {
  readonly board: string;
  readonly firstSeed: number;
  /** The number of consecutive seeds that passed, starting at `firstSeed`. */
  readonly passed: number;
  /** The failure with the lowest seed. It does not depend on the number of threads. */
  readonly failure: Failure | undefined;
  readonly notes: readonly Diagnostic[];
}

const DEFAULT_SEEDS = 200;
const BATCH_SEEDS = 10;

/** Tries seeds in order, on several threads, until one fails. */
export async function runCampaign(
  socs: readonly Soc[],
  setup: StressSetup,
  options: CampaignOptions,
): Promise<Campaign> {
  const firstSeed = wholeNumber("seed", options.seed, 0, MAX_SEED) ?? DEFAULT_SEED;
  const maxSeeds = MAX_SEED - firstSeed + 1;
  const total = wholeNumber("seeds", options.seeds, 1, maxSeeds) ?? Math.min(DEFAULT_SEEDS, maxSeeds);
  const jobs = wholeNumber("jobs", options.jobs, 1, MAX_THREADS) ?? availableParallelism();
  // Open the board on the main thread first, so that a policy is compiled once and an error is reported once.
  const [stress, machine] = await openStress(socs, setup);
  options.onInputsRead?.();

  const pool = new WorkerPool<Batch, number | undefined>(`${packageRoot}/dist/host/stress-worker.js`, setup, jobs);
  let [next, end, done] = [firstSeed, firstSeed + total, 0];
  const work = async (): Promise<void> => {
    while (next < end) {
      const batch = { first: next, count: Math.min(BATCH_SEEDS, end - next) };
      next += batch.count;
      const failed = await pool.run(batch);
      end = Math.min(end, failed ?? end);
      done += batch.count;
      options.onProgress(done, total);
    }
  };
  await Promise.all(Array.from({ length: jobs }, work)).finally(() => pool.close());

  const passed = end - firstSeed;
  const { board } = machine.setup;
  return {
    board: board.name,
    firstSeed,
    passed,
    failure: passed < total ? stress.minimize(end) : undefined,
    notes: machine.notes,
  };
}
