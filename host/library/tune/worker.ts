// A thread of `tune`'s. The build bundles it as dist/host/tune-worker.js.

import { workerData } from "node:worker_threads";
import { answerTasks } from "../../node/worker-pool.js";
import { Bench, type Recipe } from "./bench.js";

let bench: Bench | undefined;

answerTasks((recipe: Recipe) => {
  bench ??= new Bench(workerData);
  return bench.attempt(recipe);
});
