import { readFileSync } from "node:fs";
import binaryen from "binaryen";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import type { BuildReport } from "../../host/build/text.js";
import { createSimulation, loadBoard } from "../../host/index.js";
import { readImage, withManifest } from "../../host/toolchain/manifest.js";
import { runCli } from "../support/cli.js";
import { root } from "../support/environment.js";
import { scratchFile } from "../support/files.js";
import { sharedFolder } from "./support.js";

const folder = sharedFolder();
const image = `${folder}/generic.wasm`;
let report: BuildReport;
let bytes: Buffer;

beforeAll(async () => {
  const words = "build generic --policy on-demand --set max-freq=1.2GHz --duration 2s -o generic.wasm --json";
  const outcome = await runCli(words, { cwd: folder });
  expect(outcome).toMatchObject({ status: 0, stderr: "" });
  report = outcome.json();
  bytes = readFileSync(image);
});

test("generic with on-demand is at most 16 KiB, and imports only what is documented", () => {
  expect(report.imageBytes).toBe(bytes.length);
  expect(bytes.length).toBeLessThanOrEqual(16 * 1024);
  const imports = WebAssembly.Module.imports(new WebAssembly.Module(bytes)).map(({ name }) => name);
  expect(imports.sort()).toEqual(["abort", "log", "maskInterrupts", "read32", "write32"]);
});

test("run --image gives the same result as run", async () => {
  const plain = await runCli("run generic -w ramp --set max-freq=1.2GHz --json");
  expect(plain.json().domains[0].transitions).toBeGreaterThan(10);
  expect((await runCli(["run", "generic", "-w", "ramp", "--image", image, "--json"])).stdout).toBe(plain.stdout);
});

test("run --image --explain has the same parts as run, and no decisions without the part inspect", async () => {
  const workload = scratchFile("late.yaml", "{ duration: 50ms, tasks: [{ name: a, period: 10ms, work: 50Mcycles }] }");
  const words = ["run", "generic", "-w", workload, "--json", "--explain"];
  const [plain] = (await runCli([...words, "--set", "max-freq=1.2GHz"])).json().explanations;
  const [built] = (await runCli([...words, "--image", image])).json().explanations;
  expect(plain.decisions).not.toEqual([]);
  expect(built).toEqual({ ...plain, decisions: [] });
});

test("the report measures each entry point, and the image's memory fits the reported RAM", () => {
  const costs = Object.fromEntries(report.entries.map(({ name, ...cost }) => [name, cost]));
  expect(costs.boot.calls).toBe(1);
  expect(costs.interrupt.worstInstructions).toBeGreaterThan(costs.taskWake.worstInstructions);
  expect(costs.cpuDepart).toMatchObject({ calls: 0, worstInstructions: 0 });
  expect(report.codeBytes).toBeLessThan(report.imageBytes);
  const env = new Proxy({}, { get: () => () => 0 });
  const { memory } = new WebAssembly.Instance(new WebAssembly.Module(bytes), { env }).exports;
  expect(memory.buffer.byteLength).toBe(Math.ceil(report.ramBytes / 65_536) * 65_536);
});

