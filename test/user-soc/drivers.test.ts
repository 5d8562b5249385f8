import { mkdirSync, renameSync, writeFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { createSimulation, loadBoard } from "../../host/index.js";
import { runCli } from "../support/cli.js";
import { scratchFile } from "../support/files.js";
import { copyOf, edit, FIXTURES, LED, lineOf } from "./support.js";

const bootLed = (options = {}) => createSimulation(loadBoard("generic", LED), { workload: "idle", ...options });

test("a driver is probed with its devicetree's values, and the console switches it", async () => {
  const simulation = await bootLed();
  expect(simulation.readRegister("LED.LEVEL")).toBe(30);
  simulation.execute("device enable led");
  expect(simulation.readRegister("LED.CONTROL")).toBe(1);
  expect(simulation.execute("device list")).toMatch(/led +- +enabled/);
  expect(() => simulation.execute("device enable led")).toThrow("led is enabled already");
  simulation.execute("device idle led");
  expect(simulation.readRegister("LED.CONTROL")).toBe(0);
  expect(() => simulation.execute("device idle led")).toThrow("led is not enabled");
});

test("a task holds a device through its driver", async () => {
  const workload = { tasks: [{ name: "blink", period: "100ms", work: "10Mcycles", holds: ["device led"] }] };
  const simulation = await bootLed({ workload, duration: "1s" });
  simulation.step("102ms");
  expect(simulation.readRegister("LED.CONTROL")).toBe(1);
  simulation.step("90ms");
  expect(simulation.readRegister("LED.CONTROL")).toBe(0);
});

const BUS = "bus { #address-cells = <1>; #size-cells = <1>; ranges = <0 0x50000000 0x1000>;";
const ROOT_CELLS = "#address-cells = <1>; #size-cells = <1>;";

test.for([
  ['led { compatible = "test,led"; };', true],
  [`${ROOT_CELLS} ${BUS} led@0 { compatible = "test,led"; reg = <0 8>; }; };`, true],
  [`${ROOT_CELLS} ${BUS} led@8 { compatible = "test,led"; reg = <8 8>; }; };`, false],
  ['led { compatible = "test,led"; status = "disabled"; };', false],
  ["", false],
])("with the node %s, the driver runs: %s", ([node, runs]) => {
  const { notes } = loadBoard("generic", { ...LED, overlays: [scratchFile("led.overlay", `/ { ${node} };`)] });
  expect(notes.some(({ message }) => message.includes("the driver of LED does not run"))).toBe(!runs);
});

function bootFaulty(mode: number) {
  const driver = pathToFileURL(`${FIXTURES}/led/faulty-driver.ts`);
  const soc = scratchFile(
    "faulty.ts",
    `import { constant, extendSoc, register } from "downclock/soc";
     const createModel = () => ({ registers: { MODE: register(0, { VALUE: constant(${mode}) }) } });
     const device = { name: "LED", compatible: "test,led", base: 0x5000_0000, createModel, driver: new URL("${driver}") };
     export default extendSoc("downclock,generic", { devices: [device] });`,
  );
  return createSimulation(loadBoard("generic", { ...LED, socs: [soc] }), { workload: "idle" });
}

test.for([
  [2, "firmware-fault", "a loop has not ended", "mode === 2"],
  [3, "bounded-wait", "1 s", "mode === 3"],
  [4, "firmware-fault", "allocated after boot", "mode === 4"],
  [5, "firmware-fault", "division by zero", "mode === 5"],
  [6, "firmware-fault", "index out of range", "mode === 6"],
  [7, "unmapped-address", "0x5000", "mode === 7"],
  [8, "firmware-fault", "endless recursion", "depth(): u32"],
] as const)("mistake %i in a driver breaks %s, with %s, at its line", async ([mode, rule, message, line]) => {
  const simulation = await bootFaulty(mode);
  expect(() => simulation.execute("device enable led")).toThrow("a violation has stopped the board");
  const [violation] = simulation.result().violations;
  expect(violation).toMatchObject({ rule, message: expect.stringContaining(message) });
  const number = Number(lineOf(`${FIXTURES}/led`, "faulty-driver.ts", line).split(":")[1]) + Number(mode === 8);
  expect(violation.source).toContain(`faulty-driver.ts:${number}:`);
});

test("a driver's errno stops the boot or the command", async () => {
  await expect(bootFaulty(1)).rejects.toMatchObject({
    message: expect.stringContaining(`led: the driver's probe returned ENODEV, after "no LED is fitted"`),
    diagnostic: { remedy: expect.stringContaining("the check in probe that fails") },
  });
  const simulation = await bootFaulty(9);
  expect(() => simulation.execute("device enable led")).toThrow("EIO");
  expect(simulation.execute("device list")).toMatch(/led +- +idle/);
});

test("an edit to a SoC's driver is compiled at once, and a violation names its line", async () => {
  const cwd = copyOf("tiny");
  const run = () => runCli("run board.dts --soc soc.ts --workload bursty --duration 1s --json", { cwd });
  mkdirSync(`${cwd}/firmware/pstate`);
  renameSync(`${cwd}/firmware/pstate.ts`, `${cwd}/firmware/pstate/index.ts`);
  const first = await run();
  expect([first.status, first.json().domains[0].transitions > 0]).toEqual([0, true]);

  // The compiler prefers pstate.ts to pstate/index.ts, so a new file changes the firmware although no input has changed.
  writeFileSync(`${cwd}/firmware/pstate.ts`, "export class Nothing {}");
  expect((await run()).stderr).toMatch(/no exported member 'TinyPStateDriver'[\s\S]*firmware\/index.ts:2/);

  renameSync(`${cwd}/firmware/pstate/index.ts`, `${cwd}/firmware/pstate.ts`);
  edit(`${cwd}/firmware/pstate.ts`, "state.khz > RATE", "state.khz < RATE");
  const swapped = await run();
  expect(swapped.status).toBe(1);
  expect(swapped.json().violations[0]).toMatchObject({
    rule: "voltage-carries-clock",
    source: expect.stringContaining(lineOf(cwd, "firmware/pstate.ts", "if (isFaster) VOLTAGE")),
  });
});
