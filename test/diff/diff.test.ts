import { readFileSync } from "node:fs";
import { beforeAll, describe, expect, test } from "vitest";
import { createSimulation, diffResults, type Result } from "../../host/index.js";
import { runCli } from "../support/cli.js";
import { root } from "../support/environment.js";
import { refusal, scratchFile, scratchFolder } from "../support/files.js";

const stored = (name: string) => `${root}/test/formats/format-1/${name}`;
const run = async (options = {}, board = "beagleboard") =>
  (await createSimulation(board, { workload: "video", duration: "500ms", ...options })).run();

function edited(result, edit) {
  const copy = structuredClone(result);
  edit(copy);
  return copy;
}

const regressions = (...given: Parameters<typeof diffResults>) =>
  diffResults(...given).figures.flatMap(({ name, task, isRegression }) => (isRegression ? (task ?? name) : []));

const diffFiles = (old: string | Uint8Array, now: string | Uint8Array, flags = "") =>
  runCli(`diff old.json new.json ${flags}`.trim(), { cwd: scratchFolder({ "old.json": old, "new.json": now }) });

let fast: Result;
let slow: Result;
beforeAll(async () => {
  fast = await run({ policy: "performance" });
  slow = await run({ policy: "powersave" });
});

describe("the command", () => {
  test("passes a run that has not changed, even with no tolerance", async () => {
    const { status, stdout } = await diffFiles(JSON.stringify(slow), JSON.stringify(slow), "--tolerance 0");
    expect([status, stdout.split("\n").at(-2)]).toEqual([0, "No regression beyond the tolerance of 0%."]);
  });

  test("fails on more energy, and names the setting that changed", async () => {
    const { status, stdout } = await diffFiles(JSON.stringify(slow), JSON.stringify(fast));
    expect(status).toBe(1);
    expect(stdout).toMatch(/^energy .* \+[\d.]+% +worse$/m);
    expect(stdout).toMatch(/policy +powersave → performance/);
    expect(stdout).toContain("Regression beyond the tolerance of 2%: energy.");
  });

  test("fails on missed deadlines although the energy fell, and prints the library's result as JSON", async () => {
    const { status, json } = await diffFiles(JSON.stringify(fast), JSON.stringify(slow), "--json");
    expect([status, json()]).toEqual([1, diffResults(fast, slow)]);
    expect(json().figures.slice(0, 2)).toMatchObject([
      { name: "energy", isRegression: false },
      { name: "missed", old: 0, new: slow.deadlines.missed, changePercent: null, isRegression: true },
    ]);
    const change = json().energyParts.reduce((total, part) => total + part.newJoules - part.oldJoules, 0);
    expect(change).toBeCloseTo(slow.energy.totalJoules - fast.energy.totalJoules, 6);
  });

  test("reads a result as PowerShell saves it", async () => {
    const text = JSON.stringify(fast, null, 2);
    const wide = Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le");
    expect((await diffFiles(wide, `\ufeff${text}`)).status).toBe(0);
  });

  test.each([
    ["0.02", /has no unit/],
    ["-1%", /is negative/],
    ["few", /is not a percentage/],
  ])("rejects the tolerance %s", async (tolerance, cause) => {
    const { status, stderr } = await diffFiles(JSON.stringify(fast), JSON.stringify(fast), `--tolerance=${tolerance}`);
    expect([status, stderr]).toEqual([2, expect.stringMatching(cause)]);
  });
});

