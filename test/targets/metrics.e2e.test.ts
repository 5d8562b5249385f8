import { readFileSync, writeFileSync } from "node:fs";
import { relative } from "node:path";
import { expect, test } from "vitest";
import { createSimulation, loadBoard } from "../../host/index.js";
import { needsProgram, root } from "../support/environment.js";
import { buildInProcess, make, sharedFolder, withAltered } from "./support.js";

const folder = sharedFolder();
const policy = `${root}/examples/metrics/battery-saver.ts`;
const workload = `${root}/examples/metrics/draining.yaml`;

test("an image numbers its metrics without those of a policy that it leaves out", async () => {
  writeFileSync(`${folder}/other.ts`, readFileSync(policy, "utf8").replace("battery-level", "charge"));
  const overlays = [`${folder}/other.overlay`];
  writeFileSync(overlays[0], '/ { cpu-freq { policy = "./other.ts"; }; };');
  const image = `${folder}/saver.wasm`;
  const report = await buildInProcess("beagleboard", { overlays, policy, workload, output: image });
  expect(report.parts).toContain("metrics");

  const board = loadBoard("beagleboard", { overlays });
  const built = await createSimulation(board, { image, workload });
  expect(() => built.setMetrics({ charge: 1 })).toThrow('there is no metric "charge"');
  expect(built.run().domains[0].finalHz).toBe(250e6);
});

test("an image has no call for metrics if it leaves out the only policy that has one", async () => {
  const overlays = [`${folder}/saver.overlay`];
  writeFileSync(overlays[0], `/ { cpu-freq { policy = "${relative(folder, policy)}"; }; };`);
  const options = { overlays, policy: "on-demand", duration: "100ms", output: `${folder}/plain.wasm` };
  const { parts, entries } = await buildInProcess("beagleboard", options);
  expect([...parts, ...entries.map(({ name }) => name)].filter((name) => name.startsWith("metric"))).toEqual([]);
});

test("a policy alone gets its metric through the C API", async (context) => {
  for (const program of ["make", "cc"]) needsProgram(context, program);
  const output = `${folder}/alone`;
  await buildInProcess("beagleboard", { policy, workload, output, target: "policy-only" });
  const recording = `${output}/check/decisions.txt`;
  expect(readFileSync(recording, "utf8").match(/^metric .*/gm)).toEqual(["metric 0 50", "metric 0 15"]);
  expect(make(output, "check", "HOST_CFLAGS=-Werror")).toMatchObject({ status: 0 });

  const withFullBattery = (text: string) => text.replace("metric 0 15", "metric 0 100");
  expect(withAltered(recording, withFullBattery, () => make(output, "check")).output).toContain("and the C chose");
});
