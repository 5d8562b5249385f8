// The entry point of `downclock ui`. It is bundled separately from the command, and loaded on first use.

import { readBundle, wrapPage } from "../report/pages/html.js";
import { packKit } from "./pack.js";
import { PanelBackend } from "./worker/backend.js";

export { servePanel } from "./server.js";

/** Builds the panel as one HTML file. Boots the kit first, and throws an InputError if the panel could not start. */
export async function panelHtml(...request: Parameters<typeof packKit>): Promise<string> {
  const kit = await packKit(...request);
  new PanelBackend(kit);
  const json = JSON.stringify({ script: readBundle("panel-worker.js"), kit });
  return wrapPage({ bundle: "panel", title: "downclock", json, runsFirmware: true });
}
