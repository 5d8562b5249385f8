// One file of each format that users keep. Never edit these files to make a test pass: users' files will not change.

import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { parse } from "yaml";
import { SOCS } from "../../boards/index.js";
import { CHIP_3430 } from "../../boards/omap3/chips.js";
import { matchCommand } from "../../host/console/command-names.js";
import { commandsOf, splitWords } from "../../host/console/console.js";
import { createSimulation, describeWorkload, loadBoard } from "../../host/index.js";
import { replayDecisions } from "../../host/testing/index.js";
import { readImage, withManifest } from "../../host/toolchain/manifest.js";
import { scenarioSchema } from "../../host/workloads/scenario-schema.js";
import { runCli } from "../support/cli.js";
import { root } from "../support/environment.js";
import { scratchFile, scratchFolder } from "../support/files.js";

const FOLDER = `${root}/test/formats/format-1`;
const stored = (name: string) => `${FOLDER}/${name}`;
const textOf = (name: string) => readFileSync(stored(name), "utf8");

/** Runs the board and expects no warning, because a release warns of any input that it no longer understands. */
async function run(board, options = {}) {
  const simulation = await createSimulation(board, options);
  expect(simulation.notes.filter(({ severity }) => severity !== "note")).toEqual([]);
  const result = simulation.run();
  expect(result.expectations.filter(({ met }) => !met)).toEqual([]);
  return result;
}

const tablesOf = ({ domains }) =>
  domains.map(({ pstates }) => pstates.map(({ hz, loadThreshold }) => `${hz / 1e6} from ${loadThreshold}`).join(", "));

test("a stored board loads and runs", async () => {
  const board = loadBoard(stored("board.dts"));
  expect(tablesOf(board)).toEqual(["1200 from 26, 400 from 0", "2000 from 64, 1600 from 19, 600 from 0"]);
  const result = await run(board, { workload: "steady", duration: "200ms" });
  expect(result).toMatchObject({
    tunables: { hysteresis: 3, interval: 20_000, "min-freq": 400_000, "max-freq": 1_600_000, "cpuoff.period": 50 },
    energy: { sources: { running: "devicetree", idle: "devicetree" } },
    heat: { ambientCelsius: 40, source: "devicetree" },
    violations: [],
  });
  expect(result.energy.meanAmps).toBeCloseTo(result.energy.meanWatts / 5);
});

test.each([
  ["omap3.dts", 1, "C5"],
  ["cppc.dts", 8, "WFI"],
  ["sst.dts", 8, "WFI"],
])("a stored board with explicit SoC bindings runs: %s", async (name, cpuCount, idleState) => {
  const { cpus, domains, violations } = await run(stored(name), { workload: "ramp", duration: "200ms" });
  expect([cpus.length, violations]).toEqual([cpuCount, []]);
  expect(cpus[0].idle.map((state) => state.name)).toContain(idleState);
  expect(domains[0].transitions).toBeGreaterThan(0);
});

test("a stored calibration applies", async () => {
  const board = loadBoard("generic", { overlays: [stored("calibrated.overlay")] });
  const { energy } = await run(board, { policy: "performance", workload: "steady", duration: "100ms" });
  expect(energy.sources.running).toBe("mixed");
  expect(energy.breakdown.find(({ kind }) => kind === "cluster").joules).toBeGreaterThan(0);
});

test("a stored overlay applies", async () => {
  const board = loadBoard(stored("board.dts"), { overlays: [stored("board.overlay")] });
  expect(tablesOf(board)[1]).toBe("1600 from 30, 600 from 0");
  expect(await run(board, { duration: "10ms" })).toMatchObject({
    policy: "conservative",
    tunables: { up_threshold: 70, interval: 5000 },
  });
});

test.each([
  ["workload.yaml", "beagleboard"],
  ["hotplug.yaml", "bcm4908"],
  ["sst.yaml", "sst"],
  ["bursts.yaml", "beagleboard"],
  ["set.yaml", "beagleboard"],
  ["freq-qos.yaml", "cppc"],
])("a stored workload meets its expectations: %s", async (name, board) => {
  const { expectations, violations } = await run(board, { workload: stored(name) });
  expect([expectations.length, violations]).toEqual([Object.keys(parse(textOf(name)).expect).length, []]);
});

test("a stored workload sets a custom metric", async () => {
  const policy = new URL("../../examples/metrics/battery-saver.ts", import.meta.url);
  const { expectations } = await run("beagleboard", { workload: stored("metrics.yaml"), policy });
  expect(expectations).toHaveLength(1);
});

test("the stored workloads have every key, and every kind of action", () => {
  const workloads = readdirSync(FOLDER).flatMap((name) => (name.endsWith(".yaml") ? [parse(textOf(name))] : []));
  expect(new Set(workloads.flatMap(Object.keys))).toEqual(new Set(Object.keys(scenarioSchema().entries)));
  const used = workloads.flatMap(({ actions = [] }) =>
    actions.map((action) => matchCommand(splitWords(action.do), commandsOf(SOCS))),
  );
  expect(
    commandsOf(SOCS)
      .filter((command) => command.isAction && !used.some(({ usage }) => usage === command.usage))
      .map(({ usage }) => usage),
  ).toEqual([]);
});

