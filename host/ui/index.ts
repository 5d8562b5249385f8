// The entry point of `downclock ui`. The command loads it on first use.

import { SOCS } from "../../boards/index.js";
import type { Files } from "../common/files.js";
import { compileScript, socPathsOf } from "../node/load-socs.js";
import { readBundle, wrapPage } from "../report/pages/html.js";
import type { WorkloadChoice } from "./kit.js";
import { type PackOptions, packKit } from "./pack.js";
import type { BoardRequest } from "./pack-board.js";
import { bundleForPage, withBundles } from "./pack-socs.js";
import { addPageSocs } from "./page-socs.js";
import { PanelBackend } from "./worker/backend.js";

export { rebuildOnChange } from "./rebuild.js";
export { servePanel } from "./server.js";

/** Builds the panel as one HTML file. Boots the kit first, and throws an InputError if the panel could not start. */
export async function panelHtml(
  board: BoardRequest,
  workload: WorkloadChoice,
  files: Files,
  options?: PackOptions,
): Promise<string> {
  const kit = await packKit(SOCS, board, workload, files, options);
  const bundles = (socPathsOf(board.socs) ?? []).map(bundleForPage);
  const scripts = bundles.map((bundle, index) => compileScript(bundle, `page bundle ${index}`));
  new PanelBackend(addPageSocs(SOCS, scripts), kit);
  const { script, socs } = withBundles(bundles, readBundle("panel-worker.js"));
  const json = JSON.stringify({ script, kit: { ...kit, socs } });
  return wrapPage({ bundle: "panel", title: "downclock", json, runsFirmware: true });
}
