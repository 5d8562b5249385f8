import { describe, expect, test } from "vitest";
import { loadBoard } from "../../host/index.js";
import * as kit from "../../host/testing/index.js";
import { inMhz, onTableB } from "../policies/tables.js";
import { refusal, scratchFile } from "../support/files.js";

const { assertThat, loadPolicy, runScenario } = kit;

function failureOf(assertion: () => unknown): string {
  try {
    assertion();
  } catch (error) {
    return error.message;
  }
  throw new Error("the assertion held");
}

test("the test kit exports exactly these names", () => {
  expect(Object.keys(kit).sort()).toEqual(
    "PolicyFault assertThat checkConformance checkSoc loadPolicy matchers replayDecisions runScenario".split(" "),
  );
});

describe("matchers", () => {
  test("a failure shows the load and the choice at each step", async () => {
    const trace = (await onTableB("on-demand")).feed([90, { limits: { max: "250MHz" } }, 30, 2.5]);
    expect(failureOf(() => expect(trace).toChoose(inMhz([600, 250, 125])))).toBe(
      `at step 2, at a load of 30%, the policy chose 500 MHz, not 250 MHz

step   time               event  load       at    chose  limited to  expected
   1  10 ms                       90%  600 MHz  600 MHz               600 MHz
   2  20 ms  limits 0 to 250MHz   30%  250 MHz  500 MHz     250 MHz   250 MHz  ✗
   3  30 ms                      2.5%  250 MHz  125 MHz               125 MHz
`,
    );
    expect(trace).toRunAt(inMhz([600, 250, 125]));
    expect(trace).not.toStayAt("600MHz");
  });

  test("too few or too many steps fail, and so does an empty trace", async () => {
    const policy = await onTableB("on-demand");
    const trace = policy.feed([90, 90]);
    expect(failureOf(() => expect(trace).toChoose(["600MHz"]))).toMatch(/^there are 2 steps, but 1 expected/);
    expect(failureOf(() => expect(trace).toChoose([600e6, 600e6, 600e6]))).toMatch(
      /^there are 2 steps, but 3 expected/,
    );
    expect(failureOf(() => expect(policy.feed([])).toStayAt("600MHz"))).toMatch(/no steps/);
    expect(failureOf(() => expect([600e6]).toChoose([600e6]))).toMatch(/takes a trace/);
    expect(failureOf(() => expect(trace).toChooseAsRecorded())).toMatch(/no recorded choice/);
  });

  test("a long trace is cut to the part around the first wrong step", async () => {
    const trace = (await onTableB("on-demand")).feed([{ load: 90, for: "5s" }, 0, { load: 90, for: "5s" }]);
    const lines = failureOf(() => expect(trace).toStayAt("600MHz")).split("\n");
    expect([lines[0], lines[2], lines.at(-2)]).toEqual([
      expect.stringContaining("at step 501"),
      "… 488 earlier",
      "… 489 later",
    ]);
  });

  test("a failed toExpose shows the probe's values, and suggests a fix for a misspelt name", async () => {
    const trace = (await onTableB("conservative")).feed([0]);
    expect(failureOf(() => expect(trace).toExpose("requested", ["500MHz"]))).toMatch(
      /requested was 570 MHz, not 500 MHz/,
    );
    expect(failureOf(() => expect(trace).toExpose("request", [0]))).toMatch(/did you mean requested/);
  });

  test("work through assertThat, without a test runner's expect", async () => {
    const trace = (await onTableB("on-demand")).feed([90]);
    expect(assertThat(trace).toStayAt("600MHz")).toBeUndefined();
    expect(failureOf(() => assertThat(trace).toChoose(["125MHz"]))).toMatch(/chose 600 MHz, not 125 MHz/);
  });
});

