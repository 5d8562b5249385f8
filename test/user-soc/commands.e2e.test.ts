// Each case compiles firmware or starts threads, which is too slow for `npm test`.

import { appendFileSync, cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { runCli, spawnCli } from "../support/cli.js";
import { scratchFolder } from "../support/files.js";
import { copyOf, copyOfTinyModel, edit, FIXTURES, lineOf } from "./support.js";

const TINY = "board.dts --soc soc.ts";
const LED = "generic --soc led.ts --overlay led.overlay";

test.for([
  ["tiny", TINY],
  ["led", LED],
] as const)("%s goes through compare, tune, stress and build, and its image runs", ([fixture, board]) => {
  const cwd = copyOf(fixture);
  const succeed = (line: string) => {
    const outcome = spawnCli(line, { cwd });
    expect(outcome.status, outcome.stderr).toBe(0);
    return outcome;
  };
  const workload = "--workload bursty --duration 1s";
  succeed(`compare ${board} ${workload} --report compare.html`);
  succeed(`tune ${board} ${workload} --budget 40 --jobs 2 -o tuned.overlay`);
  expect(succeed(`stress ${board} --seeds 20 --jobs 2`).stdout).toContain("20 random cases passed");
  succeed(`build ${board} -o image.wasm`);
  succeed(`build ${board} --target c -o c`);
  const run = (more: string) => succeed(`run ${board} ${workload} --os zephyr --json${more}`).json();
  const [full, built] = [run(""), run(" --image image.wasm")];
  expect(full.domains[0].transitions).toBeGreaterThan(0);
  expect(built.domains[0].transitions).toBe(full.domains[0].transitions);
  for (const file of [
    "image.wasm",
    ...readdirSync(`${cwd}/c`).flatMap((name) => (/\.[ch]$/.test(name) ? `c/${name}` : [])),
  ]) {
    expect(readFileSync(`${cwd}/${file}`, "latin1").replaceAll("\0", ""), file).not.toContain("downclock-test-");
  }
});

test("a built image keeps the values of SocConfig", async () => {
  const cwd = copyOf("tiny");
  await runCli(`build ${TINY} -o image.wasm`, { cwd });
  const clockAccesses = async (more: string) => {
    await runCli(`run ${TINY} --os zephyr --workload idle --duration 30ms --mmio-log log.txt${more}`, { cwd });
    return readFileSync(`${cwd}/log.txt`, "utf8").match(/.*CLOCK\..*/g);
  };
  const expected = await clockAccesses("");
  expect(expected?.length).toBeGreaterThan(2);
  expect(await clockAccesses(" --image image.wasm")).toEqual(expected);
});

test("a built image switches its device, and is not run as another board's", async () => {
  const cwd = copyOf("led");
  writeFileSync(`${cwd}/on.yaml`, 'duration: 10ms\ntasks: []\nactions: [{ at: 1ms, do: "device enable led" }]\n');
  await runCli(`build ${LED} -o image.wasm`, { cwd });
  expect((await runCli(`run ${LED} --image image.wasm -w on.yaml --mmio-log log.txt`, { cwd })).status).toBe(0);
  expect(readFileSync(`${cwd}/log.txt`, "utf8")).toContain("LED.CONTROL");
  const { status, stderr } = await runCli("run generic --image image.wasm", { cwd });
  expect([status, stderr]).toEqual([2, expect.stringContaining("another description of this board")]);
  edit(`${cwd}/led-driver.ts`, "write(1)", "write(0)");
  const edited = await runCli(`run ${LED} --image image.wasm`, { cwd });
  expect([edited.status, edited.stderr]).toEqual([2, expect.stringContaining("led-driver.ts has changed since")]);
});

test("run --image rejects an image whose driver has changed, but needs no source", async () => {
  const cwd = copyOf("tiny");
  await runCli(`build ${TINY} -o image.wasm`, { cwd });
  const run = async () => {
    const { status, stderr } = await runCli(`run ${TINY} --image image.wasm --duration 10ms`, { cwd });
    return [status, stderr.split("\n")[0]];
  };
  const timer = `${cwd}/firmware/timer.ts`;
  writeFileSync(timer, readFileSync(timer, "utf8").replaceAll("\n", "\r\n"));
  expect((await run())[0]).toBe(0);
  appendFileSync(timer, "// An edit.\n");
  expect(await run()).toEqual([2, "error: firmware/timer.ts has changed since image.wasm was built"]);
  rmSync(`${cwd}/firmware`, { recursive: true });
  expect((await run())[0]).toBe(0);
  edit(`${cwd}/soc.ts`, "firmware/index.ts", "firmware/other.ts");
  expect(await run()).toEqual([2, "error: image.wasm was not built from firmware/other.ts"]);
});

test("an image for the generic SoC does not run in place of the SoC that --soc gives the board", async () => {
  const cwd = copyOf("tiny");
  const board = "board.dts -I dts --overlay table.overlay --duration 10ms";
  writeFileSync(`${cwd}/table.overlay`, "#include <tiny-pstates.dtsi>\n");
  expect((await runCli(`build ${board} -o image.wasm`, { cwd })).status).toBe(0);
  const { status, stderr } = await runCli(`run ${board} --soc soc.ts --image image.wasm`, { cwd });
  expect([status, stderr]).toEqual([2, expect.stringContaining("another description of this board")]);
});

test("check's threads load the SoC, and apply its bindings", () => {
  const cwd = copyOf("tiny");
  const boards = Array.from({ length: 10 }, (_, index) => `board${index}.dts`);
  for (const board of boards) cpSync(`${cwd}/board.dts`, `${cwd}/${board}`);
  edit(`${cwd}/board7.dts`, "<40>", "<4000>");
  const { findings } = spawnCli(["check", ...boards, "--soc", "soc.ts", "--json"], { cwd }).json();
  const errors = findings.filter(({ severity }) => severity === "error");
  expect(errors).toMatchObject([{ rule: "soc", file: "board7.dts" }]);
});

test.for([
  ["in a thread of stress", "clock.nowNs < 5e6 ? irq.set(true) : irq.raise()", `stress ${TINY} --seeds 20 --jobs 2`],
  ["from its own promise", "{ irq.set(true); Promise.resolve().then(() => irq.raise()); }", `run ${TINY}`],
])("a model that throws %s exits with 2, and names its line", ([, code, line]) => {
  const cwd = copyOfTinyModel();
  edit(`${cwd}/model/timer.ts`, "irq.set(true)", code);
  const { status, stderr } = spawnCli(line, { cwd });
  expect([status, stderr]).toEqual([2, expect.stringContaining(lineOf(cwd, "model/timer.ts", "irq.raise"))]);
});

// biome-ignore format: one case on each line
test.for([
  ["tiny", "firmware/index.ts", "registerSoc<SocConfig>(new Tiny());", "", "does not call registerSoc", "soc.ts:"],
  ["tiny", "firmware/index.ts", "config.settleUs", "config.settle", "Property 'settle' does not exist", "firmware/index.ts:12"],
  ["tiny", "firmware/index.ts", "drivers.timer = new TinyTimer();", "", "earlyInit must set drivers.timer", ""],
  ["tiny", "firmware/timer.ts", "export class", "COUNT.read();\nexport class", "while the firmware is loaded", "firmware/timer.ts:7"],
  ["tiny", "firmware/timer.ts", "export class", "while (changetype<usize>(COUNT) > 0) {}\nexport class", "while the firmware is loaded", "firmware/timer.ts:7"],
  ["tiny", "soc.ts", "devices:", "hasHotplug: true, devices:", "has no HotplugDriver", "soc.ts:"],
  ["led", "led-driver.ts", "export class", "class", "exports no driver", "led-driver.ts:3"],
  ["led", "led-driver.ts", "probe(", "prove(", "does not implement", "led-driver.ts:3"],
  ["led", "led.ts", "{ percent:", "{ percentage:", "'percentage' does not exist", "led-driver.ts:3"],
  ["led", "led.overlay", "<30>", '"dim"', "must be one number", "led.overlay:5"],
] as const)("%s: %s with %s changed to %s is reported", async ([fixture, file, from, to, message, place]) => {
  const cwd = copyOf(fixture);
  edit(`${cwd}/${file}`, from, to);
  const { status, stdout, stderr } = await runCli(`run ${fixture === "tiny" ? TINY : LED} --duration 10ms`, { cwd });
  expect(stdout + stderr).toContain(message);
  expect(stdout + stderr).toContain(place);
  expect(status).toBe(place ? 2 : 1);
});

test("a user's policy runs and builds with a user's SoC, in a folder with an awkward name", async () => {
  const cwd = `${scratchFolder()}/50% "#1" ü`;
  cpSync(`${FIXTURES}/tiny`, cwd, { recursive: true });
  const policy = `import { Policy, PState, Sample, Table } from "downclock/assembly";
    export class Middle extends Policy { select(_sample: Sample, table: Table): PState { return table.at(1); } }`;
  writeFileSync(`${cwd}/middle.ts`, policy);
  const built = await runCli(`build ${TINY} --policy ./middle.ts -o image.wasm`, { cwd });
  expect(built.status, built.stderr).toBe(0);
  const run = await runCli(`run ${TINY} --policy ./middle.ts --image image.wasm --duration 1s`, { cwd });
  expect(run.stdout).toMatch(/^ 50 MHz.* (99|100)%$/m);
});
