// What `downclock ui` needs. It is built apart from the command, and loaded on first use.

import type { Files } from "../common/files.js";
import { readBundle, wrapPage } from "../report/pages/html.js";
import type { WorkloadChoice } from "./kit.js";
import { packKit } from "./pack.js";
import type { BoardRequest } from "./pack-board.js";
import { Bench } from "./worker/bench.js";

export { servePanel } from "./server.js";

/** The whole panel as one file. It boots the kit first, so that a panel which could not start is an InputError here. */
export async function panelHtml(board: BoardRequest, workload: WorkloadChoice, disk: Files): Promise<string> {
  const kit = await packKit(board, workload, disk);
  new Bench(kit);
  const json = JSON.stringify({ script: readBundle("panel-worker.js"), kit });
  return wrapPage({ bundle: "panel", title: "downclock", json, runsFirmware: true });
}
