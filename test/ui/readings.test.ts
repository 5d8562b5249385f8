import { expect, test } from "vitest";
import { SOCS } from "../../boards/index.js";
import { formatLife } from "../../host/common/units.js";
import { createSimulation, loadBoard } from "../../host/index.js";
import { diskFiles } from "../../host/node/files.js";
import { packKit } from "../../host/ui/pack.js";
import { withPanelRemedy } from "../../host/ui/remedies.js";
import { PanelBackend } from "../../host/ui/worker/backend.js";
import { runCli } from "../support/cli.js";
import { scratchFolder } from "../support/files.js";

const kit = await packKit(SOCS, { nameOrPath: "beagleboard" }, { nameOrPath: "video" }, diskFiles);

function run(backend: PanelBackend, time: string) {
  backend.runCommand(`run ${time}`);
  const printed = [];
  for (let isBusy = true; isBusy; ) {
    backend.advance(0);
    const view = backend.getView({ averagingNs: 0 });
    printed.push(...view.consoleEntries.flatMap(({ lines }) => lines));
    isBusy = view.isBusy;
  }
  return printed;
}

test("the console prints or counts every line of the firmware's log", () => {
  const backend = new PanelBackend(SOCS, kit);
  const workload = "base: { workload: video }\nduration: 3s\nfaults: ['pll-dead,at=1s']";
  backend.drop([{ name: "dead.yaml", bytes: Buffer.from(workload) }]);
  const steps = ["1500ms", "50ms", "1s"].map((time) => run(backend, time));
  const counts = steps.map((lines) => ({
    printed: lines.filter((line) => line.startsWith("firmware error: ")).length,
    leftOut: Number(/… (\d+) lines/.exec(lines.join())?.[1] ?? 0),
  }));
  expect(counts).toMatchObject([{ printed: 40 }, { printed: 10, leftOut: 0 }, { printed: 20 }]);
  const total = counts.reduce((sum, { printed, leftOut }) => sum + printed + leftOut, 0);
  expect(total).toBe(JSON.parse(backend.result().text).log.total);
});

test("a finding names its clock if only some clocks have it", () => {
  const backend = new PanelBackend(SOCS, { ...kit, board: { nameOrPath: "cppc" } });
  const { pstates } = backend.getView({ averagingNs: 0 }).setup.clocks[1];
  const thresholds = pstates.map(({ loadThreshold }, index) => String(index === 0 ? 1 : loadThreshold));
  const errors = backend.check({ clock: 1, thresholds }).filter(({ severity }) => severity === "error");
  expect(errors).toMatchObject([{ message: expect.stringMatching(/^CPUs 4-7: \d+ MHz is never chosen/) }]);
});

const readingsOf = (backend: PanelBackend) => backend.getView({ averagingNs: 0, registers: { text: "" } }).readings;

test("the energy and the tasks are those of the result", () => {
  const backend = new PanelBackend(SOCS, kit);
  backend.runCommand("load 5");
  run(backend, "1s");
  const { energy, tasks } = readingsOf(backend);
  const result = JSON.parse(backend.result().text);
  const { joules } = result.energy.breakdown.find(({ name }) => name === "decode");
  expect(energy.parts[0]).toMatchObject({ name: "task decode", share: joules / result.energy.totalJoules });
  expect(energy.parts.reduce((total, { share }) => total + share, 0)).toBeCloseTo(1, 6);
  expect(energy.notes[0]).toMatch(/^100% of the energy comes from assumed power figures/);
  expect(tasks.rows).toMatchObject([
    { name: "decode", deadlines: `${result.deadlines.missed} of ${result.tasks[0].total} missed` },
    { name: "cpu0-load", deadlines: "no deadline" },
  ]);
});

test("a board with a battery shows the life that run gives", async () => {
  const folder = "examples/logger";
  const board = { nameOrPath: `${folder}/logger.dts`, overlays: [`${folder}/mcu.overlay`, `${folder}/parts.overlay`] };
  const workload = `${folder}/tasks.yaml`;
  const backend = new PanelBackend(SOCS, await packKit(SOCS, board, { nameOrPath: workload }, diskFiles));
  while (!backend.getView({ averagingNs: 0 }).ending) backend.advance(3600e9);
  const { battery } = (
    await createSimulation(loadBoard(board.nameOrPath, { overlays: board.overlays }), { workload })
  ).run();
  expect(readingsOf(backend).energy.notes[1]).toContain(`The battery lasts ${formatLife(battery.hours)} on 2000 mAh`);
});

test("--battery replaces the battery of every board, and is in the command that replays a saved session", async () => {
  const folder = "examples/logger";
  const board = { nameOrPath: `${folder}/logger.dts`, overlays: [`${folder}/mcu.overlay`, `${folder}/parts.overlay`] };
  const [workload, battery] = [`${folder}/tasks.yaml`, "500mAh@3.7V"];
  const backend = new PanelBackend(SOCS, await packKit(SOCS, board, { nameOrPath: workload }, diskFiles, { battery }));
  while (!backend.getView({ averagingNs: 0 }).ending) backend.advance(3600e9);
  const { hours } = (
    await createSimulation(loadBoard(board.nameOrPath, { overlays: board.overlays }), { workload, battery })
  ).run().battery;
  expect(readingsOf(backend).energy.notes[1]).toContain(`The battery lasts ${formatLife(hours)} on 500 mAh`);

  backend.chooseWorkload("idle");
  backend.chooseBoard("generic");
  run(backend, "100ms");
  expect(readingsOf(backend).energy.notes[1]).toMatch(/^The battery life is not known/);
  backend.runCommand("save session.yaml");
  expect(backend.getView({ averagingNs: 0 }).downloads[0].text).toMatch(/--battery '?500mAh@3\.7V/);
});

test("ui rejects a --battery that has no unit", async () => {
  const { status, stderr } = await runCli(["ui", "--battery", "2000", "-o", `${scratchFolder()}/panel.html`]);
  expect(status).toBe(2);
  expect(stderr).toMatch(/--battery.*2000mAh or 7\.4Wh/s);
});

test.each([
  ["put it into this overlay, and pass it with --overlay", "put it into this overlay, and drop that file on this page"],
  ["name that board, and add --overlay a.dtbo", "name that board, and drop a.dtbo on this page"],
  ["choose a chip with --bin", "choose a chip with --bin (start downclock ui again to change --bin)"],
  ["start downclock ui with --bin", "start downclock ui with --bin"],
  ["its only option is --force", "its only option is --force"],
])("the remedy '%s' is one that the page's user can follow", (remedy, expected) => {
  expect(withPanelRemedy({ severity: "note", message: "", remedy }).remedy).toBe(expected);
});
