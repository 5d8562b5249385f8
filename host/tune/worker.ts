// A worker thread of `tune`. The build writes it to dist/host/tune-worker.js.

import { SOCS } from "../../boards/index.js";
import { taskHandler } from "../node/worker-pool.js";
import { type TrialRequest, TrialRunner } from "./trial-runner.js";

let runner: TrialRunner | undefined;

export default taskHandler((request: TrialRequest, setup: TrialRunner["setup"]) => {
  runner ??= new TrialRunner(SOCS, setup);
  return runner.attempt(request);
});
