import { appendFileSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename } from "node:path";
import { expect, test } from "vitest";
import { SOCS } from "../../boards/index.js";
import { checkBoard, comparePolicies, createSimulation, loadBoard } from "../../host/index.js";
import { diskFiles } from "../../host/node/files.js";
import { loadSocs } from "../../host/node/load-socs.js";
import { runScenario } from "../../host/testing/index.js";
import { panelHtml } from "../../host/ui/index.js";
import { packKit } from "../../host/ui/pack.js";
import { PanelBackend } from "../../host/ui/worker/backend.js";
import { decodeAll } from "../outputs/planted.js";
import { runCli } from "../support/cli.js";
import { scratchFile } from "../support/files.js";
import { copyOf, copyOfTinyModel, edit, FIXTURES, LED, TINY } from "./support.js";

const { board, socs } = TINY;
const SHORT = { workload: "bursty", duration: "1s" };

test("the library and the test kit take socs", async () => {
  const simulation = await runScenario(board, { socs, ...SHORT });
  expect(simulation.board.soc).toBe("tiny");
  expect(simulation.result().domains[0].transitions).toBeGreaterThan(0);
  const comparison = await comparePolicies(board, { socs, ...SHORT, policies: ["powersave"] });
  // Only the SoC's default table has this rate.
  expect(JSON.stringify(comparison)).toContain("25000000");
  await expect(createSimulation(loadBoard(board, { socs }), { socs })).rejects.toThrow("pass socs to loadBoard");
});

/** The driver waits for `settleUs` between its read of the rate and its write of the new one. */
async function settleUsOf(folder: string) {
  const times = [] as number[];
  const onAccess = ({ register, timeUs }) => void (register.startsWith("CLOCK.") && times.push(timeUs));
  const options = { socs: [`${folder}/soc.ts`], policy: "powersave", workload: "idle", duration: "20ms", onAccess };
  (await createSimulation(`${folder}/board.dts`, options)).run();
  const [read = 0, written = 0] = times.slice(-3);
  return Math.round(written - read);
}

test("the driver gets a devicetree's value, or its binding's default, through SocConfig", async () => {
  const folder = copyOfTinyModel();
  expect(await settleUsOf(folder)).toBe(40);
  edit(`${folder}/board.dts`, "settle-us = <40>;", "");
  edit(`${folder}/dts/bindings/test,tiny-regulator.yaml`, "required: true", "default: 70");
  expect(await settleUsOf(folder)).toBe(70);
});

test("an edit to a model is seen by the next load in the same process", () => {
  const folder = copyOf("tiny");
  const nameOfSoc = () => loadBoard(board, { socs: [`${folder}/soc.ts`] }).soc;
  expect(nameOfSoc()).toBe("tiny");
  edit(`${folder}/soc.ts`, 'name: "tiny"', 'name: "wee"');
  expect(nameOfSoc()).toBe("wee");
});

test("import.meta.url is each file's own", () => {
  const folder = copyOf("tiny");
  appendFileSync(`${folder}/model/timer.ts`, 'export const DTS = new URL("../dts", import.meta.url);');
  edit(`${folder}/soc.ts`, "{ TIMER }", "{ DTS, TIMER }");
  edit(`${folder}/soc.ts`, 'new URL("./dts", import.meta.url)', "DTS");
  expect(loadBoard(board, { socs: [`${folder}/soc.ts`] }).domains[0].pstates).toHaveLength(3);
});

test("check applies the SoC's bindings, and a binding without Zephyr's base.yaml allows no other property", () => {
  const folder = copyOf("tiny");
  const errors = () =>
    checkBoard(`${folder}/board.dts`, { socs: [`${folder}/soc.ts`] })
      .findings.filter(({ severity }) => severity === "error")
      .map(({ message }) => message);
  edit(`${folder}/board.dts`, "settle-us", 'label = "vdd"; settle-us');
  expect(errors()).toEqual([]);
  edit(`${folder}/dts/bindings/test,tiny-regulator.yaml`, "include: base.yaml", "");
  expect(errors()).toEqual(["label is not a property of test,tiny-regulator"]);
});

test("no output replaces one of the SoC's files", async () => {
  const cwd = copyOfTinyModel();
  const before = readFileSync(`${cwd}/model/timer.ts`, "utf8");
  const { status } = await runCli("run board.dts --soc soc.ts --duration 10ms --csv model/timer.ts --force", { cwd });
  expect([status, readFileSync(`${cwd}/model/timer.ts`, "utf8")]).toEqual([2, before]);
});

