// A worker thread of `stress`. The build writes it to dist/host/stress-worker.js.

import { SOCS } from "../../boards/index.js";
import { taskHandler } from "../node/worker-pool.js";
import { type Batch, openStress, type StressSetup } from "./open.js";

let opened: ReturnType<typeof openStress> | undefined;

export default taskHandler(async ({ first, count }: Batch, setup: StressSetup) => {
  opened ??= openStress(SOCS, setup);
  const [stress] = await opened;
  return stress.search(first, count);
});
