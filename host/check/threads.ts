import { rememberAsRead } from "../node/files.js";
import { packageRoot } from "../node/package.js";
import { WorkerPool } from "../node/worker-pool.js";
import type { BoardReport, ReportOptions } from "./board-report.js";

export interface BatchReport {
  readonly reports: BoardReport[];
  /** The files that the thread read from disk. No output may replace one of them. */
  readonly readFiles: string[];
}

/** Boards that are neighbours in a folder include mostly the same files, so a thread gets many at a time. */
const MAX_BATCH_SIZE = 64;

/** With fewer batches than this, one thread could be left to work alone for long at the end. */
const MIN_BATCHES_PER_THREAD = 4;

/** Limits the reports that wait for an earlier, slower batch. */
const PENDING_BATCHES_PER_THREAD = 4;

/** With this much room for new objects, most of a board's tree is garbage before the collector has to copy it. */
const YOUNG_GENERATION_MIB = 96;

/**
 * Under 2 GiB, V8 lets a heap grow to twice its live size between collections, and above that to four times. A board at
 * the reader's limits still fits.
 */
const OLD_GENERATION_MIB = 2000;

/** Checks the boards on `jobs` threads, and yields their reports in the order of `files`. */
export async function* reportOnThreads(
  files: readonly string[],
  options: ReportOptions,
  jobs: number,
): AsyncGenerator<BoardReport> {
  const pool = new WorkerPool<string[], BatchReport>(`${packageRoot}/dist/host/check-worker.js`, options, jobs, {
    maxYoungGenerationSizeMb: YOUNG_GENERATION_MIB,
    maxOldGenerationSizeMb: OLD_GENERATION_MIB,
  });
  const batchSize = Math.min(MAX_BATCH_SIZE, Math.ceil(files.length / (jobs * MIN_BATCHES_PER_THREAD)));
  const pending: Promise<BatchReport | undefined>[] = [];
  const readFiles = new Set<string>();
  try {
    for (let next = 0; next < files.length || pending.length > 0; ) {
      for (; next < files.length && pending.length < jobs * PENDING_BATCHES_PER_THREAD; next += batchSize) {
        const batch = pool.run(files.slice(next, next + batchSize));
        // A failure is thrown when the batch is awaited. Until then it must not count as an unhandled rejection.
        batch.catch(() => {});
        pending.push(batch);
      }
      const batch = await pending.shift();
      if (!batch) throw new Error("the pool was closed before its boards were checked");
      for (const file of batch.readFiles) readFiles.add(file);
      yield* batch.reports;
    }
  } finally {
    pool.close();
  }
  for (const file of readFiles) rememberAsRead(file);
}
