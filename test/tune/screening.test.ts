import { describe, expect, test } from "vitest";
import { SOCS } from "../../boards/index.js";
import { defaultBudget, isShortSearch } from "../../host/tune/effort.js";
import { Objective } from "../../host/tune/objective.js";
import { screensFor } from "../../host/tune/screening.js";
import { behaviourKey } from "../../host/tune/space.js";
import { TrialRunner } from "../../host/tune/trial-runner.js";

const runnerFor = (workload) =>
  new TrialRunner(SOCS, {
    board: "beagleboard",
    boardOptions: {},
    choice: { part: "safe" },
    workloads: [workload],
    options: { duration: "4s" },
  });

/** Screens `set` against a fixed 500 MHz, which misses no deadline. */
async function attemptOn(workload, set, limits = { missed: { amount: 0, isPercent: false } }) {
  const runner = runnerFor(workload);
  const { outcome: best } = await runner.run({ policy: "userspace", set: { frequency: "500MHz" } });
  const screens = screensFor(new Objective(best, limits), best);
  const trialConfig = { policy: "userspace", set };
  return {
    screened: await runner.attempt({ ...trialConfig, screens }),
    unscreened: await runner.attempt(trialConfig),
  };
}

describe("a screen", () => {
  const task = { name: "work", period: "10ms", work: "8ms@500MHz" };

  test.each([
    ["uses far more energy", "600MHz"],
    ["misses most deadlines", "125MHz"],
  ])("ends a trial that %s", async (_, frequency) => {
    const { screened, unscreened } = await attemptOn({ tasks: [task] }, { frequency });
    expect(screened).toEqual({ outcome: null });
    expect(unscreened.outcome).not.toBeNull();
  });

  test("does not change the figures of a trial that passes", async () => {
    const { screened, unscreened } = await attemptOn(
      { tasks: [{ ...task, work: "2ms@500MHz" }] },
      { frequency: "250MHz" },
    );
    expect(screened.outcome).not.toBeNull();
    expect(screened).toEqual(unscreened);
  });

  test("passes a trial if the workload starts quietly", async () => {
    const { screened } = await attemptOn({ tasks: [{ ...task, start: "1s" }] }, { frequency: "600MHz" });
    expect(screened.outcome).not.toBeNull();
  });

  test("passes every trial while the best one is outside the limits", async () => {
    const { screened } = await attemptOn({ tasks: [{ ...task, work: "11ms@500MHz" }] }, { frequency: "600MHz" });
    expect(screened.outcome[0].whole.missed).toBe(0);
  });
});

const SPACE = {
  parameters: [{ name: "min-freq", values: [] }],
  tables: [{ domains: [0], clusters: ["policy0"], rates: [600e6, 550e6, 500e6, 250e6, 125e6] }],
};

test("thresholds that min-freq overrides make no new trial, and do give the same figures", async () => {
  const [first, second] = [
    [80, 60, 40, 20, 0],
    [80, 60, 9, 3, 0],
  ];
  const keyOf = (khz, table) => behaviourKey(SPACE, { space: 0, values: [khz], thresholds: [table] });
  expect(keyOf(500_000, first)).toBe(keyOf(500_000, second));
  expect(keyOf(250_000, first)).not.toBe(keyOf(250_000, second));
  expect(keyOf(500_000, first)).not.toBe(keyOf(500_000, [80, 59, 40, 20, 0]));

  const runner = runnerFor("video");
  const attempt = (table) => runner.attempt({ set: { "min-freq": 500_000, hysteresis: 10 }, thresholds: [table] });
  expect(await attempt(first)).toEqual(await attempt(second));
});

test("the default budget grows with the number of settings, and only a small search runs without threads", async () => {
  const { runs } = await runnerFor("video").run({ set: {} });
  const spaces = (count) => Array.from({ length: count }, () => SPACE);
  expect([1, 2, 4].map((count) => defaultBudget(spaces(count), runs))).toEqual([256, 640, 1536]);
  expect([256, 100_000].map((budget) => isShortSearch(budget, runs))).toEqual([true, false]);
  expect(isShortSearch(4, [{ ...runs[0], durationUs: 3600e6 }])).toBe(false);
});
