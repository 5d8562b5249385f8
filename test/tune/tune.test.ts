import { describe, expect, test } from "vitest";
import { checkBoard, createSimulation, loadBoard, tuneBoard } from "../../host/index.js";
import { describeHoldOut } from "../../host/tune/text.js";
import { runCli } from "../support/cli.js";
import { root } from "../support/environment.js";
import { scratchFile } from "../support/files.js";
import { runTrialsWithoutThreads } from "../support/tune.js";

runTrialsWithoutThreads();

const SMALL = { duration: "1s", budget: 12, jobs: 1 };

async function runWith(board, overlay, options) {
  return (
    await createSimulation(loadBoard(board, { overlays: [overlay] }), { duration: SMALL.duration, ...options })
  ).run();
}

describe("the tuned overlay reproduces the best trial's figures, which are no worse than the baseline's", () => {
  test.each([
    ["beagleboard", { workloads: ["video", "audio"], ignore: ["sensitivity"] }],
    ["cppc", { workloads: ["video"], budget: 12, os: "linux" }],
    ["examples/vendor-board.dts", { workloads: ["video"], budget: 6, set: { interval: "5ms" } }],
  ])("on %s", async (name, options) => {
    const board = name.includes("/") ? `${root}/${name}` : name;
    const { best, baseline, front, text } = await tuneBoard(board, { ...SMALL, ...options });
    const overlay = scratchFile("tuned.overlay", text);
    expect(best.joules).toBeLessThan(baseline.joules);
    for (const [index, workload] of options.workloads.entries()) {
      const result = await runWith(board, overlay, { workload });
      expect(result).toEqual(best.runs[index]);
      expect(result.energy.totalJoules).toBeLessThanOrEqual(baseline.runs[index].energy.totalJoules);
      expect(result.deadlines.missed).toBeLessThanOrEqual(baseline.runs[index].deadlines.missed);
    }
    expect(checkBoard(board, { overlays: [overlay] }).findings.filter(({ severity }) => severity === "error")).toEqual(
      [],
    );
    expect(front.map(({ joules }) => joules)).toEqual(front.map(({ joules }) => joules).sort((a, b) => b - a));
  });

  test("and changes nothing if no trial is better", async () => {
    const { isImproved, baseline, text } = await tuneBoard("beagleboard", {
      ...SMALL,
      budget: 4,
      policy: "powersave",
      set: { "min-freq": 0 },
    });
    expect(isImproved).toBe(false);
    expect(await runWith("beagleboard", scratchFile("tuned.overlay", text), {})).toEqual(baseline.runs[0]);
  });
});

test.each([
  [0.002, "stayed within the limits: 2 mJ and 0 missed, against 1.9 mJ and 1 missed"],
  [0.001, "did no worse than the current settings: 1 mJ and 0 missed, against 1.9 mJ and 1 missed"],
])("the report on a winner that uses %f J in the hold-out part agrees with its figures", (joules, sentence) => {
  const figures = { baseline: { joules: 0.0019, missed: 1 }, winner: { joules, missed: 0 } };
  const holdOut = { share: 0.3, ...figures, didWorse: false, lapses: [], isWinnerReplaced: false };
  expect(describeHoldOut(holdOut, [])).toContain(sentence);
});

test("a winner that fails on the hold-out part is reported and replaced", async () => {
  const tasks = [
    { name: "light", period: "10ms", work: "0.3ms@1600MHz", stop: "700ms", cpu: 0 },
    { name: "heavy", period: "50ms", work: "20ms@1600MHz", deadline: "31ms", start: "750ms", cpu: 0 },
    { name: "steady", period: "10ms", work: "1.5ms@1600MHz", cpu: 1 },
  ];
  const { holdOut, best, baseline } = await tuneBoard("generic", { ...SMALL, workloads: [{ tasks }] });
  expect(holdOut).toMatchObject({
    didWorse: true,
    lapses: [{ workload: 0, figure: "missed" }],
    isWinnerReplaced: true,
  });
  expect(holdOut.winner.missed).toBeGreaterThan(holdOut.baseline.missed);
  expect(best.missed).toBeLessThanOrEqual(baseline.missed);
  expect(best.joules).toBeLessThanOrEqual(baseline.joules);
});

