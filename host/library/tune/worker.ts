// A thread of `tune`'s. The build bundles it as dist/host/tune-worker.js.

import { parentPort, workerData } from "node:worker_threads";
import { InputError } from "../../common/diagnostic.js";
import type { Reply } from "../../node/worker-pool.js";
import { type Attempt, Bench, type Recipe } from "./bench.js";

let bench: Bench | undefined;

async function replyTo(recipe: Recipe): Promise<Reply<Attempt>> {
  try {
    bench ??= new Bench(workerData);
    return { answer: await bench.attempt(recipe) };
  } catch (error) {
    if (error instanceof InputError) return { refusal: error.diagnostic };
    throw error;
  }
}

parentPort?.on("message", async (recipe: Recipe) => parentPort?.postMessage(await replyTo(recipe)));
