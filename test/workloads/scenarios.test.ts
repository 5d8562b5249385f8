import { describe, expect, test } from "vitest";
import { createSimulation, listBoards, listWorkloads } from "../../host/index.js";
import { loadedBoardOf } from "../../host/run/boards.js";
import { openWorkload } from "../../host/workloads/open.js";
import { memoryFiles, refusal } from "../support/files.js";
import { MS, openBoard, WITHOUT_FLOOR } from "../support/machine.js";

const { board } = openBoard();
const TRACE = "hw.ncpu=1\ndev.cpu.0.freq=1200\n0 0 0 0 0 0\n40 1 0 0 0 1\n";
const plan = (text: string | Uint8Array, durationNs?: number) =>
  openWorkload("dir/w.yaml", memoryFiles({ "dir/w.yaml": text, "dir/t.load": TRACE })).plan(board, durationNs, {});
const task = (fields: string) => `tasks:\n  - name: a\n    ${fields.replaceAll("; ", "\n    ")}\n`;
const firstJobs = ({ tasks: [{ jobs, cpus, priority }] }) => ({
  cpu: cpus?.[0],
  priority,
  count: jobs.count,
  stallNs: jobs.stallNs,
  second: [jobs.releaseNs(1), jobs.deadlineNs(1), jobs.cycles(1)],
});