test("a stored workload with a stall share and a power factor runs", async () => {
  const { fit, work } = await run("generic", { workload: stored("stall-share.yaml") });
  expect([fit.stallShare, Math.round(work.stall.doneUs / 1000)]).toEqual([0.25, 20]);
});

test("a workload written by save replays", async () => {
  const { tasks, tunables, durationUs } = await run("beagleboard", { workload: stored("saved.yaml") });
  expect([tasks[0].total, tunables["max-freq"], Math.round(durationUs / 1e4)]).toEqual([20, 500_000, 20]);
});

test("a workload written by stress still fails on the undervolted board, and passes on the stock one", async () => {
  const workload = stored("stress.yaml");
  const unsound = loadBoard("beagleboard", { overlays: [stored("undervolted.overlay")] });
  expect((await createSimulation(unsound, { workload })).run().violations).toMatchObject([
    { rule: "voltage-carries-clock" },
  ]);
  expect((await run("beagleboard", { workload })).violations).toEqual([]);
});

test("a stored recording loads", () => {
  expect(describeWorkload(stored("recording.load"))).toMatchObject({
    durationUs: 200_000,
    cpus: [{ busyUs: 70_000 }, { busyUs: 10_000 }],
    notes: [],
  });
});

test("a stored decision log replays", async () => {
  const trace = await replayDecisions("on-demand", stored("decisions.jsonl"));
  expect(trace.steps).toHaveLength(5);
  expect(trace).toChooseAsRecorded();
});

// Release 0.1.0 wrote this log for the board generic, which had the tunable enable_off_mode then.
test("a stored decision log replays although it names a tunable that its board no longer has", async () => {
  expect(textOf("decisions-generic.jsonl")).toContain('"enable_off_mode":"on"');
  expect(await replayDecisions("on-demand", stored("decisions-generic.jsonl"))).toChooseAsRecorded();
});

// The image claims version 0.0.0, so a change in the boot table (not a stable format) gives only a warning.
test("a stored image runs", async () => {
  const simulation = await createSimulation("generic", { image: stored("image.wasm"), duration: "1s" });
  const { violations, domains } = simulation.run();
  expect(violations).toEqual([]);
  expect(domains[0].transitions).toBeGreaterThan(10);
});

/**
 * An image holds the board's power figures, and release 0.1.0 assumed lower ones for OMAP3. Its model also lacked
 * erratum i531, for which its firmware has no workaround.
 */
function assumeFirstReleasePower() {
  const { switchedCapacitance, erratumI531Milliwatts } = CHIP_3430;
  Object.assign(CHIP_3430, { switchedCapacitance: 0.4, erratumI531Milliwatts: 0 });
  onTestFinished(() => void Object.assign(CHIP_3430, { switchedCapacitance, erratumI531Milliwatts }));
}

test("a stored OMAP3 image decides as it did, and says that it holds other power figures", async () => {
  const simulation = await createSimulation("beagleboard", {
    image: stored("images/beagleboard.wasm"),
    duration: "1s",
  });
  const { violations, domains } = simulation.run();
  expect([violations, domains[0].transitions]).toEqual([[], 71]);
  expect(simulation.notes.map(({ message }) => message)).toContainEqual(expect.stringContaining("power figures"));
});

// Release 0.1.0 built these, beagleboard's with `--with all`. The figures are those that it printed for them.
test.each([
  ["beagleboard", 71, 0.147100809],
  ["bcm4908", 77, 0.366687735],
  ["cppc", 73, 0.25396434],
  ["sst", 58, 7.6303479],
])("an image for %s gives the result that it gave when it was built", async (board, transitions, joules) => {
  assumeFirstReleasePower();
  const simulation = await createSimulation(board, { image: stored(`images/${board}.wasm`), duration: "1s" });
  const { violations, domains, energy } = simulation.run();
  expect(simulation.notes.filter(({ message }) => message.includes("was built by"))).toEqual([]);
  expect(violations).toEqual([]);
  expect(domains[0].transitions).toBe(transitions);
  expect(energy.totalJoules).toBeCloseTo(joules, 6);
});

test.each([
  ["a C-state's residency", "&{/power-management/c-states/C5} { min-residency-us = <77777>; };"],
  ["a module's latency", "&hw_i2c1 { activate-latency-us = <7 9>; };"],
])("a stored image warns if the board has changed %s", async (_what, overlay) => {
  assumeFirstReleasePower();
  const overlays = [scratchFile("changed.overlay", overlay)];
  const { notes } = await createSimulation(loadBoard("beagleboard", { overlays }), {
    image: stored("images/beagleboard.wasm"),
  });
  expect(notes.map(({ message }) => message)).toContainEqual(expect.stringContaining("was built by version 0.1.0"));
});

