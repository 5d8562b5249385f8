// The thread that compiles users' policies. The build writes it to dist/host/compile-worker.js.

import { taskHandler } from "../node/worker-pool.js";
import type { CompileTask } from "./compile-thread.js";

export default taskHandler(async ({ entry, options }: CompileTask) => {
  const { compile } = await import("./compile.js");
  return compile(entry, options);
});
