import { expect, test } from "vitest";
import { createSimulation, loadBoard } from "../../host/index.js";
import { runCli } from "../support/cli.js";
import { root } from "../support/environment.js";

const cwd = `${root}/examples/logger`;

test("the example logger's life is the capacity over the sum of its data sheets' currents times their times", async () => {
  const board = loadBoard(`${cwd}/logger.dts`, { overlays: [`${cwd}/mcu.overlay`, `${cwd}/parts.overlay`] });
  const options = { workload: `${cwd}/tasks.yaml`, policy: "performance", os: "zephyr" };
  const { battery } = (await createSimulation(board, options)).run();

  const [sampling, compressing, sending] = [12_000 * 2000, 6e6, 200 * 20_000].map((cycles) => cycles / 64e6);
  const microampSeconds = [
    5200 * (sampling + compressing + sending),
    110 * (12 - sampling + (1 - sending)), // stop, between the jobs of a burst
    3 * (47 - compressing), // standby
    450 * 12 + 1 * 48, // the sensor
    11_000 * 1 + 1 * 59, // the radio
    2 * 60, // the regulator
  ].reduce((total, part) => total + part);
  expect(Math.abs(battery.hours / (2_000_000 / (microampSeconds / 60)) - 1)).toBeLessThan(0.005);
});

test("check finds nothing in the example logger", async () => {
  const line = "check logger.dts --overlay mcu.overlay --overlay parts.overlay --strict";
  expect(await runCli(line.split(" "), { cwd })).toMatchObject({ status: 0 });
});