describe("a workload file", () => {
  const FULL = task(
    "cpu: 0; priority: -2; period: 10ms; work: 2ms@600MHz; stall: 100µs; deadline: 5 MS; start: 1s; stop: 8s",
  );

  test("applies every field of a task", () => {
    expect(firstJobs(plan(FULL))).toEqual({
      cpu: 0,
      priority: -2,
      count: 700,
      stallNs: 1e5,
      second: [1010 * MS, 1015 * MS, 1.2e6],
    });
  });

  test.each(["linux", "zephyr"])("under %s, tasks with a list of CPUs share those CPUs and no other", async (os) => {
    const tasks = ["a", "b"].map((name) => ({ name, cpu: [3, 1, 3], period: "10ms", stall: "7ms" }));
    const workload = { duration: "1s", tasks };
    const { cpus, deadlines } = (await createSimulation("bcm4908", { workload, os, policy: "performance" })).run();
    expect(cpus.map(({ busyUs }) => Math.round(busyUs / 1e5))).toEqual([0, 7, 0, 7]);
    expect(deadlines.missed).toBeLessThan(3);
  });

  test("defaults to any CPU, a deadline of one period, a single job if there is no period, and 10 s", () => {
    expect(firstJobs(plan(task("period: 4ms; work: 1.2Mcycles")))).toMatchObject({
      cpu: undefined,
      priority: 0,
      second: [4 * MS, 8 * MS, 1.2e6],
    });
    const { tasks, durationNs } = plan(task("work: 5 cycles"));
    expect([tasks[0].jobs.count, tasks[0].jobs.deadlineNs(0), durationNs]).toEqual([1, Number.POSITIVE_INFINITY, 10e9]);
  });

  test.each([
    ["CRLF", FULL.replaceAll("\n", "\r\n")],
    ["CR", FULL.replaceAll("\n", "\r")],
    ["a byte-order mark", `\uFEFF${FULL}`],
    ["UTF-16", Buffer.from(`\uFEFF${FULL}`, "utf16le")],
    ["Latin-1", Buffer.from(FULL, "latin1")],
  ])("with %s gives the same jobs", (_form, text) => {
    expect(firstJobs(plan(text))).toEqual(firstJobs(plan(FULL)));
  });

  test("with no-break spaces gets an error that mentions them", () => {
    expect(refusal(() => plan("duration:\u00a01s\ntasks: []\n")).remedy).toMatch(/no-break space/);
  });

  test("may be JSON, indented with tabs, and may have no tasks", () => {
    const json = JSON.stringify({ duration: "2s", tasks: [{ name: "a", work: "1Mcycles" }] }, null, "\t");
    expect(plan(json).tasks).toHaveLength(1);
    for (const text of ["tasks: []", "tasks:", "duration: 1s"]) expect(plan(text).tasks).toEqual([]);
  });

  test("replays a trace in the same folder for the trace's length, with the file's fit options", () => {
    const { tasks, durationNs, fit } = plan(
      `trace: t.load\nscale: 0.1\nslack: 5ms\ncpu-map: [0]\n${task("work: 1kcycles")}`,
    );
    expect([tasks.map(({ name }) => name), durationNs]).toEqual([["a", "cpu0"], 40 * MS]);
    expect(fit).toMatchObject({ cpuMap: [0], scale: 0.1, slackUs: 5000 });
  });

  test("warns of a task that would never start", () => {
    expect(plan(task("work: 1kcycles; start: 2s"), 1e9).notes).toMatchObject([
      { severity: "warning", place: { line: 4 } },
    ]);
  });

  const many = (count: number, period: string) =>
    `tasks:\n${Array.from({ length: count }, (_, index) => `- { name: t${index}, period: ${period}, work: 1cycles }\n`).join("")}`;

  test("may be JSON on one line, where an error still points at its value", () => {
    const tasks = Array.from({ length: 400 }, (_, index) => ({ name: `t${index}`, period: "1s", work: "1kcycles" }));
    const text = JSON.stringify({ tasks });
    expect(plan(text).tasks).toHaveLength(400);
    const damaged = text.replace('"t399","period":"1s"', '"t399","period":"1x"');
    expect(refusal(() => plan(damaged)).place).toMatchObject({ line: 1, column: damaged.indexOf('"1x"') + 1 });
  });

  test("may have a YAML document marker at its start or its end", () => {
    for (const text of [`---\n${FULL}...\n`, `${FULL}---\n# the end\n`, `---\n---\n${FULL}`]) {
      expect(firstJobs(plan(text))).toEqual(firstJobs(plan(FULL)));
    }
  });

  test("counts only the tasks that run at the same time against the limit on jobs", () => {
    const inTurns = (overlapMs: number) =>
      Array.from({ length: 22 }, (_, index) => {
        const startMs = index < 10 ? 0 : index < 20 ? 100 - overlapMs : 200;
        const stopMs = index < 10 ? 100 : index < 20 ? 200 : 300;
        return `- { name: t${index}, period: 10us, work: 1cycles, start: ${startMs}ms, stop: ${stopMs}ms }\n`;
      }).join("");
    expect(plan(`tasks:\n${inTurns(0)}`).tasks).toHaveLength(22);
    expect(refusal(() => plan(`tasks:\n${inTurns(1)}`))).toMatchObject({
      message: "at 99 ms the tasks release more than 1000000 jobs a second",
      place: { line: 12 },
    });
  });

  test.each([
    [task("period: 0ms; work: 1Mcycles"), 3, /period of 0 s/, /10 µs or more/],
    [task("period: 1ns; work: 1Mcycles"), 3, /period of 1 ns/, /10 µs or more/],
    [task("period: 10; work: 1Mcycles"), 3, /has no unit/, /10ms/],
    [task("period: -1ms; work: 1Mcycles"), 3, /negative/, /0 or more/],
    [task("period: 10MHz; work: 1Mcycles"), 3, /not a unit of time/, /10ms/],
    [task("perod: 10ms; work: 1Mcycles"), 3, /unknown key "perod"/, /did you mean period/],
    [task("work: 2ms"), 3, /not an amount of work/, /2ms@600MHz/],
    [task("work: 2ms@600"), 3, /has no unit/, /600MHz/],
    [task("work: -1Mcycles"), 3, /cannot have/, /use 0 to/],
    [task("period: 1s"), 2, /has no work/, /work: 2ms/],
    [task("work: 1cycles; cpu: 1"), 4, /has no CPU 1/, /only CPU is 0/],
    [task("work: 1cycles; cpu: [0, 3]"), 4, /has no CPU 3/, /only CPU is 0/],
    [task("work: 1cycles; cpu: []"), 4, /cpu cannot be this list/, /leave it out for any CPU/],
    [task("work: 1cycles; cpu: [0, -1]"), 4, /cpu cannot be -1/, /whole number/],
    [task("work: 1cycles; cpu: [0, big]"), 4, /cpu cannot be this list/, /like \[4, 5\]/],
    [task("work: 1cycles; cpu: 0-3"), 4, /cpu cannot be "0-3"/, /like \[4, 5\]/],
    [task("work: 1cycles; priority: high"), 4, /priority cannot be "high"/, /whole number/],
    [task("work: 1cycles; start: 2s; stop: 1s"), 5, /stops before/, /after 2 s/],
    [task("work: 1cycles; deadline: 0s"), 4, /deadline of 0/, /release/],
    [task("work: 1cycles; work: 2cycles"), 4, /must be unique/, /indentation/],
    ["tasks:\n  - work: 1cycles\n", 2, /"name" is missing/, /add "name"/],
    ["tasks:\n- {name: a, stall: 1ms}\n- {name: a, stall: 1ms}\n", 3, /two tasks are named a/, /rename/],
    ["tasks: []\nduraton: 1s\n", 2, /unknown key "duraton"/, /did you mean duration/],
    ["duration: 0s\n", 1, /cannot last/, /100d/],
    ["duration: 101d\n", 1, /cannot last/, /100d/],
    ["format: 2\nnovelty: 1\n", 1, /format 2/, /upgrade/],
    ["tasks: [\n", 2, /not valid YAML/, /brackets/],
    ["expect:\n  deadlines:\n    missed: 0\n", 3, /cannot be a map/, /one path on each line/],
    ["", 1, /w.yaml is empty/, /YAML with tasks/],
    ["```yaml\ntasks: []\n```\n", 1, /start with ```/, /Markdown/],
    ['// mine\n{"duration":"1s"}\n', 1, /start with \/\//, /start it with "#"/],
    ["hello world", 1, /w.yaml holds a single value/, /YAML with tasks/],
    ["tasks: []\n---\nexpect: { deadlines.total: 5 }\n", 2, /second YAML document/, /delete the "---"/],
    ["---\ntasks: []\n...\nduration: 1s\n", 4, /second YAML document/, /file of its own/],
    ['{ "tasks": [] }\n{ "duration": "1s" }\n', 2, /not valid JSON/, /commas/],
    ["[]", 1, /expected a map/, /without a dash/],
    ["expect:\n  - deadlines.missed: 0\n", 2, /expected a map/, /without a dash/],
    ["trace: t.laod\n", 1, /does not exist/, /did you mean dir\/t.load/],
    ["trace: w.yaml\n", 1, /not a recording/, /\.load/],
    ["tasks: []\nscale: 2\n", 2, /replays no recording/, /leave it out/],
    [`tasks: ${"[".repeat(100_000)}`, 1, /nesting is deeper than 64/, /flatten/],
    [`${"- ".repeat(100_000)}x`, 1, /nesting is deeper than 64/, /flatten/],
    [`#${"x".repeat(3 << 20)}`, 1, /over 2 MiB/, /shorten/],
    [many(11, "10us"), 12, /more than 1000000 jobs a second/, /merge tasks/],
    [many(4097, "1s"), 4098, /4097 tasks/, /at most 4096/],
  ])("with an error is rejected with the line, cause and remedy (%#)", (text, line, cause, remedy) => {
    expect(refusal(() => plan(text))).toMatchObject({
      message: expect.stringMatching(cause),
      remedy: expect.stringMatching(remedy),
      place: { file: "dir/w.yaml", line },
    });
  });
});

describe.each(listBoards())("the built-in workloads on $name", (loaded) => {
  const run = async (workload: string, policy: string, duration?: string) =>
    (await createSimulation(loaded, { workload, policy, duration })).run();

  test.each(listWorkloads())(
    "$name lasts 10 s or, for the logger, a minute; causes causes no violation; and misses no deadline at top speed",
    async ({ name }) => {
      const durationUs = name === "logger" ? 60e6 : 10e6;
      expect(await run(name, "on-demand")).toMatchObject({ durationUs, violations: [], log: { total: 0 } });
      expect((await run(name, "performance")).deadlines.missed).toBe(0);
    },
  );

  test.each([
    ["idle", 0],
    ["audio", 0.05],
    ["steady", 0.3],
    ["ramp", 0.45],
  ])("%s has a load of %d at top speed, over any duration", async (name, share) => {
    const { cpus } = await run(name, "performance", "25s");
    expect(cpus[0].busyUs / 25e6).toBeCloseTo(share, 2);
  });

  test("ramp visits every p-state below turbo, and ends at the slowest", async () => {
    const simulation = await createSimulation(loaded, { workload: "ramp", policy: "on-demand", set: WITHOUT_FLOOR });
    const [{ residency, finalHz }] = simulation.run().domains;
    // A p-state counts as visited after 1/20 of an equal share of the run. More p-states mean less time in each.
    const visitUs = 10e6 / residency.length / 20;
    // Use the p-states that the board boots with. On sst, another performance level has a higher base frequency.
    const { pstates } = loadedBoardOf(loaded).board.domains[0];
    const withoutBoost = residency.filter((_, index) => !pstates[index].isTurbo);
    expect(withoutBoost.filter(({ us }) => us < visitUs)).toEqual([]);
    expect(finalHz).toBe(residency.at(-1).hz);
  });
});