test("a panel and a report hold none of the user's folders, comments or names", async () => {
  const folder = copyOf("tiny");
  const request = { nameOrPath: `${folder}/board.dts`, socs: [`${folder}/soc.ts`] };
  const panel = decodeAll(await panelHtml(request, { nameOrPath: "idle" }, diskFiles));
  const report = scratchFile("report.html", "");
  await runCli(["run", request.nameOrPath, "--soc", ...request.socs, "--duration", "50ms", "--report", report]);
  for (const page of [panel, decodeAll(readFileSync(report, "utf8"))]) {
    const secrets = [
      basename(folder),
      "A made-up microcontroller",
      "VOLTAGE_RULE",
      "regulator of the tiny SoC",
      "TinyTimer",
    ];
    expect(secrets.filter((text) => page.includes(text))).toEqual([]);
  }
  expect(panel).toContain("voltage-carries-clock");
});

test("the panel runs a device's driver, and says when a dropped overlay needs other firmware", async () => {
  const kit = await packKit(SOCS, { nameOrPath: "generic", ...LED }, { nameOrPath: "idle" }, diskFiles);
  const backend = new PanelBackend(loadSocs(SOCS, LED.socs), kit);
  expect(backend.runCommand("device enable led")).toBeUndefined();
  const brighter = readFileSync(`${FIXTURES}/led/led.overlay`, "utf8").replace("<30>", "<60>");
  expect(() => backend.drop([{ name: "bright.overlay", bytes: Buffer.from(brighter) }])).toThrow("cannot compile");
  backend.chooseBoard("generic");
  expect(backend.runCommand("device enable led")?.message).toContain("no device");
});

test("the panel rejects a model that needs Node, which a run accepts", async () => {
  const folder = copyOfTinyModel();
  const file = `${folder}/soc.ts`;
  writeFileSync(file, `import { arch } from "node:os"; arch();\n${readFileSync(file, "utf8")}`);
  expect(loadBoard(board, { socs: [file] }).soc).toBe("tiny");
  const page = panelHtml({ nameOrPath: board, socs: [file] }, { nameOrPath: "idle" }, diskFiles);
  await expect(page).rejects.toThrow(/does not have node:os\n.*soc\.ts:1/);
});

test("a session with a SoC's own kind of fault is saved, with a command that replays it", async () => {
  const cwd = copyOfTinyModel();
  edit(`${cwd}/soc.ts`, "{ defineBootRecord,", "{ defineBootRecord, delayFault,");
  edit(`${cwd}/soc.ts`, "devices:", 'faults: { "osc-late": delayFault("The oscillator starts late.") }, devices:');
  edit(`${cwd}/model/timer.ts`, "{ clock, irq }) {", '{ clock, irq, faults }) { faults.onEvent("osc-late");');
  writeFileSync(`${cwd}/late.yaml`, 'duration: 50ms\ntasks: []\nfaults: ["osc-late,at=1ms"]\n');
  mkdirSync(`${cwd}/saved`);
  const shell = "shell board.dts --soc soc.ts -w late.yaml -c".split(" ");
  const { status, stderr } = await runCli([...shell, "run 10ms", "-c", "save saved/session.yaml"], { cwd });
  expect(status, stderr).toBe(0);
  const [replay = ""] = /(?<=^# downclock ).*/.exec(readFileSync(`${cwd}/saved/session.yaml`, "utf8")) ?? [];
  expect(replay).toContain("--soc soc.ts");
  expect((await runCli(replay, { cwd })).status).toBe(0);
});

test("pstates, port and calibrate take a user's SoC", async () => {
  const cwd = copyOfTinyModel();
  const board = "board.dts --soc soc.ts";
  expect((await runCli(`pstates info --board ${board}`, { cwd })).stdout).toContain("CPU frequency driver: tiny");

  const table = "&{/cpus/cpu@0} { operating-points = <100000 1200000>, <25000 1000000>; };";
  writeFileSync(`${cwd}/table.overlay`, table);
  const ported = await runCli(`port ${board} --overlay table.overlay --json`, { cwd });
  expect(ported.json().domains[0].pstates.map(({ hz }) => hz)).toEqual([100e6, 25e6]);

  writeFileSync(`${cwd}/meter.csv`, "mhz,mw\n100,70\n25,9\n");
  expect((await runCli(`calibrate ${board} meter.csv -o power.overlay`, { cwd })).status).toBe(0);
  writeFileSync(`${cwd}/busy.yaml`, "duration: 100ms\ntasks: [{ name: busy, period: 1s, work: 100Mcycles }]\n");
  const run = await runCli(`run ${board} --overlay power.overlay -w busy.yaml --policy performance --json`, { cwd });
  expect(run.json().energy.totalJoules).toBeCloseTo(0.007, 4);
});
