// A download may reach hardware, so it passes the same checks as an overlay of `port`.

import { expect, test } from "vitest";
import { SOCS } from "../../boards/index.js";
import { loadBoard } from "../../host/index.js";
import { diskFiles } from "../../host/node/files.js";
import { packKit } from "../../host/ui/pack.js";
import { PanelBackend } from "../../host/ui/worker/backend.js";
import { file, linuxBoard, mhzOf, opp, overlay, thresholdsOf } from "../porting/support.js";
import { refusal, scratchFile } from "../support/files.js";

const open = async (board) => new PanelBackend(SOCS, await packKit(SOCS, board, { nameOrPath: "steady" }, diskFiles));
const draft = (...thresholds: number[]) => ({ clock: 0, thresholds: thresholds.map(String) });

test("thresholds that check rejects can be tried, but not downloaded or saved", async () => {
  const backend = await open({ nameOrPath: "generic" });
  backend.applyThresholds(draft(20, 50, 10, 0));
  expect(refusal(() => backend.overlayOf(draft(20, 50, 10, 0))).message).toMatch(/never chosen.*threshold-order/);
  expect(backend.runCommand("save session.yaml").message).toMatch(/threshold-order/);
  expect(backend.getView({ averagingNs: 0 }).downloads).toEqual([]);
});

test("an undervolted table is downloaded only with --ignore", async () => {
  const board = { nameOrPath: "beagleboard", overlays: [overlay("&pstate_0 { voltage-microvolt = <1300000>; };")] };
  const [strict, lenient] = [await open(board), await open({ ...board, ignore: ["soc"] })];
  expect(refusal(() => strict.overlayOf(draft(73, 61, 27, 6, 0))).remedy).toContain("--ignore soc");
  expect(lenient.overlayOf(draft(73, 61, 27, 6, 0)).text).toContain("--ignore soc");
});

test("the panel runs the best speed bin, and a download has only what is safe on every part", async () => {
  const masks = (mask: number) => `opp-supported-hw = <${mask}>;`;
  const nameOrPath = file(linuxBoard([opp(200, masks(2)), opp(300, masks(3)), opp(600, masks(3)), opp(900, masks(2))]));
  const backend = await open({ nameOrPath });
  const { domains } = loadBoard(nameOrPath, { overlays: [overlay(backend.overlayOf(draft(70, 35, 10, 0)).text)] });
  expect([mhzOf(domains[0]), thresholdsOf(domains[0])]).toEqual([
    [600, 300],
    [35, 0],
  ]);
  backend.applyThresholds(draft(70, 35, 10, 0));
  expect(backend.runCommand("save session.yaml").remedy).toContain("--bin");
});

test("a saved session keeps the options that map its recording onto the board", async () => {
  const workload = { nameOrPath: scratchFile("load.csv", "time (s),load (%)\n0,40\n1,0\n"), startFreq: "250MHz" };
  const backend = new PanelBackend(SOCS, await packKit(SOCS, { nameOrPath: "beagleboard" }, workload, diskFiles));
  backend.runCommand("load 10");
  backend.runCommand("save session.yaml");
  expect(backend.getView({ averagingNs: 0 }).downloads[0].text).toContain('\nstart-freq: "250MHz"\n');
});