describe("feed", () => {
  test("continues from the previous feed, until a reset", async () => {
    const policy = await onTableB("conservative");
    policy.feed([0]);
    expect(policy.feed([0]).steps).toMatchObject([{ timeUs: 20_000, exposed: { requested: 540_000 } }]);
    policy.reset();
    expect(policy.feed([0]).steps).toMatchObject([{ timeUs: 10_000, exposed: { requested: 570_000 } }]);
  });

  test("`for` runs many ticks, `elapsed` runs one, and `demand` derives the load from the current frequency", async () => {
    const policy = await onTableB("on-demand");
    const trace = policy.feed([
      { demand: "100MHz", for: "30ms" },
      { load: 1, elapsed: "2s" },
    ]);
    expect(trace.steps.map(({ timeUs, loadPercent }) => [timeUs / 1000, loadPercent])).toEqual([
      [10, 16.6667],
      [20, 40],
      [30, 20],
      [2030, 1],
    ]);
    expect(trace.between("20ms", "30ms")).toChoose(inMhz([500, 250]));
  });

  test("a policy that ignores load is called only when a setting changes", async () => {
    const trace = (await onTableB("userspace")).feed([50, { set: { frequency: "200MHz" } }, 50]);
    expect(trace).toChoose(inMhz([600, 250, 250]));
    expect(trace.steps.map(({ instructions }) => instructions > 0)).toEqual([false, true, false]);
  });

  test("the board option supplies the table, the interval and the tunables", async () => {
    const overlay =
      "&cpu_freq { interval-us = <20000>; on-demand { hysteresis = <10>; }; userspace { frequency = <1>; }; };";
    const board = loadBoard("beagleboard-xm", { overlays: [scratchFile("t.overlay", overlay)] });
    const trace = (await loadPolicy("on-demand", { board })).feed([54, 53]);
    expect(trace).toChoose(["1GHz", "800MHz"]);
    expect(trace.steps[0].timeUs).toBe(20_000);
  });

  test.each([
    [[101], /load cannot be 101/],
    [[Number.NaN], /load cannot be NaN/],
    [["50"], /is not a step/],
    [[{ laod: 50 }], /no option "laod"/],
    [[{ for: "1s" }], /without a load/],
    [[{ load: 1, demand: "1MHz" }], /conflicting fields/],
    [[{ wake: "audio" }], /no task "audio"/],
    [[{ temperature: "85" }], /no unit/],
    [[{ limits: { top: "1MHz" } }], /no option "top"/],
    [[{ utilization: 2000 }], /cannot be 2000/],
    [[{ load: 1, for: "100d" }], /at most 10000000 ticks/],
    [50, /takes a list/],
  ])("%j is rejected", async (steps, message) => {
    const policy = await onTableB("powersave");
    expect(refusal(() => policy.feed(steps)).message).toMatch(message);
  });

  test.each([
    [{}, /needs one table/],
    [{ pstates: [] }, /number of p-states cannot be 0/],
    [{ pstates: ["100MHz", "200MHz"] }, /fastest first/],
    [{ pstates: [600] }, /no unit/],
    [{ pstates: [{ frequency: "1MHz", loadThreshold: 101 }] }, /threshold cannot be 101/],
    [{ pstates: ["2MHz", { frequency: "1MHz", loadThreshold: 0 }] }, /only some/],
    [{ pstates: ["1MHz"], start: "2MHz" }, /no p-state runs at 2MHz/],
    [{ pstates: ["1MHz"], intervall: "1ms" }, /did you mean interval/],
    [{ pstates: ["1MHz"], set: { hysterisis: 1 } }, /did you mean hysteresis/],
    [{ board: "beagleboard", domain: 1 }, /domain cannot be 1/],
  ])("the options %j are rejected", async (options, message) => {
    await expect(loadPolicy("on-demand", options)).rejects.toThrow(message);
  });
});

describe("runScenario", () => {
  const workload = { duration: "1s", tasks: [{ name: "a", period: "10ms", work: "8ms@600MHz" }] };

  test("gives access to the board's result and registers", async () => {
    const board = await runScenario("beagleboard", {
      workload,
      policy: "performance",
      expect: { "deadlines.missed": 0 },
    });
    expect(board.result().deadlines.total).toBe(100);
    expect(board.readRegister("CM_CLKSEL1_PLL_MPU.MPU_DPLL_MULT")).toBe(600);
    expect(board.readRegister("MPU_CM.CM_CLKSEL2_PLL_MPU")).toBe(1);
    expect(refusal(() => board.readRegister("TCLR.STT")).remedy).toMatch(/did you mean ST/);
  });

  test("fails with the run's report on an unmet expectation or a violation", async () => {
    await expect(
      runScenario("beagleboard", { workload, policy: "powersave", expect: { "deadlines.missed": 0 } }),
    ).rejects.toThrow(/deadlines.missed is 100, expected 0\n\nbeagleboard[\s\S]*late/);
    const board = loadBoard("beagleboard", {
      overlays: [scratchFile("t.overlay", "&pstate_0 { voltage-microvolt = <1200000>; };")],
    });
    await expect(runScenario(board, { workload })).rejects.toThrow(/needs 1.350 V/);
  });

  test("checks an inline workload in the same way as a workload file", async () => {
    await expect(runScenario("beagleboard", { workload: { tasks: [{ name: "a", perod: "1ms" }] } })).rejects.toThrow(
      /did you mean period/,
    );
  });
});
