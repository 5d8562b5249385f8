// A worker thread of `check`. The build writes it to dist/host/check-worker.js.

import { SOCS } from "../../boards/index.js";
import { loadSocs } from "../node/load-socs.js";
import { taskHandler } from "../node/worker-pool.js";
import type { Soc } from "../soc/soc.js";
import { fileCache, type ReportOptions, reportBoards } from "./board-report.js";
import type { BatchReport } from "./threads.js";

let socs: readonly Soc[] | undefined;

export default taskHandler(async (files: string[], options: ReportOptions): Promise<BatchReport> => {
  socs ??= loadSocs(SOCS, options.socs);
  const reports = reportBoards(socs, files, options);
  return { reports, readFiles: fileCache.takeReadFiles() };
});
