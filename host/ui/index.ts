// The entry point of `downclock ui`. The command loads it on first use.

import { SOCS } from "../../boards/index.js";
import type { Files } from "../common/files.js";
import { compileScript, socPathsOf } from "../node/load-socs.js";
import { readBundle, wrapPage } from "../report/pages/html.js";
import { hashOf, type WorkloadChoice } from "./kit.js";
import { type PackOptions, packKit } from "./pack.js";
import type { BoardRequest } from "./pack-board.js";
import { bundleForPage, withBundles } from "./pack-socs.js";
import { addPageSocs } from "./page-socs.js";
import { PanelBackend } from "./worker/backend.js";

export { rebuildOnChange } from "./rebuild.js";
export { servePanel } from "./server.js";

interface PanelOptions extends PackOptions {
  /** True if the page is served. A later command may then serve another board at the same URL. */
  readonly isServed?: boolean;
}

/** Builds the panel as one HTML file. Boots the kit first, and throws an InputError if the panel could not start. */
export async function panelHtml(
  board: BoardRequest,
  workload: WorkloadChoice,
  files: Files,
  options?: PanelOptions,
): Promise<string> {
  const kit = await packKit(SOCS, board, workload, files, options);
  const bundles = (socPathsOf(board.socs) ?? []).map(bundleForPage);
  const scripts = bundles.map((bundle, index) => compileScript(bundle, `page bundle ${index}`));
  new PanelBackend(addPageSocs(SOCS, scripts), kit);
  const worker = readBundle("panel-worker.js");
  const { script, socs } = withBundles(bundles, worker);
  // The ID leaves out the contents of the user's files, so that the work outlasts an edit to them.
  const command = options?.isServed ? [files.resolve("."), board, workload] : [];
  const storageId = hashOf(JSON.stringify([worker, readBundle("panel.js"), command]));
  const json = JSON.stringify({ script, storageId, kit: { ...kit, socs } });
  return wrapPage({ bundle: "panel", title: "downclock", json, runsFirmware: true });
}
