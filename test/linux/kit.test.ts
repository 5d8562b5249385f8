// The parts of `npm run linux` that need no kernel.

import { readdirSync, readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { BOARDS, devicetreeOf, readClockDomains } from "../../bench/linux/boards.js";
import { measureTrace } from "../../bench/linux/measure-trace.js";
import { plansOf } from "../../bench/linux/plans.js";
import { record } from "../../bench/linux/record.js";
import { scoreOutcome } from "../../bench/linux/score.js";
import { formatIndex, PROJECT_SET, readRuns } from "../../bench/linux/set.js";
import { simulate } from "../../bench/linux/simulate.js";
import { summarize } from "../../bench/linux/summary.js";
import { formatTasks, readTasks, workloadOf } from "../../bench/linux/task-set.js";
import { sum } from "../../host/common/sum.js";
import { createSimulation, loadBoard } from "../../host/index.js";
import { refusal, scratchFile, scratchFolder } from "../support/files.js";

const inSet = (path: string) => `${PROJECT_SET}/${path}`;
const runs = readRuns(PROJECT_SET);
const runNamed = (name: string) => runs.find((run) => run.name === name);

describe("task sets", () => {
  test.each([
    ["big-little:5-8", ["bl-5", "bl-6", "bl-7", "bl-8"]],
    ["four:10", ["four-10"]],
  ])("%s gives the task sets that were recorded under those seeds", (request, names) => {
    const [{ taskSets }] = plansOf([request], {});
    expect(taskSets.map(({ tasks }) => formatTasks(tasks))).toEqual(
      names.map((name) => readFileSync(inSet(`tasks/${name}`), "utf8")),
    );
  });

  test("a file may have a byte-order mark, CRLF, tabs, blank lines and comments", () => {
    const file = scratchFile("my tasks.txt", "\uFEFF# mine\r\n\r\n  a\t1 0 1000 50 0 9000 0 # FIFO\r\n \r\n");
    const [{ taskSets }] = plansOf([`one:${file}`], {});
    expect(taskSets.map(({ name, tasks }) => [name, formatTasks(tasks)])).toEqual([
      ["my_tasks", "a 1 0 1000 50 0 9000 0\n"],
    ]);
  });

  test.each([
    ["b 0 1 1000 50 0 9000 0", 'CPU cannot be "1"', 5],
    ["b 0 0 1ms 50 0 9000 0", 'PERIOD_US cannot be "1ms"', 7],
    ["b 0 0 1000 50 9000 100 0", 'STOP_US cannot be "100"', 20],
    ["b 0 0 1000 50", "a task has 8 columns, but this line has 5", 1],
    ["a 0 0 1000 50 0 9000 0", 'two tasks are named "a"', 1],
  ])("the line %s is rejected at its place", (line, message, column) => {
    const file = scratchFile("tasks", `a 0 0 1000 50 0 9000 0\n${line}\n`);
    expect(refusal(() => readTasks(file, 1))).toMatchObject({ message, place: { line: 2, column } });
  });

  test.each([
    ["one", {}, '"one" is not BOARD:TASKS'],
    ["big.little:1", {}, 'the kit has no board "big.little"'],
    ["one:9-3", {}, "the seeds cannot be 9-3"],
    ["one:missing.txt", {}, '"missing.txt" is neither seeds nor a file'],
    ["one:1", { governors: "teo" }, 'the kit has no governor "teo"'],
    ["one:1", { phase: "4000" }, '--phase cannot be "4000"'],
  ])("record %s with %j is rejected", (request, options, message) => {
    expect(refusal(() => plansOf([request], options)).message).toBe(message);
  });
});

describe("measuring a trace", () => {
  const board = readClockDomains(devicetreeOf(BOARDS[0]));
  const traceOf = (events: [number, string][], written = events.length) =>
    [
      `# entries-in-buffer/entries-written: ${events.length}/${written}`,
      ...events.map(([seconds, event]) => `load-1 [000] d.... ${seconds.toFixed(6)}: ${event}`),
    ].join("\n");
  const events: [number, string][] = [
    [10, "tracing_mark_write: cpu_frequency_devlib: state=600000 cpu_id=0"],
    [11.7, "cpu_frequency: state=1800000 cpu_id=0"],
    [11.7, "sched_switch: prev_pid=0 ==> next_pid=7 next_prio=120"],
    [14, "tracing_mark_write: end"],
  ];

  test("counts from 0.6 to 3.9 s, and an idle CPU at a tenth of its power", () => {
    const { joules, busySeconds, domains } = measureTrace("run", traceOf(events), board);
    expect(busySeconds).toEqual([2.2]);
    expect(domains).toMatchObject([{ meanMhz: 1400, changes: 1, residency: { 600: 0.3333, 1800: 0.6667 } }]);
    expect(joules).toBeCloseTo(436e-6 * (0.1 * 1.1 * 0.825 ** 2 * 600 + 2.2 * 1.2 ** 2 * 1800), 4);
  });

  test("rejects a trace that is incomplete or of another board", () => {
    expect(() => measureTrace("run", traceOf(events, 9), board)).toThrow("has lost events");
    expect(() => measureTrace("run", traceOf(events.slice(0, 3)), board)).toThrow("ends before 3.9 s");
    expect(() => measureTrace("run", traceOf(events).replace("600000", "700000"), board)).toThrow("its board lacks");
  });

  test.each(["bl-7.schedutil.big-little", "four-9.ondemand.four", "mix.conservative.one-no-em"])(
    "gives the stored figures of %s",
    (name) => {
      const run = runNamed(name);
      const trace = String(gunzipSync(readFileSync(inSet(run.trace))));
      const figures = measureTrace(name, trace, readClockDomains(inSet(run.board)));
      expect({ overutilizedShare: 0, ...run }).toMatchObject(figures);
    },
  );
});

describe("scores", () => {
  const outcome = (joules: number, littleMhz: number, bigMhz: number, bigShare = 0.5) => ({
    joules,
    missedJobs: 0,
    domains: [
      { capacity: 0.5, meanMhz: littleMhz, changes: 0, workShare: 1 - bigShare },
      { capacity: 1, meanMhz: bigMhz, changes: 0, workShare: bigShare },
    ],
  });
  const score = (linuxJoules: number, other: ReturnType<typeof outcome>) =>
    scoreOutcome({ ...runNamed("bl-7.schedutil.big-little"), ...outcome(linuxJoules, 1000, 1000) }, "tasks", other);

  test("the error in frequency is the worse cluster's, and the error in share is in points", () => {
    expect(score(2, outcome(2.1, 920, 1030, 0.6))).toMatchObject({
      group: "big.LITTLE",
      frequencyError: -8,
      energyError: 5,
      bigShareError: 10,
    });
  });

  test("a summary orders only the governors whose energies under Linux differ by over 5%", () => {
    const scores = [
      score(1, outcome(1.3, 1000, 1010)),
      score(1.04, outcome(1.04, 980, 1000)),
      score(1.2, outcome(1.2, 1040, 1000)),
      score(2, outcome(1.8, 1000, 900)),
    ];
    expect(summarize(scores)).toMatchObject([
      {
        runs: 4,
        frequencyError: { median: 3, worst: 10 },
        energyError: { median: 5, worst: 30 },
        withinPercent: 50,
        pairs: 5,
        wrongPairs: 1,
      },
    ]);
  });

  test("the big cluster's share of the work is what the library gives in steps of 1 ms", async () => {
    const run = runNamed("bl-8.schedutil.big-little");
    const board = loadBoard(inSet(run.board));
    const workload = workloadOf(readTasks(inSet(run.tasks), 4));
    const simulation = await createSimulation(board, { workload, policy: "schedutil" });
    const read = (step: string) => {
      simulation.step(step);
      const { domains, cpus } = simulation.result();
      return domains.map((domain) => ({
        cycles: sum(domain.residency, ({ hz, us }) => (hz / 1e6) * us),
        busyUs: sum(domain.cpus, (cpu) => cpus[cpu].busyUs),
      }));
    };
    const readings = [read("600ms"), ...Array.from({ length: 3300 }, () => read("1ms"))];
    const [little, big] = run.domains.map(({ capacity }, domain) => {
      const own = readings.map((reading) => reading[domain]);
      const slices = own.slice(1).map((next, at) => (next.busyUs - own[at].busyUs) * (next.cycles - own[at].cycles));
      return capacity * sum(slices);
    });

    const { domains } = await simulate(run, board, { workload });
    expect(Math.min(little, big)).toBeGreaterThan(0);
    expect(domains[1].workShare).toBeCloseTo(big / (little + big), 12);
  });
});

describe("a set", () => {
  test("record leaves alone a folder or a file that is not a set", async () => {
    const folder = scratchFolder({ "notes.txt": "mine" });
    await expect(record(folder, plansOf(["one:1"], {}))).rejects.toThrow("is not a set of recordings");
    await expect(record(`${folder}/notes.txt`, plansOf(["one:1"], {}))).rejects.toThrow("is not a set of recordings");
    expect(readdirSync(folder)).toEqual(["notes.txt"]);
  });

  test("record does not replace a task set with another of the same name", async () => {
    const folder = scratchFolder({ "expected.json": formatIndex([]), "tasks/one-1": "a 0 0 1000 50 0 9000 0\n" });
    await expect(record(folder, plansOf(["one:1"], {}))).rejects.toThrow("two different files would be");
  });

  test("a damaged expected.json is rejected with the place of the damage", () => {
    const folder = scratchFolder({ "expected.json": formatIndex([{ ...runs[0], governor: "teo" }]) });
    expect(refusal(() => readRuns(folder)).message).toContain("is damaged at runs.0.governor");
  });
});
