import fc from "fast-check";
import { expect, test } from "vitest";
import { createSimulation } from "../../host/index.js";
import { Machine } from "../../host/machine/machine.js";
import { boot, MS } from "../support/machine.js";

const start = (policy, workload, board = "beagleboard") => boot({ board, policy, workload, isWatched: false });
const workOf = (policy, workload, board?) => start(policy, workload, board).finish().work;
const requestedCycles = ({ doneCycles, undoneCycles }) => doneCycles + undoneCycles;
const inMcycles = (work) => Object.values(work).map((cycles) => Math.round(cycles / 1e6));

test.each([
  ["has no deadline", ""],
  ["is due after the run", ", deadline: 450ms"],
  ["is overdue", ", deadline: 100ms"],
])("a job that %s is split into done and undone cycles", (_, deadline) => {
  const workload = `{ duration: 400ms, tasks: [{ name: a, work: 120Mcycles${deadline} }] }`;
  expect(inMcycles(workOf("powersave", workload))).toEqual([50, 70, 0, 0]);
  expect(inMcycles(workOf("performance", workload))).toEqual([120, 0, 0, 0]);
});

test("the job that is released as the run ends is not counted", () => {
  const workload = "{ duration: 100ms, tasks: [{ name: a, period: 10ms, work: 1Mcycles }] }";
  expect(inMcycles(workOf("performance", workload))).toEqual([10, 0, 0, 0]);
});

test("an unfinished last job counts as in progress, but a growing backlog does not", () => {
  const keepsUp = "{ duration: 1200ms, tasks: [{ name: a, period: 1s, work: 100Mcycles }] }";
  expect(inMcycles(workOf("powersave", keepsUp))).toEqual([125, 75, 0, 75]);
  const fallsBehind = "{ duration: 1s, tasks: [{ name: a, period: 10ms, deadline: 800ms, work: 2Mcycles }] }";
  expect(inMcycles(workOf("powersave", fallsBehind))).toEqual([125, 75, 0, 0]);
});

test("a stall is counted as time", () => {
  const { stall } = workOf("performance", "{ duration: 30ms, tasks: [{ name: a, stall: 50ms }] }");
  expect(stall.doneUs + stall.undoneUs).toBe(50_000);
  expect(stall.doneUs / 30_000).toBeCloseTo(1, 1);
});

test.each([
  [80, 240],
  [100, 300],
])("load %i asks for that share of the top speed, and drops what does not fit", (percent, mcycles) => {
  const workload = `{ duration: 500ms, actions: [{ at: 0s, do: load ${percent} }] }`;
  const slow = workOf("powersave", workload);
  expect(requestedCycles(slow) / 1e6).toBeCloseTo(mcycles, 3);
  expect(slow.doneCycles / 62.5e6).toBeCloseTo(1, 2);
  expect(slow.droppedCycles / slow.undoneCycles).toBeGreaterThan(0.9);
  expect(workOf("performance", workload).doneCycles / (mcycles * 1e6)).toBeCloseTo(1, 2);
});

test("the console's run command reports the work left undone", async () => {
  const simulation = await createSimulation("beagleboard", { workload: "idle", policy: "powersave" });
  simulation.execute("load 10");
  expect(String(simulation.execute("run 105ms"))).not.toContain("undone");
  simulation.execute("load 100");
  expect(String(simulation.execute("run 1s"))).toMatch(/mW; 47\d Mcycles undone; busy/);
});

test("work that a load leaves behind when it ends is dropped", () => {
  const work = workOf("powersave", "{ duration: 200ms, actions: [{ at: 0s, do: load 50 }, { at: 95ms, do: load 0 }] }");
  expect(inMcycles(work)).toEqual([12, 18, 18, 0]);
});

test("work follows its task off a CPU that goes offline", () => {
  const tasks = "tasks: [{ name: a, cpu: 1, period: 10ms, work: 8Mcycles }, { name: b, cpu: 1, work: 5Gcycles }]";
  const workload = `{ duration: 200ms, ${tasks}, actions: [{ at: 53ms, do: cpu offline 1 }] }`;
  const { work, tasks: each } = start("performance", workload, "bcm4908").finish();
  expect(each.map((task) => requestedCycles(task.work))).toEqual([160e6, 5e9]);
  expect(requestedCycles(work)).toBe(5.16e9);
});

test("an rt-app thread's work is that of the jobs that it reached", () => {
  const { setup } = start("powersave", `{ "tasks": { "a": { "run": 7000 } }, "global": { "duration": 1 } }`);
  let releasedCycles = 0;
  const machine = new Machine({ ...setup, onJob: ({ cycles }) => (releasedCycles += cycles) });
  machine.run();
  const { work } = machine.result();
  expect(requestedCycles(work)).toBeCloseTo(releasedCycles, -1);
  expect(work.doneCycles / 125e6).toBeCloseTo(1, 2);
});

test("stepping a run does not change its totals", () => {
  const workload =
    "{ duration: 300ms, tasks: [{ name: a, period: 7ms, work: 2Mcycles }], actions: [{ at: 0s, do: load 70 }] }";
  const stepped = start("on-demand", workload);
  while (!stepped.isFinished) stepped.run(7 * MS);
  expect(stepped.result().work).toEqual(workOf("on-demand", workload));
});

test("adding work never lowers the work done plus the work undone", () => {
  const ms = (min, max) => fc.integer({ min, max });
  const task = fc.record({
    startMs: ms(0, 120),
    periodMs: fc.option(ms(1, 60)),
    deadlineMs: fc.option(ms(1, 300)),
    kcycles: fc.integer({ min: 1, max: 40_000 }),
    priority: fc.integer({ min: 0, max: 2 }),
  });
  const textOf = ({ startMs, periodMs, deadlineMs, kcycles, priority }, index) => {
    const times = `${periodMs ? `, period: ${periodMs}ms` : ""}${deadlineMs ? `, deadline: ${deadlineMs}ms` : ""}`;
    return `{ name: t${index}, start: ${startMs}ms, work: ${kcycles}kcycles, priority: ${priority}${times} }`;
  };
  const cyclesOf = ({ startMs, periodMs, kcycles }) =>
    1000 * kcycles * (periodMs ? Math.ceil((150 - startMs) / periodMs) : 1);
  const load = fc.oneof(fc.constantFrom(0, 100), fc.integer({ min: 0, max: 100 }));
  const property = fc.property(
    fc.constantFrom("beagleboard", "generic", "bcm4908"),
    fc.constantFrom("powersave", "performance", "on-demand", "schedutil"),
    fc.array(task, { minLength: 1, maxLength: 3 }),
    task,
    fc.tuple(load, load),
    (board, policy, tasks, extra, loads) => {
      const total = (list, percent) => {
        const actions = `[{ at: 0s, do: load ${percent} }]`;
        return requestedCycles(
          workOf(policy, `{ duration: 150ms, tasks: [${list.map(textOf)}], actions: ${actions} }`, board),
        );
      };
      const [lighter, heavier] = loads.toSorted((a, b) => a - b);
      const before = total(tasks, lighter);
      // Each total is rounded to whole cycles.
      expect(Math.abs(total([...tasks, extra], lighter) - before - cyclesOf(extra))).toBeLessThanOrEqual(2);
      expect(total(tasks, heavier)).toBeGreaterThanOrEqual(before);
    },
  );
  fc.assert(property, { seed: 15, numRuns: 40 });
});
