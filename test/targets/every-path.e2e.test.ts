// The optimiser removes whatever it finds to be unreachable, and a trial takes only a few paths. These tests take others.

import { writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { createSimulation } from "../../host/index.js";
import { buildInProcess, sharedFolder } from "./support.js";

const folder = sharedFolder();

const POLICIES = ["schedutil", "just-in-time", "load-target", "conservative", "pressure", "vlp", "linux-ondemand"];

describe.each(["generic", "beagleboard-xm", "bcm4908", "cppc-pcc", "sst"])("an image for %s", (board) => {
  test("matches the full firmware under policies and interrupts that its trial did not have", async () => {
    const image = `${folder}/${board}.wasm`;
    await buildInProcess(board, { policy: "on-demand", with: ["all", ...POLICIES], duration: "20ms", output: image });
    const workload = `${folder}/${board}.yaml`;
    writeFileSync(workload, 'base: { workload: video }\nfaults: ["interrupt,chance=1%"]');
    const run = async (options: object) => {
      const common = { policy: "on-demand", os: "zephyr", workload, duration: "1.2s" };
      const simulation = await createSimulation(board, { ...common, ...options });
      for (const policy of POLICIES) {
        simulation.step("150ms");
        simulation.setPolicy(policy);
      }
      return simulation.run();
    };
    const full = await run({});
    expect(full.violations).toEqual([]);
    expect(await run({ image })).toEqual(full);
  });
});