test("tune exits 1 if no trial meets the limits", async () => {
  const workload = scratchFile(
    "heavy.yaml",
    "{ duration: 100ms, tasks: [{ name: t, period: 10ms, work: 20ms@600MHz }] }",
  );
  const { status, stdout } = await runCli(`tune beagleboard -w ${workload} --max-missed 0 --budget 4 -j 1`);
  expect(status).toBe(1);
  expect(stdout).toContain("No trial ran with no missed deadline");
});

test("--format zephyr sets only what upstream Zephyr supports, and the written settings reproduce the result", async () => {
  const [board, measured, workload] = ["mcu.dts", "mcu-measured.overlay", "sensor.yaml"].map(
    (name) => `${root}/examples/${name}`,
  );
  const { best, text } = await tuneBoard(board, {
    ...SMALL,
    overlays: [measured],
    workloads: [workload],
    format: "zephyr",
  });
  const intervalMs = Number(/CONFIG_CPU_FREQ_INTERVAL_MS=(\d+)\n/.exec(text)[1]);
  expect(best.settings.tunables).toEqual({ interval: 1000 * intervalMs });
  expect(text).not.toMatch(/dts-v1|downclock,|microamp|clock-frequency/);
  const written = loadBoard(board, { overlays: [scratchFile("zephyr.overlay", text), measured] });
  const simulation = await createSimulation(written, {
    workload,
    duration: "1s",
    set: { interval: `${intervalMs}ms` },
  });
  expect(simulation.run().energy).toEqual(best.runs[0].energy);
});

test.each(["schedutil", "linux-ondemand", "conservative"])(
  "--format linux writes lines that set up %s",
  async (policy) => {
    const options = {
      ...SMALL,
      budget: 8,
      workloads: ["audio"],
      duration: "300ms",
      maxMissed: "100%",
      format: "linux",
      policy,
    };
    const overlays = [scratchFile("racing.overlay", '&cpu_freq { policy = "performance"; };')];
    const { best, text } = await tuneBoard("generic", { ...options, overlays });
    const simulation = await createSimulation("generic");
    for (const line of text.split("\n").filter((line) => line.startsWith("echo"))) simulation.execute(line);
    const { policy: activePolicy, tunables } = simulation.result();
    expect(activePolicy).toBe(policy);
    expect(tunables).toEqual(best.runs[0].tunables);
    expect(best.settings.tunables).not.toHaveProperty("response_time_ms");
  },
);

test.each([
  ["beagleboard", { budget: 0 }, /--budget cannot be "0"/],
  ["beagleboard", { format: "zefyr" }, /no format "zefyr"/],
  ["beagleboard", { set: { hysterisis: 1 } }, /no tunable "hysterisis"/],
  ["beagleboard", { format: "zephyr", policy: "schedutil" }, /Zephyr has no tunable policy "schedutil"/],
  ["beagleboard", { format: "zephyr", set: { hysteresis: 5 } }, /Zephyr cannot set hysteresis/],
  ["beagleboard", { format: "zephyr", set: { interval: "1500us" } }, /whole ms/],
  ["cppc", { format: "zephyr" }, /Zephyr has one table/],
])("%s with %j is rejected", async (board, options, message) => {
  await expect(tuneBoard(board, { ...SMALL, ...options })).rejects.toThrow(message);
});

test("for Linux, a board that names none of its governors stands under schedutil, and the script selects a governor", async () => {
  const options = { workloads: ["video"], duration: "300ms", format: "linux", budget: 2, maxMissed: "100%" };
  const { baseline, text } = await tuneBoard("generic", options);
  expect(baseline.runs[0]).toMatchObject({ policy: "schedutil", os: "linux" });
  expect(text).toMatch(/^echo \w+ > \S+scaling_governor$/m);
});
