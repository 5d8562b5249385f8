// downclock/assembly/omap, as a user's driver calls it. The example in examples/uart covers claiming and context loss.

import { expect, test } from "vitest";
import { createSimulation, loadBoard } from "../../host/index.js";
import { root } from "../support/environment.js";
import { scratchFile } from "../support/files.js";

const [ENODEV, EINVAL, RETENTION] = [-19, -22, 1];

async function bootProbe(name: string) {
  const overlays = [scratchFile("probe.overlay", '/ { probe { compatible = "test,probe"; }; };')];
  const board = loadBoard(name, { socs: [`${root}/test/omap3/fixtures/probe.ts`], overlays });
  const results: number[] = [];
  const onAccess = ({ address, value }) => Number(address) === 0x7000_0000 && results.push(Number(value) | 0);
  const simulation = await createSimulation(board, { workload: "idle", onAccess });
  return { simulation, takeResults: () => results.splice(0) };
}

test("a driver finds its device, and each of its requests reaches the right target", async () => {
  const { simulation, takeResults } = await bootProbe("beagleboard");
  expect(takeResults()).toEqual([1, 0, 0, 2, 180_000, 600_000, 0]);

  simulation.step("100ms");
  simulation.execute("device enable probe");
  expect(takeResults()).toEqual([250_000, 0, 0, 0, 0, EINVAL, RETENTION, 1001]);
  const requests = simulation.execute("qos list");
  for (const request of [/cpu-latency +400 µs/, /mcbsp2 +300 µs/, /core +200 µs/, /bus-throughput +5000 KiB/])
    expect(requests).toMatch(request);

  simulation.execute("device idle probe");
  expect(takeResults()).toEqual([1000]);
  expect(simulation.result().violations).toEqual([]);
});

test("on another SoC there is no device, and a request returns ENODEV", async () => {
  const { takeResults } = await bootProbe("generic");
  expect(takeResults()).toEqual([0, 0, ENODEV, 0, 0, 0, ENODEV]);
});

test("a driver whose module is not enabled is told to enable it", async () => {
  const example = `${root}/examples/uart`;
  const overlays = [`${example}/uart.overlay`, scratchFile("off.overlay", '&hw_uart3 { status = "disabled"; };')];
  const board = loadBoard("beagleboard", { socs: [`${example}/uart.ts`], overlays });
  await expect(createSimulation(board)).rejects.toThrow(/probe returned ENODEV.*enable the module UART3/s);
});
