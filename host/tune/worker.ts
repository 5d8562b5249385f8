// A worker thread of `tune`. The build writes it to dist/host/tune-worker.js.

import { SOCS } from "../../boards/index.js";
import { taskHandler } from "../node/worker-pool.js";
import { type TrialConfig, TrialRunner } from "./trial-runner.js";

let runner: TrialRunner | undefined;

export default taskHandler((trialConfig: TrialConfig, setup: TrialRunner["setup"]) => {
  runner ??= new TrialRunner(SOCS, setup);
  return runner.attempt(trialConfig);
});
