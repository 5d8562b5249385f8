// A worker thread of `check`. The build writes it to dist/host/check-worker.js.

import { SOCS } from "../../boards/index.js";
import { taskHandler } from "../node/worker-pool.js";
import { fileCache, type ReportOptions, reportBoards } from "./board-report.js";
import type { BatchReport } from "./threads.js";

export default taskHandler(async (files: string[], options: ReportOptions): Promise<BatchReport> => {
  const reports = reportBoards(SOCS, files, options);
  return { reports, readFiles: fileCache.takeReadFiles() };
});
