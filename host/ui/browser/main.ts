// The script of the panel's page.

import { unpackPage } from "../../charts/unpack.js";
import type { Kit } from "../kit.js";
import { connect, errorOf } from "./link.js";
import { Notices } from "./notices.js";
import { Panel } from "./panel.js";
import { TabStorage } from "./storage.js";

const { script, storageId, kit } = await unpackPage<{ script: string; storageId: number; kit: Kit }>();
const storage = new TabStorage(storageId, kit);
const problem = await errorOf(
  connect(script, kit).then((call) => document.body.append(...new Panel(call, storage).roots)),
);
if (problem) {
  const notices = new Notices(() => location.reload());
  notices.showProblem(problem);
  document.body.append(notices.root);
}
