// Runs a search's trials, in worker threads or in this one.

import { setImmediate } from "node:timers/promises";
import { packageRoot } from "../node/package.js";
import { WorkerPool } from "../node/worker-pool.js";
import type { Attempt, TrialRequest, TrialRunner } from "./trial-runner.js";

export type TrialPool = Pick<WorkerPool<TrialRequest, Attempt>, "run" | "close">;

export function threadPool(runner: TrialRunner, threads: number): TrialPool {
  return new WorkerPool(`${packageRoot}/dist/host/tune-worker.js`, runner.setup, threads);
}

/** Runs one trial at a time in this thread. Each new thread would take as long to warm up as a short search takes. */
export class LocalPool implements TrialPool {
  private latest: Promise<Attempt | undefined> = Promise.resolve(undefined);
  private isClosed = false;

  constructor(private readonly runner: TrialRunner) {}

  /** Resolves to undefined if the pool is closed first. An error fails every later trial too. */
  run(request: TrialRequest): Promise<Attempt | undefined> {
    this.latest = this.latest.then(async () => {
      // Let the process handle a signal or a timer between two trials.
      await setImmediate();
      return this.isClosed ? undefined : this.runner.attempt(request);
    });
    return this.latest;
  }

  close(): void {
    this.isClosed = true;
  }
}