describe("a regression", () => {
  test("begins just above the tolerance", () => {
    const withJoules = (joules: number) => edited(fast, ({ energy }) => Object.assign(energy, { totalJoules: joules }));
    expect(regressions(withJoules(1), withJoules(1.02))).toEqual([]);
    expect(regressions(withJoules(1), withJoules(1.0201))).toEqual(["energy"]);
    expect(regressions(withJoules(1), withJoules(1.0201), { tolerance: "2.5%" })).toEqual([]);
    expect(regressions(withJoules(1), withJoules(0.5))).toEqual([]);
  });

  test("of one task is found although another task improved", () => {
    const withMisses = (audio: number, video: number) =>
      edited(slow, (result) => {
        result.tasks = Object.entries({ audio, video }).map(([name, missed]) => ({ name, missed }));
        result.deadlines.missed = audio + video;
      });
    expect(regressions(withMisses(0, 100), withMisses(1, 50))).toEqual(["audio"]);
    expect(regressions(withMisses(0, 100), withMisses(0, 102))).toEqual([]);
  });

  test("is found when as many jobs are late, but by more", () => {
    const later = edited(slow, ({ deadlines }) => {
      deadlines.worstLatenessUs *= 1.1;
    });
    expect(regressions(slow, later)).toEqual(["worstLateness"]);
  });

  test("is found when a run saves energy by leaving work undone", async () => {
    const workload = scratchFile("load.yaml", 'duration: 300ms\nactions: [{ at: 0s, do: "load 80%" }]');
    const [old, now] = [await run({ workload, policy: "performance" }), await run({ workload, policy: "powersave" })];
    expect(regressions(old, now)).toContain("workDone");
  });

  test("is found from the work left undone, if the old result does not have the work done", async () => {
    const workload = { duration: "300ms", tasks: [{ name: "batch", work: "120Mcycles" }] };
    const [old, now] = [await run({ workload, policy: "performance" }), await run({ workload, policy: "powersave" })];
    const withoutWork = edited(old, (result) => delete result.work);
    expect(regressions(withoutWork, now)).toEqual(["workUndone"]);
    expect(regressions(withoutWork, old)).toEqual([]);
  });
});

describe("results of release 0.1", () => {
  test("are compared with each other", () => {
    const diff = diffResults(stored("run.json"), stored("run.json"));
    expect(diff).toMatchObject({ passed: true, mixesReleases: false, settings: [] });
    expect(diff.figures.map(({ old }) => old)).toEqual([0.0658149756, 0, 0, 600_000]);
  });

  test("are compared with today's, with a note", async () => {
    const now = await run({ workload: stored("workload.yaml"), duration: undefined });
    const { stdout } = await diffFiles(readFileSync(stored("run.json")), JSON.stringify(now));
    expect(stdout).toMatch(/^energy +65.8 mJ/m);
    expect(stdout).toContain("One result is from release 0.1");
  });

  test("fail if a violation stopped the new run, and are rejected if one stopped only the old run", () => {
    const broken = JSON.parse(readFileSync(stored("violation.json"), "utf8"));
    const sound = { ...broken, violations: [], durationUs: 10e6 };
    expect(diffResults(sound, broken)).toMatchObject({ passed: false, violation: { rule: broken.violations[0].rule } });
    expect(refusal(() => diffResults(broken, sound)).message).toMatch(/old result was stopped by a violation/);
  });
});

describe("two results", () => {
  test.each([
    ["durations", { duration: "200ms" }, "beagleboard"],
    ["workloads", { workload: "audio" }, "beagleboard"],
    ["boards", {}, "generic"],
  ])("are rejected if their %s differ", async (what, options, board) => {
    const other = await run(options, board);
    expect(refusal(() => diffResults(fast, other)).message).toContain(`the ${what} differ`);
  });

  test("are compared after a board or a workload was renamed", () => {
    const { passed, settings } = diffResults(fast, { ...fast, board: "rev-b", workload: "film.yaml" });
    expect([passed, settings.map(({ name }) => name)]).toEqual([true, ["board", "workload"]]);
  });
});

test.each([
  ["empty", () => "\n", /is empty/],
  ["cut short", () => JSON.stringify(fast).slice(0, 200), /is not valid JSON/],
  ["preceded by npm's banner", () => `\n> app@1 sim\n\n${JSON.stringify(fast)}`, /new.json:2:1[\s\S]*--silent/],
  ["from compare", () => readFileSync(stored("compare.json")), /is not a result of run/],
  ["null", () => "null", /is not a result of run/],
  ["from a later format", () => JSON.stringify({ ...fast, format: 2 }), /has format 2/],
  ["without its deadlines", () => JSON.stringify({ ...fast, deadlines: undefined }), /deadlines is missing/],
  ["edited", () => JSON.stringify({ ...fast, energy: { totalJoules: null } }), /energy.totalJoules cannot be null/],
])("a file that is %s is rejected with the cause", async (_, content, cause) => {
  const { status, stderr } = await diffFiles(JSON.stringify(fast), content());
  expect([status, stderr]).toEqual([2, expect.stringMatching(cause)]);
});