test("a stored image keeps a CPU that a run now leaves out", async () => {
  const board = loadBoard("cppc", { overlays: [scratchFile("failed.overlay", '&cpu1 { status = "fail"; };')] });
  const cpusWith = async (options: object) =>
    (await createSimulation(board, { duration: "50ms", ...options })).run().domains[0].cpus;
  expect(await cpusWith({})).toEqual([0, 1, 2]);
  expect(await cpusWith({ image: stored("images/cppc.wasm") })).toEqual([0, 1, 2, 3]);
});

test("a stored image runs on a board that stops any other run", async () => {
  const state = 'nap { compatible = "zephyr,power-state"; power-state-name = "standby"; local-timer-stop; };';
  const command = ["run", "cppc", "--duration", "50ms", "--overlay", scratchFile("nap.overlay", `/ { ${state} };`)];
  expect(await runCli(command)).toMatchObject({ status: 2, stderr: expect.stringContaining("local-timer-stop") });
  expect(await runCli([...command, "--image", stored("images/cppc.wasm")])).toMatchObject({ status: 0 });
});

test("an image whose records have another layout runs, but its decisions are not misread", async () => {
  const bytes = readFileSync(stored("images/beagleboard.wasm"));
  const { manifest } = await readImage("beagleboard.wasm", bytes);
  const bare = bytes.subarray(0, bytes.lastIndexOf("\x09downclock") - 4);
  const image = `${scratchFolder()}/other.wasm`;
  writeFileSync(image, await withManifest(bare, { ...manifest, records: 1 }));
  const loadsIn = async (path: string) => {
    const loads = [];
    const onDecision = ({ loadPercent }) => loads.push(loadPercent);
    (await createSimulation("beagleboard", { image: path, duration: "45ms", onDecision })).run();
    return loads;
  };

  expect(await loadsIn(stored("images/beagleboard.wasm"))).toEqual([100, 100, 50.5882, 67.3015]);
  await expect(loadsIn(image)).rejects.toThrow("cannot read the decisions or QoS requests of");
  const { domains } = (await createSimulation("beagleboard", { image, duration: "1s" })).run();
  expect(domains[0].transitions).toBe(71);
});

/** Each path to a value, with the value's type. */
function shapeOf(value, path = ""): string[] {
  if (value === null || typeof value !== "object") return [`${path}: ${value === null ? null : typeof value}`];
  if (Array.isArray(value)) return [`${path}: list`, ...value.flatMap((item) => shapeOf(item, `${path}[]`))];
  return Object.entries(value).flatMap(([key, inner]) => shapeOf(inner, `${path}.${key}`));
}

const columnsOf = (path: string) => readFileSync(path, "utf8").split(/\r?\n/)[0].split(",");

test.each([
  ["run", "run beagleboard -w workload.yaml --csv SCRATCH/out.csv"],
  ["violation", "run beagleboard --overlay undervolted.overlay"],
  ["compare", "compare board.dts -w audio --duration 100ms -p powersave --csv SCRATCH/out.csv"],
  ["tune", "tune board.dts -w steady --duration 300ms --budget 16 -j 1 --csv SCRATCH/out.csv"],
  ["port", "port board.dts"],
  ["check", "check beagleboard --overlay undervolted.overlay"],
  ["stress", "stress beagleboard --overlay undervolted.overlay --seeds 20 -j 1 -o SCRATCH/out.yaml"],
  ["boards", "boards"],
  ["policies", "policies on-demand"],
  ["workloads", "workloads"],
  ["recording", "workloads recording.load"],
])("the stored %s has no field that `%s --json` now lacks", async (name, command) => {
  const scratch = scratchFolder();
  const words = command.split(" ").map((word) => word.replace("SCRATCH", () => scratch));
  const now = new Set(shapeOf((await runCli([...words, "--json"], { cwd: FOLDER })).json()));
  // These two are for a board that is not an OMAP3, where enable_off_mode no longer exists.
  const isDropped = (field: string) => ["compare", "tune"].includes(name) && field.includes(".enable_off_mode:");
  if (words.includes("--csv")) {
    expect(columnsOf(`${scratch}/out.csv`)).toEqual(expect.arrayContaining(columnsOf(stored(`${name}.csv`))));
  }
  expect(
    [...new Set(shapeOf(JSON.parse(textOf(`${name}.json`))))].filter((field) => !now.has(field) && !isDropped(field)),
  ).toEqual([]);
});

test("a stored workload holds a request through /dev/cpu_dma_latency", async () => {
  const simulation = await createSimulation("beagleboard", { workload: stored("cpu-dma-latency.yaml") });
  const limitAfter = (time: string) => simulation.step(time) ?? simulation.execute("cat /dev/cpu_dma_latency");
  expect([limitAfter("100ms"), limitAfter("150ms")]).toEqual(["300", "2000000000"]);
});
