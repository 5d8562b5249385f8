// Compiles each sample of docs/reference/driver-api.md as it stands, and checks that it does what its first line says.

import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { runCli } from "../support/cli.js";
import { root } from "../support/environment.js";
import { refusal, scratchFile, scratchFolder } from "../support/files.js";
import { sharedFolder } from "../targets/support.js";
import { DEEP_STATE, SAMPLES, simulate, withDrivers } from "./support.js";

const { "bus-clock": busClock, ...drivers } = SAMPLES;
const board = withDrivers(sharedFolder(), drivers, DEEP_STATE);
const start = (options = {}) => simulate("generic", board, options);

test("the sensor starts a conversion every 10 ms while it is enabled", async () => {
  const { type, register } = await start();
  type("run 50ms", "device enable sensor", "run 105ms", "device idle sensor", "run 50ms");
  expect(register("SENSOR.WRITES")).toBe(10);
});

test("the touchscreen holds its latency request under its own name", async () => {
  const { type } = await start();
  expect(type("device enable touch", "qos list")).toMatch(/^request.*\ntouch +cpu-latency +300 µs$/);
  expect(type("why cpu1")).toContain("held by touch: cpu-latency within 300 µs");
  expect(type("device idle touch", "qos list")).toBe("no requests");
});

test("each touch boosts the clock for 100 ms, beside the console's own request", async () => {
  const { type, mhz } = await start();
  type("qos add mine min-freq 800MHz", "run 50ms", "mw TOUCH.RAISE 1", "run 60ms");
  expect(type("why frequency")).toMatch(/held by touch boost: min-freq 1200 MHz until .*, and by mine: min-freq 800/);
  type("mw TOUCH.RAISE 1", "run 95ms");
  expect(mhz()).toBe(1200);
  type("run 10ms");
  expect(mhz()).toBe(800);
});

test.each(["bcm4908", "cppc"])("a touch interrupts the CPU of %s at once", async (name) => {
  const options = withDrivers(scratchFolder(), { touch: SAMPLES.touch });
  const { type, simulation } = await simulate(name, options, { policy: "powersave" });
  expect(type("run 15ms", "mw TOUCH.RAISE 100", "run 4ms", "qos list")).toMatch(
    /^request.*\ntouch boost +min-freq +1200 MHz/,
  );
  expect(type("run 200ms", "qos list")).toMatch(/default$/);
  expect(simulation.result()).toMatchObject({ violations: [], log: { total: 0 } });
});

test("the modem's notifier is called once for each change of its device's limit", async () => {
  const { type, register } = await start();
  const stateAfter = (...lines: string[]) =>
    [type(...lines), register("MODEM.CONTROL"), register("MODEM.WRITES")].slice(1);
  expect(stateAfter("qos add a modem 1ms", "qos add b modem 6ms")).toEqual([0, 2]);
  expect(stateAfter("qos remove a")).toEqual([1, 3]);
});

test("the PWM's divisor follows the clock", async () => {
  const { type, register, mhz } = await start();
  type("run 50ms");
  expect([mhz(), register("PWM.DIVISOR")]).toEqual([400, 400]);
  type("load 100", "run 50ms");
  expect([mhz(), register("PWM.DIVISOR")]).toEqual([1600, 1600]);
});

test("the microphone's point is in force while it is enabled, and the console knows it by name", async () => {
  const { type } = await start();
  expect(type("device enable microphone", "run 50ms", "opp get")).toMatch(/800 MHz +1\nquiet +800 MHz +1 +active$/);
  expect(refusal(() => type("opp register quiet cores=2")).message).toMatch(/already/);
  expect(type("device idle microphone", "run 50ms", "opp get")).toMatch(/400 MHz +4\nquiet +800 MHz +1$/);
  type("opp unregister quiet");
  expect(refusal(() => type("device enable microphone")).message).toContain("EINVAL");
});

test("the camera's burst keeps the cores online until it ends or is cancelled", async () => {
  const { type } = await start();
  const offlineAfter = (...lines: string[]) => type(...lines, "cpu list").match(/offline/g)?.length ?? 0;
  type("cpuoff set enable on", "cpuoff set idle_run 1", "cpuoff set period 10ms", "cpuoff set busy 1ms");
  expect(offlineAfter("run 200ms")).toBe(3);
  expect(offlineAfter("device enable camera", "run 490ms")).toBe(0);
  expect(offlineAfter("run 200ms")).toBe(3);
  expect(offlineAfter("device idle camera", "device enable camera", "run 20ms")).toBe(0);
  expect(offlineAfter("device idle camera", "run 200ms")).toBe(3);
});

test("a user's SoC has operating points with no code of its own, and can add the bus clock", async () => {
  const folder = scratchFolder({ "firmware/bus-clock.ts": busClock });
  cpSync(`${root}/test/user-soc/fixtures/tiny`, folder, { recursive: true });
  const plain = await simulate(`${folder}/board.dts`, { socs: [`${root}/test/user-soc/fixtures/tiny/soc.ts`] });
  expect(plain.type("opp register a cpu=50MHz", "opp set a", "run 10ms", "opp get")).toMatch(/^ +cpu\n\(now\) +50 MHz/);

  const edit = (file: string, from: string, to: string) =>
    writeFileSync(`${folder}/${file}`, readFileSync(`${folder}/${file}`, "utf8").replace(from, to));
  edit("firmware/index.ts", "class Tiny", 'import { BusClock } from "./bus-clock";\nclass Tiny');
  edit("firmware/index.ts", "drivers.cpufreq", "drivers.pointParameters = [new BusClock()];\ndrivers.cpufreq");
  const model = "() => ({ registers: { DIVISOR: register(0x4, { VALUE: field(1, 0) }) } })";
  edit("soc.ts", "import { define", "import { field, register, define");
  edit("soc.ts", "TIMER]", `TIMER, { name: "BUS", compatible: "test,bus", base: 0x50000000, createModel: ${model} }]`);
  const { type, register } = await simulate(`${folder}/board.dts`, { socs: [`${folder}/soc.ts`] });
  expect(refusal(() => type("opp register a bus=70MHz")).message).toBe("the bus cannot run at 70 MHz");
  expect(type("opp register a bus=50MHz", "opp set a", "opp get a")).toMatch(/^ +cpu +bus\na +- +50 MHz +active$/);
  expect(register("BUS.DIVISOR")).toBe(2);
  type("opp clear");
  expect(register("BUS.DIVISOR")).toBe(1);
});

test("a build has the parts that its drivers call and no others, and its requests keep their names", async () => {
  const folder = scratchFolder();
  const { socs, overlays } = withDrivers(folder, { touch: SAMPLES.touch });
  const workload = scratchFile("touch.yaml", "{ duration: 200ms, actions: [{ at: 20ms, do: mw TOUCH.RAISE 1 }] }");
  const words = ["build", "generic", "--soc", ...socs, "--overlay", ...overlays, "-w", workload, "--with", "inspect"];
  const outcome = await runCli([...words, "-o", `${folder}/touch.wasm`, "--json"]);
  expect(outcome.stderr).toBe("");
  expect(outcome.json().parts).toContain("freq-qos");
  expect(outcome.json().otherParts).toContain("opp");

  const { type } = await simulate("generic", { socs, overlays }, { image: `${folder}/touch.wasm` });
  expect(type("mw TOUCH.RAISE 1", "run 10ms", "qos list")).toMatch(/^request.*\ntouch boost +min-freq +1200 MHz until/);
  expect(refusal(() => type("opp register a cpu=800MHz")).remedy).toBe("build it --with opp");
});
