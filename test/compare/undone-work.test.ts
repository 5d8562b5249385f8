import { readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { palette } from "../../host/common/text.js";
import { formatComparison } from "../../host/compare/text.js";
import { comparePolicies, createSimulation, tuneBoard } from "../../host/index.js";
import { comparisonCsv } from "../../host/report/study-csv.js";
import { runCli } from "../support/cli.js";
import { scratchFile, scratchFolder } from "../support/files.js";
import { measuredBeagleboard } from "../support/measured-board.js";
import { runTrialsWithoutThreads } from "../support/tune.js";

runTrialsWithoutThreads();

const file = (text) => scratchFile("work.yaml", text);
const compare = (workload, options = {}, board = "beagleboard") =>
  comparePolicies(board, { workload, policies: ["powersave"], ...options });
const tune = (workload, options = {}) =>
  tuneBoard("beagleboard", { workloads: [workload], budget: 24, jobs: 1, ...options });
const textOf = (comparison) => formatComparison(comparison, palette(false)).join(" ");
const rankingOf = ({ standings }, policy) => standings.find((standing) => standing.policy === policy);

describe("work left undone never counts as an energy saving", () => {
  test.each([
    ["is due after the run", "tasks: [{ name: a, work: 200Mcycles, deadline: 550ms }]"],
    ["is due long after the run", "tasks: [{ name: a, work: 200Mcycles, deadline: 1000s }]"],
    ["has no deadline", "tasks: [{ name: a, work: 200Mcycles }]"],
    ["never ends", "tasks: [{ name: a, work: 900Gcycles }]"],
    ["piles up before its first deadline", "tasks: [{ name: a, period: 10ms, work: 2Mcycles, deadline: 400ms }]"],
    ["is the last job, and will be late", "tasks: [{ name: a, period: 250ms, work: 48Mcycles, deadline: 400ms }]"],
    ["is dropped", "actions: [{ at: 0s, do: load 60 }]"],
    ["is a stall behind other work", "tasks: [{ name: a, work: 50Mcycles }, { name: b, priority: 1, stall: 300ms }]"],
  ])("when the work %s", async (_, work) => {
    const comparison = await compare(file(`{ duration: 500ms, ${work} }`));
    const [racing, slow] = comparison.runs;
    expect([slow.deadlines.missed, slow.energy.totalJoules < racing.energy.totalJoules]).toEqual([0, true]);
    expect(comparison.recommendation.overall).toEqual({ policy: "performance", isWithinLimits: true });
    expect(rankingOf(comparison, "powersave").workShare).toBeLessThan(0.7);
    expect(textOf(comparison)).toMatch(
      /\d\d% done .* Ruled out for doing less of the work: powersave left \d.* undone/,
    );
  });

  test("when the limits allow every deadline to be missed", async () => {
    const workload = file("{ duration: 300ms, tasks: [{ name: a, period: 10ms, work: 3Mcycles }] }");
    expect((await compare(workload, { maxMissed: "100%" })).recommendation.overall.policy).toBe("performance");
  });

  test("when a thread paces itself", async () => {
    const workload = scratchFile(
      "a.json",
      `{ "tasks": { "a": { "run": 1000, "sleep": 4000 } }, "global": { "duration": 1 } }`,
    );
    const comparison = await compare(workload);
    expect(comparison.runs[1].deadlines.missed).toBe(0);
    expect(comparison.recommendation.overall.policy).toBe("performance");
  });

  test("when a policy does just under 1% less of an endless workload", async () => {
    const workload = file("{ duration: 2s, actions: [{ at: 0s, do: load 100 }] }");
    const comparison = await compare(workload, { policies: ["conservative", "just-in-time"] });
    const [racing, ...others] = comparison.runs;
    expect(others.map(({ energy }) => energy.totalJoules < racing.energy.totalJoules)).toEqual([true, true]);
    expect(comparison.standings.map(({ workShare }) => workShare)).toEqual([undefined, undefined, undefined]);
    expect(comparison.recommendation.overall.policy).toBe("performance");
  });

  test("an unfinished last job disqualifies no policy, and the energy to finish it is added", async () => {
    const comparison = await compare(
      file("{ duration: 420ms, tasks: [{ name: a, period: 200ms, work: 10Mcycles }] }"),
      {},
      measuredBeagleboard(),
    );
    const [racing, slow] = comparison.runs;
    expect(slow.work.undoneCycles / 7.5e6).toBeCloseTo(1, 1);
    expect(comparison.recommendation.overall).toEqual({ policy: "powersave", isWithinLimits: true });
    const remainingJoules = (slow.work.undoneCycles * racing.energy.runningJoules) / racing.work.doneCycles;
    const { sameWorkJoules } = rankingOf(comparison, "powersave");
    expect(sameWorkJoules).toBeCloseTo(slow.energy.totalJoules + remainingJoules, 6);
    const percent = (100 * (1 - sameWorkJoules / racing.energy.totalJoules)).toPrecision(2);
    expect(textOf(comparison)).toContain(`powersave, ${percent}% less energy`);
    expect(comparisonCsv(comparison)).toContain(`,${slow.work.doneCycles},${slow.work.undoneCycles},${sameWorkJoules}`);
  });

  test.each([
    ["a job that is due after the run", "tasks: [{ name: a, work: 150Mcycles, deadline: 550ms }]"],
    ["a load", "actions: [{ at: 0s, do: load 80 }]"],
  ])("tune's answer does the work of %s", async (_, work) => {
    const { baseline, best, front } = await tune(file(`{ duration: 500ms, ${work} }`), { policy: "userspace" });
    expect(best.runs[0].work.doneCycles / baseline.runs[0].work.doneCycles).toBeGreaterThan(0.99);
    for (const { undoneCycles } of front) expect(undoneCycles - baseline.undoneCycles).toBeLessThan(8e6);
  });

  test("tune's answer may still be running a job when the hold-out part starts, if the job meets its deadline", async () => {
    // At 250 MHz the job takes 90% of the run.
    const workload = file("{ duration: 400ms, tasks: [{ name: a, work: 90Mcycles, deadline: 390ms }] }");
    const { best, holdOut } = await tune(workload, { policy: "userspace" });
    expect([best.runs[0].domains[0].finalHz, best.missed, best.undoneCycles]).toEqual([250e6, 0, 0]);
    expect([holdOut.didWorse, holdOut.winner.joules <= holdOut.baseline.joules]).toEqual([false, true]);
  });

  test.each([
    ["a job that is due after the run", "tasks: [{ name: a, work: 150Mcycles, deadline: 550ms }]"],
    ["a stall that is due after the run", "tasks: [{ name: a, stall: 200ms, deadline: 550ms }]"],
    ["a load", "actions: [{ at: 0s, do: load 70 }]"],
  ])("the lower bound counts the work of %s", async (_, work) => {
    const comparison = await compare(file(`{ duration: 500ms, ${work} }`), { policies: ["powersave", "userspace"] });
    const complete = comparison.runs.filter(({ policy }) => !rankingOf(comparison, policy).workShare);
    const ratio = Math.min(...complete.map(({ energy }) => energy.totalJoules)) / comparison.lowerBoundJoules;
    expect(ratio).toBeGreaterThanOrEqual(1);
    expect(ratio).toBeLessThan(1.3);
  });

  test("the lower bound does not charge two threads that spin on one CPU for the same time", async () => {
    const thread = { runtime: 6000, timer: { ref: "unique", period: 40000 } };
    const sooner = { delay: 1000, policy: "SCHED_FIFO", ...thread, runtime: 4000 };
    const workload = scratchFile(
      "a.json",
      JSON.stringify({ tasks: { a: thread, b: sooner }, global: { duration: 1 } }),
    );
    const comparison = await compare(workload);
    const slow = comparison.runs[1];
    expect([slow.deadlines.missed, rankingOf(comparison, "powersave").workShare]).toEqual([0, undefined]);
    expect(slow.energy.totalJoules).toBeGreaterThanOrEqual(rankingOf(comparison, "powersave").lowerBoundJoules);
  });
});

test("run prints the work next to the energy, in the terminal, the CSV and the page", async () => {
  const folder = scratchFolder({ "w.yaml": "{ duration: 400ms, tasks: [{ name: a, work: 200Mcycles }] }" });
  const outputs = ["--csv", `${folder}/r.csv`, "--report", `${folder}/r.html`];
  const { stdout } = await runCli(["run", "beagleboard", "-p", "powersave", "-w", `${folder}/w.yaml`, ...outputs]);
  expect(stdout).toMatch(/^energy .*\nwork +50 Mcycles done, 150 Mcycles left undone \(75%\)$/m);
  const rows = readFileSync(`${folder}/r.csv`, "utf8").trim().split(/\r?\n/);
  const lastTwo = (row) => row.split(",").slice(-2);
  const inMcycles = (row) => lastTwo(row).map((cycles) => Math.round(cycles / 1e6));
  expect([lastTwo(rows[0]), inMcycles(rows[20]), inMcycles(rows[40])]).toEqual([
    ["done_cycles", "undone_cycles"],
    [25, 175],
    [50, 150],
  ]);
  const [, packed] = /<script id="page"[^>]*>([^<]*)/.exec(readFileSync(`${folder}/r.html`, "utf8"));
  expect(String(gunzipSync(Buffer.from(packed, "base64")))).toContain("150 Mcycles left undone (75%)");
});

describe("a run without jobs", () => {
  const LATE = "{ name: late, period: 10ms, work: 1Mcycles, start: 1s }";
  const EARLY = "{ name: early, period: 10ms, work: 1kcycles }";

  test("has no winner", async () => {
    const workload = file(`{ duration: 100ms, tasks: [${LATE}] }`);
    const comparison = await compare(workload);
    expect(comparison).toMatchObject({
      recommendation: { zephyr: null, linux: null, overall: null },
      noWinner: { cause: "no-jobs" },
    });
    expect(textOf(comparison)).not.toMatch(/least energy|wins/);
    const tuning = await tune(workload);
    expect(tuning).toMatchObject({
      trials: 0,
      isImproved: false,
      isWithinLimits: false,
      noWinner: { cause: "no-jobs" },
    });
  });

  test("can be one of tune's workloads", async () => {
    const tuning = await tune("idle", { workloads: ["idle", "audio"], duration: "200ms" });
    expect([tuning.noWinner, tuning.isWithinLimits]).toEqual([undefined, true]);
  });

  test("fails every expectation on deadlines, and evaluates other expectations as usual", async () => {
    const expected = {
      "deadlines.missed": 0,
      "deadlines.worstLatenessUs": "< 1ms",
      "deadlines.undoneCycles": 0,
      "tasks[late].missed": 0,
      "deadlines.total": 0,
      "tasks.late.work.undoneCycles": "< 1Mcycles",
      "energy.totalJoules": "< 1",
    };
    const metBy = async (tasks) => {
      const workload = file(`{ duration: 100ms, tasks: [${tasks}] }`);
      const simulation = await createSimulation("beagleboard", { workload, expect: expected });
      return simulation.run().expectations.map(({ met, cause }) => (cause ? "untested" : met));
    };
    expect(await metBy(LATE)).toEqual(["untested", "untested", "untested", "untested", true, true, true]);
    expect(await metBy([LATE, EARLY])).toEqual(["untested", "untested", "untested", "untested", false, true, true]);
  });

  test("an expectation on all deadlines fails if --duration ends the run before a task starts", async () => {
    const expected = "{ deadlines.missed: 0, tasks.early.missed: 0 }";
    const workload = file(`{ duration: 1100ms, tasks: [${EARLY}, ${LATE}], expect: ${expected} }`);
    const run = async (duration) =>
      (await createSimulation("beagleboard", { workload, duration, policy: "performance" })).run().expectations;
    expect(await run("1100ms")).toMatchObject([{ met: true }, { met: true }]);
    expect(await run("100ms")).toMatchObject([
      { met: false, cause: expect.stringContaining("the task late starts after the run") },
      { met: true },
    ]);
  });

  test("a workload file with an expectation on deadlines is rejected if a task never starts", async () => {
    const workload = file(`{ duration: 100ms, tasks: [${EARLY}, ${LATE}], expect: { deadlines.missed: 0 } }`);
    await expect(createSimulation("beagleboard", { workload })).rejects.toThrow(/the task late starts after the run/);
  });
});

describe("coarse samples", () => {
  const recording = (lengthsMs) => {
    let atMs = 0;
    const rows = [0, ...lengthsMs].map((ms, index) => {
      atMs += ms;
      return `${atMs},${5 + (index % 3)}`;
    });
    return scratchFile("load.csv", ["time_ms,load_percent", ...rows].join("\n"));
  };
  const times = (count, ...lengthsMs) => Array(count).fill(lengthsMs).flat();

  test.each([
    ["25 ms, with one long gap", [...times(40, 25), 250, ...times(10, 25)], undefined],
    ["100 ms, with jitter", times(3, 91, 112, 100, 108), undefined],
    ["125 ms", times(8, 125), "coarse-samples"],
    ["25 ms and then 500 ms", [...times(40, 25), ...times(2, 500)], "coarse-samples"],
  ])("are detected only if most of the recording is coarse: samples of %s", async (_, lengthsMs, cause) => {
    const { noWinner, recommendation } = await compare(recording(lengthsMs), { slack: "20ms" }, measuredBeagleboard());
    expect([noWinner?.cause, recommendation.overall === null]).toEqual([cause, cause !== undefined]);
  });

  test("are fine enough for a board that samples no faster", async () => {
    const { noWinner } = await compare(recording(times(3, 1000)), {}, "examples/mcu.dts");
    expect(noWinner).toBeUndefined();
  });

  test("leave tune without a winner, even with a second workload, and tune says how to record finer samples", async () => {
    const tuning = await tune("audio", { workloads: ["audio", recording(times(2, 500))], duration: "1s" });
    expect(tuning).toMatchObject({ isImproved: false, isWithinLimits: false });
    expect(tuning.noWinner.message).toContain("load.csv has samples of 500 ms");
    expect(tuning.noWinner.remedy).toContain("samples of 100 ms or less with `downclock record");
  });
});
