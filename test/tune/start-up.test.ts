import { expect, test } from "vitest";
import { tuneBoard } from "../../host/index.js";
import { Objective } from "../../host/tune/objective.js";
import { scratchFile } from "../support/files.js";

const TASK = { name: "t", period: "20ms", work: "8ms@1600MHz" };

/** From the boot clock and with no load history, schedutil is late for the first few jobs. */
const tuneSchedutil = (tasks, options = {}) =>
  tuneBoard("generic", {
    overlays: [scratchFile("racing.overlay", '/ { cpu-freq { policy = "performance"; }; };')],
    workloads: [{ duration: "2s", tasks }],
    policy: "schedutil",
    set: { "min-freq": 0 },
    budget: 16,
    ...options,
  });

test("tune names no winner if start-up alone rules out a much better trial", async () => {
  const { noWinner, sensitivity, text } = await tuneSchedutil([TASK]);
  expect(noWinner.message).toMatch(/^the start of the simulation decides it/);
  expect(sensitivity.filter(({ holds }) => !holds)).toMatchObject([{ figure: "start-up" }]);
  expect(text).toBe("");
});

test("a stated limit covers the whole run, and settles it", async () => {
  const [strict, lenient] = [
    await tuneSchedutil([TASK], { maxMissed: 0 }),
    await tuneSchedutil([TASK], { maxMissed: 30 }),
  ];
  expect([strict.noWinner, lenient.noWinner, strict.best.missed]).toEqual([undefined, undefined, 0]);
  expect(lenient.best.joules).toBeLessThan(0.8 * strict.best.joules);
});

test("early misses are real evidence if the start is heavier than the rest", async () => {
  const { sensitivity } = await tuneSchedutil([TASK, { ...TASK, name: "once", work: "3ms@1600MHz", stop: "100ms" }]);
  expect(sensitivity.map(({ figure }) => figure)).not.toContain("start-up");
});

test("the deadlines that the board misses during start-up allow no miss later on", () => {
  const outcomeWith = (missedLater) => {
    const afterStartUp = { missed: missedLater, worstLatenessUs: missedLater && 10 };
    const whole = {
      joules: 1,
      runningJoules: 1,
      workDone: 1,
      workInProgress: 0,
      jobs: 100,
      missed: 5,
      worstLatenessUs: 10,
      afterStartUp,
    };
    return [{ screened: whole, seen: whole, whole }];
  };
  const objective = new Objective(outcomeWith(0), undefined);
  expect([0, 1].map((missed) => objective.isWithinLimits(outcomeWith(missed), "whole"))).toEqual([true, false]);
});
