// What `downclock ui` needs. It is built apart from the command, and loaded on first use.

import { readBundle, wrapPage } from "../report/pages/html.js";
import { packKit } from "./pack.js";
import { PanelBackend } from "./worker/backend.js";

export { servePanel } from "./server.js";

/** The whole panel as one file. It boots the kit first, so that a panel which could not start is an InputError here. */
export async function panelHtml(...request: Parameters<typeof packKit>): Promise<string> {
  const kit = await packKit(...request);
  new PanelBackend(kit);
  const json = JSON.stringify({ script: readBundle("panel-worker.js"), kit });
  return wrapPage({ bundle: "panel", title: "downclock", json, runsFirmware: true });
}
