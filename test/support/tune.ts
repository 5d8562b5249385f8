import { beforeAll, vi } from "vitest";
import { SOCS } from "../../boards/index.js";
import { WorkerPool } from "../../host/node/worker-pool.js";
import { TrialRunner } from "../../host/tune/trial-runner.js";

/**
 * Makes `tune` run its trials in the test's thread, for the rest of this file. A new thread takes half a second to load
 * and warm up, which is most of a small search. test/tune/threads.test.ts uses real threads.
 */
export function runTrialsWithoutThreads() {
  beforeAll(() => {
    const runInThread = WorkerPool.prototype.run;
    const runners = new WeakMap<object, TrialRunner>();
    const spy = vi.spyOn(WorkerPool.prototype, "run").mockImplementation(async function (task) {
      const { filename, workerData } = this.pool.options;
      if (!filename.endsWith("tune-worker.js")) return runInThread.call(this, task);
      // Threads exchange copies, so these must be copies too.
      if (!runners.has(this)) runners.set(this, new TrialRunner(SOCS, structuredClone(workerData)));
      return structuredClone(await runners.get(this).attempt(structuredClone(task)));
    });
    return () => spy.mockRestore();
  });
}
