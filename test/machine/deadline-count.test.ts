import { expect, test } from "vitest";
import { createSimulation, diffResults } from "../../host/index.js";

// `late` needs 3 ms at the top speed and has 1 ms, so it misses all of its 10 deadlines. The added load has no deadline.
const workload = {
  duration: "1s",
  tasks: [{ name: "late", period: "100ms", deadline: "1ms", work: "1.8Mcycles" }],
  actions: [{ at: "0s", do: "load 10" }],
};
const run = async (options = {}) =>
  (await createSimulation("beagleboard", { workload, policy: "performance", ...options })).run();

test("jobs without a deadline count neither in deadlines.total nor in the lateness percentiles", async () => {
  const { deadlines, tasks } = await run();
  expect(deadlines).toMatchObject({ total: 10, missed: 10 });
  expect(deadlines.medianLatenessUs).toBeGreaterThanOrEqual(2000);
  expect(tasks.map(({ total }) => total)).toEqual([10, 100]);
});

test("a workload from release 0.1 can still expect that a job without a deadline has finished", async () => {
  const batch = { duration: "1s", tasks: [{ name: "batch", work: "20Mcycles" }] };
  const expectations = { "tasks.batch.total": 1, "deadlines.missed": 0 };
  const result = await run({ workload: { ...batch, expect: expectations } });
  expect(result.expectations).toMatchObject([{ met: true }, { met: true }]);
  expect(result.deadlines.total).toBe(0);
});

test("an expectation can test the response time of a task that has no deadline", async () => {
  const { expectations } = await run({ expect: { "tasks.1.worstResponseUs": "< 10ms" } });
  expect(expectations).toMatchObject([{ met: true }]);
});

test("diff finds no regression against a result that counted every job", async () => {
  const result = await run();
  const stored = { ...result, deadlines: { ...result.deadlines, total: 110, medianLatenessUs: 0 } };
  expect(diffResults(stored, result, { tolerance: "0%" }).passed).toBe(true);
});
