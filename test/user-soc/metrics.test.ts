import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { createSimulation, loadBoard } from "../../host/index.js";
import { root } from "../support/environment.js";
import { scratchFile } from "../support/files.js";

const folder = `${root}/test/user-soc/fixtures/queue`;
const board = () => loadBoard("generic", { socs: [`${folder}/queue.ts`], overlays: [`${folder}/queue.overlay`] });

test("a policy reads the metric that a driver publishes", async () => {
  const actions = [
    { at: "15ms", do: "device enable queue" },
    { at: "35ms", do: "device idle queue" },
  ];
  const seen = [];
  const onDecision = ({ metrics, chosenHz }) => seen.push(`${metrics["queue-depth"]}: ${chosenHz / 1e6}`);
  const options = { policy: `${folder}/by-depth.ts`, workload: { duration: "45ms", actions }, onDecision };
  (await createSimulation(board(), options)).run();
  expect(seen).toEqual(["0: 400", "40: 1600", "40: 1600", "0: 400"]);
});

test("a policy that misspells the driver's metric is rejected at that line", async () => {
  const source = readFileSync(`${root}/examples/metrics/battery-saver.ts`, "utf8");
  const policy = scratchFile("typo.ts", source.replace("battery-level", "queue-dpeth"));
  await expect(createSimulation(board(), { policy })).rejects.toThrow(/typo\.ts:5.*did you mean queue-depth/s);
});

test("a misspelling at the top level of the policy's file is rejected too", async () => {
  const source = readFileSync(`${root}/examples/metrics/battery-saver.ts`, "utf8");
  const policy = scratchFile("typo.ts", `${source}const depth = metric({ name: "queue_depth", max: 64 });\n`);
  await expect(createSimulation(board(), { policy })).rejects.toThrow(/typo\.ts:14.*did you mean queue-depth/s);
});
