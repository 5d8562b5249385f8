import { existsSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { runCli } from "../support/cli.js";
import { root } from "../support/environment.js";
import { scratchFolder } from "../support/files.js";

test("new examples copies text and binary files, and a second run changes nothing", async () => {
  const cwd = scratchFolder();
  expect(await runCli("new examples", { cwd })).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^wrote \d+/),
  });
  for (const path of ["examples/navigator.yaml", "examples/zephyr-trace/channel0_0"]) {
    expect(readFileSync(`${cwd}/${path}`)).toEqual(readFileSync(`${root}/${path}`));
  }
  expect((await runCli("new examples", { cwd })).stdout).toBe("examples/ already has every example\n");
});

test("new examples keeps a file that the user has, names it, and adds the others", async () => {
  const cwd = scratchFolder({ "examples/mcu.dts": "mine" });
  const { status, stdout } = await runCli("new examples", { cwd });
  expect([status, readFileSync(`${cwd}/examples/mcu.dts`, "utf8")]).toEqual([0, "mine"]);
  expect(stdout).toContain("kept your examples/mcu.dts");
  expect(existsSync(`${cwd}/examples/sensor.yaml`)).toBe(true);
});

test("new examples stops with an error if examples is a file", async () => {
  const { status, stderr } = await runCli("new examples", { cwd: scratchFolder({ examples: "mine" }) });
  expect([status, stderr]).toEqual([2, expect.stringContaining("examples")]);
});

test.each([
  "run examples/mcu.dts",
  "run beagleboard --workload examples/navigator.yaml",
  "run beagleboard --overlay ./examples/tuning.overlay",
  "check examples/mcu.dts",
  "calibrate generic examples/readings.csv",
])("without the examples, %s says how to get them", async (line) => {
  const { status, stderr } = await runCli(line, { cwd: scratchFolder() });
  expect([status, stderr]).toEqual([2, expect.stringContaining("downclock new examples")]);
});
