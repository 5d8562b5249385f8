import { existsSync, readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { withLeakage } from "../../host/compare/assumptions.js";
import { comparePolicies, createSimulation, loadBoard, tuneBoard } from "../../host/index.js";
import { loadedBoardOf } from "../../host/run/boards.js";
import { runCli } from "../support/cli.js";
import { inCorpus, needsCorpus, root } from "../support/environment.js";
import { scratchFile, scratchFolder } from "../support/files.js";
import { runTrialsWithoutThreads } from "../support/tune.js";

runTrialsWithoutThreads();

const textOf = ({ stdout }) => stdout.replace(/\s+/g, " ");
const verdictsOf = ({ sensitivity }) => sensitivity.map(({ assumption, holds }) => [assumption, holds]);

/** The work has no timer after it, so its deadline is made up. */
const untimedThread = () =>
  scratchFile(
    "untimed.json",
    '{ "tasks": { "t": { "loop": 5, "run": 10000, "sleep": 100000 } }, "global": { "duration": 1 } }',
  );

describe("compare", () => {
  test("says in one line that a winner holds", async () => {
    const command = "compare beagleboard --duration 1s -p userspace";
    expect(verdictsOf((await runCli(`${command} --json`)).json())).toEqual([
      ["no leakage", true],
      ["20% leakage", true],
    ]);
    expect((await runCli(command)).stdout).toContain(
      "\nThe winner stays within 2% of the best with leakage at 0% or 20% of the power.\n",
    );
  });

  test("says that it is the overall winner that holds, if a system's advice does not", async () => {
    const policies = "-p pressure -p on-demand -p just-in-time";
    const text = textOf(await runCli(`compare beagleboard -w ${root}/examples/navigator.yaml ${policies}`));
    expect(text).toMatch(/Zephyr none: an assumed figure decides it.* The overall winner stays within 2%/);
  });

  test("tests nothing if nothing is assumed", async () => {
    const workload = `${root}/examples/racing.yaml`;
    const comparison = await comparePolicies(`${root}/examples/racing.dts`, { workload, policies: ["powersave"] });
    expect([comparison.sensitivity, comparison.recommendation.overall.policy]).toEqual([[], "performance"]);
  });

  test("names no winner if a made-up deadline decides, until the slack is stated", async () => {
    const options = { workload: untimedThread(), policies: ["userspace"] };
    const comparison = await comparePolicies("generic", options);
    expect(comparison.recommendation).toMatchObject({ zephyr: null, linux: null, overall: null });
    expect(comparison.noWinner).toMatchObject({ cause: "sensitivity", remedy: expect.stringContaining("--slack") });
    expect(verdictsOf(comparison)).toContainEqual(["a slack of 10 ms", false]);
    const stated = await comparePolicies("generic", { ...options, slack: "20ms" });
    expect(stated.sensitivity.map(({ figure }) => figure)).toEqual(["leakage", "leakage"]);
  });

  test("names no winner for a recording whose slack decides", async (context) => {
    needsCorpus(context);
    const workload = inCorpus("traces/powerdxx/freq_tracking.load");
    const options = { workload, duration: "10s", scale: 0.065, policies: ["vlp", "just-in-time"] };
    const { recommendation, sensitivity } = await comparePolicies("beagleboard", options);
    expect(recommendation.overall).toBeNull();
    expect(sensitivity[0]).toMatchObject({ assumption: "a slack of 10 ms", winner: "just-in-time", holds: false });
  });

  test("names no winner if leakage decides between two clocks", async () => {
    const options = { workload: "audio", duration: "1s", policies: ["powersave", "userspace"] };
    const { noWinner, sensitivity } = await comparePolicies("beagleboard", options);
    expect(sensitivity.map(({ winner }) => winner)).toEqual(["powersave", "userspace"]);
    expect(noWinner.remedy).toContain("downclock calibrate");
  });
});

test("leakage replaces the model's own, for as long as the CPUs are awake", async () => {
  // Each of this board's four cores leaks 50 mW, and has no state deeper than WFI.
  const board = loadBoard("bcm4908");
  const run = (await createSimulation(board, { duration: "1s", workload: "steady", policy: "performance" })).run();
  const { energy } = withLeakage(run, loadedBoardOf(board), 0);
  expect(run.energy.totalJoules - energy.totalJoules).toBeCloseTo(4 * 0.05, 4);
});

describe("tune", () => {
  test("writes an answer that a made-up deadline decides only with --ignore sensitivity", async () => {
    const output = `${scratchFolder()}/tuned.overlay`;
    const command = `tune beagleboard -w ${untimedThread()} -p userspace --max-missed 0 --budget 16 -j 1 -o ${output}`;
    const refused = await runCli(command);
    expect([refused.status, existsSync(output)]).toEqual([1, false]);
    expect(textOf(refused)).toMatch(/There is no winner: .* --slack.* --ignore sensitivity/);
    expect((await runCli(`${command} --ignore sensitivity`)).status).toBe(0);
    expect(readFileSync(output, "utf8")).toContain("The result is not certain");
  });

  const constantLoad = { duration: "2s", tasks: [{ name: "t", period: "10ms", work: "6ms@600MHz" }] };
  const options = { workloads: [constantLoad], budget: 48, jobs: 1 };

  test("states a constant frequency as a fixed clock, and the file gives the same figures", async () => {
    const { best, text, fixedClockHz, sensitivity } = await tuneBoard("beagleboard", options);
    expect([best.settings, fixedClockHz]).toMatchObject([
      { policy: "userspace", tunables: { frequency: 500_000 } },
      [500e6],
    ]);
    expect(sensitivity.map(({ holds }) => holds)).toEqual([true, true]);
    expect(text).toContain("fixed clock of 500 MHz");
    const board = loadBoard("beagleboard", { overlays: [scratchFile("tuned.overlay", text)] });
    expect((await createSimulation(board, { workload: constantLoad })).run()).toEqual(best.runs[0]);
  });

  test.each([
    ["linux", /echo userspace > .*\necho 500000 > .*scaling_setspeed/],
    ["zephyr", /fixed clock of 500 MHz/],
  ])("states it for %s too", async (format, expected) => {
    expect((await tuneBoard("beagleboard", { ...options, format })).text).toMatch(expected);
  });
});
