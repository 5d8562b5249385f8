// A worker thread of `tune`. The build writes it to dist/host/tune-worker.js.

import { taskHandler } from "../../node/worker-pool.js";
import { Bench, type Recipe } from "./bench.js";

let bench: Bench | undefined;

export default taskHandler((recipe: Recipe, setup: Bench["setup"]) => {
  bench ??= new Bench(setup);
  return bench.attempt(recipe);
});
