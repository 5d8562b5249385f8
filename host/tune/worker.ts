// A worker thread of `tune`. The build writes it to dist/host/tune-worker.js.

import { taskHandler } from "../node/worker-pool.js";
import { type TrialConfig, TrialRunner } from "./trial-runner.js";

let runner: TrialRunner | undefined;

export default taskHandler((trialConfig: TrialConfig, setup: TrialRunner["setup"]) => {
  runner ??= new TrialRunner(setup);
  return runner.attempt(trialConfig);
});
