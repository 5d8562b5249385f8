// A thread of `stress`'s. The build bundles it as dist/host/stress-worker.js.

import { workerData } from "node:worker_threads";
import { answerTasks } from "../../node/worker-pool.js";
import { type Batch, openStress } from "./open.js";

let opened: ReturnType<typeof openStress> | undefined;

answerTasks(async ({ first, count }: Batch) => {
  opened ??= openStress(workerData);
  const [stress] = await opened;
  return stress.search(first, count);
});
