import { expect, test } from "vitest";
import { SOCS } from "../../boards/index.js";
import { TrialRunner } from "../../host/tune/trial-runner.js";
import { scratchFile } from "../support/files.js";

const runnerFor = (workload: string) =>
  new TrialRunner(SOCS, {
    board: "beagleboard",
    boardOptions: {},
    choice: {},
    workloads: [workload],
    options: { duration: "50ms" },
  });

test("a trial whose settings the firmware rejects is skipped without a warning", async () => {
  const set = { up_threshold: 30, down_threshold: 60 };
  expect(await runnerFor("steady").attempt({ policy: "conservative", set })).toEqual({ outcome: null });
});

test("an error that the settings did not cause stops the search", async () => {
  await expect(runnerFor("steady").attempt({ policy: "./deleted-policy.ts", set: {} })).rejects.toThrow(
    "deleted-policy.ts",
  );
});

test("a trial whose settings make an action fail is skipped, with the reason", async () => {
  const workload = "actions: [{ at: 1ms, do: echo 250000 > cpu0/cpufreq/scaling_setspeed }]";
  const runner = runnerFor(scratchFile("set-speed.yaml", workload));
  expect((await runner.attempt({ policy: "userspace", set: {} })).outcome).toHaveLength(1);
  expect(await runner.attempt({ policy: "performance", set: {} })).toEqual({
    outcome: null,
    failure: { kind: "a failed action of the workload", message: expect.stringContaining("scaling_setspeed") },
  });
});
