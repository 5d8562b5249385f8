import { describe, expect, test } from "vitest";
import { palette } from "../../host/common/text.js";
import { formatComparison } from "../../host/compare/text.js";
import { comparePolicies, createSimulation } from "../../host/index.js";
import { sleepingMcu, TIMER } from "../support/sleeping-boards.js";

const OPTIONS = { workload: TIMER, policies: ["powersave"] };
const withTasks = (...tasks) => ({ ...TIMER, tasks });

async function missedWith(board, options) {
  const simulation = await createSimulation(board, { workload: TIMER, policy: "performance", ...options });
  return simulation.run().deadlines.missed;
}

describe("where performance is late because of a wake-up time", () => {
  test("compare names the state and the loosest limit that cures it", async () => {
    const comparison = await comparePolicies("beagleboard-xm", OPTIONS);
    // C6 takes 4080 µs to enter and 801 µs to leave.
    expect(comparison.wakeupCure).toMatchObject({
      task: "sample",
      state: "C7",
      latencyLimitUs: 4881,
      bootargs: "pm_qos_resume_latency_us=0:4881",
      before: { missed: 3 },
      after: { missed: 0 },
    });
    expect(await missedWith("beagleboard-xm", { bootargs: comparison.wakeupCure.bootargs })).toBe(0);
    const text = formatComparison(comparison, palette(false)).join(" ");
    expect(text).toMatch(/misses 3 of 3 deadlines: sample waits up to 13 ms .* from C7.* limit of 4881 µs/);
    expect(text).toMatch(/With that limit, the least energy with no missed deadline:.*overall +powersave/);
  });

  test("the cpu-latency request that it suggests cures it too", async () => {
    const actions = [{ at: "0s", do: "qos add sample cpu-latency 4881us" }];
    expect(await missedWith("beagleboard-xm", { workload: { ...TIMER, actions } })).toBe(0);
  });

  test("no policy that is as late is recommended, under either system", async () => {
    const { recommendation, limits, otherSystem } = await comparePolicies("beagleboard-xm", OPTIONS);
    expect([limits.missed, otherSystem.limits.missed]).toEqual([0, 0]);
    expect(recommendation).toMatchObject({ overall: { isWithinLimits: false }, linux: { isWithinLimits: false } });
  });

  test("the advice with the limit is that of compare with those boot parameters", async () => {
    const options = { ...OPTIONS, bootargs: "maxcpus=1 quiet" };
    const { wakeupCure } = await comparePolicies("beagleboard-xm", options);
    expect(wakeupCure.bootargs).toBe("maxcpus=1 pm_qos_resume_latency_us=0:4881");
    const { notes, ...limited } = await comparePolicies("beagleboard-xm", {
      ...options,
      bootargs: wakeupCure.bootargs,
    });
    expect(wakeupCure.comparison).toEqual(limited);
  });

  test("a limit that the user gave still decides", async () => {
    const { recommendation, wakeupCure } = await comparePolicies("beagleboard-xm", { ...OPTIONS, maxMissed: 3 });
    expect(recommendation.overall).toEqual({ policy: "powersave", isWithinLimits: true });
    expect(wakeupCure.state).toBe("C7");
  });

  test("the limit goes past every state that is too slow", async () => {
    // C4, C5 and C6 take 366 µs or more to leave, and C3 takes 182 µs.
    const workload = withTasks({ ...TIMER.tasks[0], deadline: "300us" });
    const { wakeupCure } = await comparePolicies("beagleboard-xm", { ...OPTIONS, workload });
    expect(wakeupCure).toMatchObject({ state: "C7", latencyLimitUs: 345, after: { missed: 0 } });
  });

  test("a task that no limit helps does not hide the one that it cures", async () => {
    const hopeless = { name: "hopeless", period: "500ms", start: "250ms", work: "2ms@160MHz", deadline: "1ms" };
    const workload = withTasks(TIMER.tasks[0], hopeless);
    const { wakeupCure, limits } = await comparePolicies(sleepingMcu(), { ...OPTIONS, workload });
    expect(wakeupCure).toMatchObject({ task: "sample", state: "stop", latencyLimitUs: 100, after: { missed: 8 } });
    expect(limits.missed).toBe(8);
  });

  test("one limit cures all the workloads", async () => {
    const tight = withTasks({ ...TIMER.tasks[0], deadline: "300us" });
    const { wakeupCure } = await comparePolicies("beagleboard-xm", {
      policies: ["powersave"],
      workloads: [TIMER, tight],
    });
    expect(wakeupCure.latencyLimitUs).toBe(345);
    expect(wakeupCure.comparison.workloads.map(({ runs }) => runs[0].deadlines.missed)).toEqual([0, 0]);
  });
});

test.each([
  ["no deadline is missed", { deadline: "100ms" }, 0],
  ["the work itself takes too long", { work: "20Mcycles" }, 3],
])("no cure is named where %s", async (_, change, missed) => {
  const workload = withTasks({ ...TIMER.tasks[0], ...change });
  const { wakeupCure, limits } = await comparePolicies("beagleboard-xm", { ...OPTIONS, workload });
  expect(wakeupCure).toBeUndefined();
  expect(limits.missed).toBe(missed);
});