test("the cost of an entry point with no branch or call equals its instruction count", () => {
  const module = binaryen.readBinary(bytes);
  onTestFinished(() => module.dispose());
  const instructionsOf = (name: string) => {
    const { body } = binaryen.getFunctionInfo(module.getFunction(binaryen.getExportInfo(module.getExport(name)).value));
    return binaryen.emitText(body).match(/(?<=\()[\w.]+/g);
  };
  const straight = report.entries.filter(
    ({ name, calls }) => calls > 0 && !instructionsOf(name).some((word) => /^(call|br|if|loop|block)/.test(word)),
  );
  expect(straight).not.toEqual([]);
  for (const { name, worstInstructions } of straight) expect(worstInstructions, name).toBe(instructionsOf(name).length);
});

describe("run --image checks the image", () => {
  const run = async (options: object, board: unknown = "generic") =>
    (await createSimulation(board, { image, duration: "50ms", ...options })).run();
  const file = (content: Uint8Array | string) => ({ image: scratchFile("other.wasm", content) });
  const changed = (at: number) => bytes.map((byte, index) => (index === at ? byte ^ 3 : byte));
  const tuned = () =>
    loadBoard("generic", { overlays: [scratchFile("a.overlay", "&pstate_0 { load-threshold = <70>; };")] });

  test.each([
    ["another board", () => run({}, "beagleboard"), 'built for the board "generic", not "beagleboard"'],
    ["the same board with an overlay", () => run({}, tuned()), "another description of this board"],
    ["another policy", () => run({ policy: "powersave" }), "has the policy on-demand built in"],
    ["another setting", () => run({ set: { "max-freq": "800MHz" } }), "has other settings built in"],
    ["a missing file", () => run({ image: `${folder}/generi.wasm` }), "generic.wasm"],
    ["text", () => run(file("hello")), "is not an image"],
    ["other WASM", () => run({ image: `${root}/dist/firmware/generic.wasm` }), "is not an image"],
    ["half an image", () => run(file(bytes.subarray(0, 8000))), "is damaged"],
    ["a changed byte of data", () => run(file(changed(bytes.indexOf("min-")))), "is damaged"],
    [
      "another format",
      () => run(file(changed(bytes.lastIndexOf("\x09downclock") + 10))),
      "of format 2, and this version reads format 1",
    ],
    [
      "too many tasks",
      () =>
        run({
          workload: {
            duration: "1s",
            tasks: Array.from({ length: 40 }, (_, n) => ({ name: `t${n}`, work: "1Mcycles" })),
          },
        }),
      "--max-tasks 44",
    ],
    [
      "an action whose part is left out",
      () => run({ workload: { duration: "1s", tasks: [], actions: [{ at: "0s", do: "qos add a cpu-latency 1ms" }] } }),
      "--with qos",
    ],
  ])("rejects %s", async (_name, action, message) => {
    await expect(action()).rejects.toMatchObject({ name: "InputError", message: expect.stringContaining(message) });
  });

  test("accepts options that match what is built in", async () => {
    expect(await run({ policy: "on-demand", set: { "max-freq": "1200MHz" } })).toEqual(await run({}));
  });

  test("warns, but accepts an older image that differs only in its boot table", async () => {
    const { manifest } = await readImage(image, bytes);
    const bare = bytes.subarray(0, bytes.lastIndexOf("\x09downclock") - 4);
    const older = file(await withManifest(bare, { ...manifest, downclock: "0.0.1", table: 0 }));
    const { notes } = await createSimulation("generic", older);
    expect(notes).toContainEqual(
      expect.objectContaining({ message: expect.stringContaining("built by version 0.0.1") }),
    );
  });
});

test.each([
  ["--with qoss", "did you mean qos?"],
  ["--max-tasks 2", "--max-tasks 5"],
  ["--policy-only --target wasm", "leave out --target wasm"],
])("build rejects %s before it compiles", async (flags, remedy) => {
  const outcome = await runCli(`build generic -o out ${flags}`, { cwd: folder });
  expect(outcome).toMatchObject({ status: 2, stderr: expect.stringContaining(remedy) });
});

test("an image has its tick built in, and runs under Zephyr whatever its policy", async () => {
  const words = "build generic -p powersave --with on-demand --tick 128Hz --duration 100ms -o ticking.wasm";
  expect(await runCli(words, { cwd: folder })).toMatchObject({ status: 0 });
  const options = { image: `${folder}/ticking.wasm`, duration: "100ms" };
  const simulation = await createSimulation("generic", options);
  simulation.setPolicy("on-demand");
  // 10 ms is rounded up to two ticks.
  expect(simulation.run()).toMatchObject({ os: "zephyr", tickHz: 128, tunables: { interval: 15_625 } });
  await expect(createSimulation("generic", { ...options, tick: "100Hz" })).rejects.toThrow("another tick built in");
});
