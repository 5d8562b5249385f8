import { describe, expect, test } from "vitest";
import { Rng } from "../../host/common/rng.js";
import { createSimulation } from "../../host/index.js";
import { openWorkload } from "../../host/workloads/open.js";
import { memoryFiles, refusal, scratchFile } from "../support/files.js";
import { MS, openBoard, US } from "../support/machine.js";
import { burst, frequency, wakeup } from "./trace-text.js";

const { board } = openBoard();
const planOf = (files: Record<string, string>, seed?: number) =>
  openWorkload("w.yaml", memoryFiles(files)).plan(board, undefined, {}, seed);
const fileOf = (fields: string) =>
  `tasks:\n  - name: a\n    work: 1kcycles\n    ${fields.replaceAll("; ", "\n    ")}\n`;
const jobsOf = (fields: string, seed?: number) => planOf({ "w.yaml": fileOf(fields) }, seed).tasks[0].jobs;
const releasesOf = (jobs, count = jobs.count): number[] =>
  Array.from({ length: count }, (_, job) => jobs.releaseNs(job));
const mean = (values: number[]) => values.reduce((total, value) => total + value, 0) / values.length;

describe("bursts", () => {
  test("begin at start, and the last one is cut short by stop", () => {
    const jobs = jobsOf("period: 3ms; start: 5ms; stop: 49ms; burst: { for: 7ms, every: 20ms }");
    expect(releasesOf(jobs).map((ns) => ns / MS)).toEqual([5, 8, 11, 25, 28, 31, 45, 48]);
    expect(jobs.deadlineNs(2)).toBe(14 * MS);
  });

  test("have one job each if the task has no period", () => {
    const jobs = jobsOf("burst: { for: 1s, every: 60s }");
    expect([...releasesOf(jobs, 3), jobs.deadlineNs(0)]).toEqual([0, 60e9, 120e9, 60e9]);
  });

  test("are still exact after 100 days", () => {
    const jobs = jobsOf("period: 1ms; burst: { for: 2s, every: 10s }");
    expect(jobs.releaseNs(863_999 * 2000 + 7)).toBe(8_639_990e9 + 7 * MS);
  });
});

describe("jitter", () => {
  test("delays each release evenly over its range, and the deadline with it", () => {
    const jobs = jobsOf("period: 1ms; jitter: 100us; deadline: 500us");
    const delaysUs = releasesOf(jobs, 10_000).map((ns, job) => (ns - job * MS) / US);
    const tenths = Array.from(
      { length: 10 },
      (_, tenth) => delaysUs.filter((us) => Math.floor(us / 10) === tenth).length,
    );
    expect(mean(tenths)).toBe(1000);
    expect(Math.min(...tenths)).toBeGreaterThan(900);
    expect(jobs.deadlineNs(77) - jobs.releaseNs(77)).toBe(500 * US);
  });

  test("delays a task that runs once", () => {
    const [releaseNs, ...others] = releasesOf(jobsOf("start: 1s; jitter: 2s"));
    expect([releaseNs > 1e9 && releaseNs < 3e9, others]).toEqual([true, []]);
  });
});

test("random arrivals have the period as their mean gap, and the gaps are exponential", () => {
  const releases = releasesOf(jobsOf("period: 10ms; arrivals: random"), 20_000);
  const gaps = releases.slice(1).map((ns, job) => (ns - releases[job]) / (10 * MS));
  expect(mean(gaps)).toBeCloseTo(1, 2);
  for (const periods of [0.1, 1, 3]) {
    expect(Math.abs(mean(gaps.map((gap) => Number(gap > periods))) - Math.exp(-periods))).toBeLessThan(0.01);
  }
});

test("any task's releases are in order, inside its bursts, and the same in any order of reading", () => {
  const rng = new Rng(19);
  for (let round = 0; round < 200; round++) {
    const periodUs = rng.logUniform(10, 5000);
    const everyUs = rng.logUniform(10, 400 * periodUs);
    const forUs = rng.chance(0.3) ? everyUs : rng.integer(1, everyUs);
    const [startUs, hasBursts] = [rng.integer(0, 999), rng.chance(0.7)];
    const stopUs = startUs + rng.integer(1, 4 * everyUs);
    const fields = [
      `period: ${periodUs}us; start: ${startUs}us; stop: ${stopUs}us`,
      rng.pick(["arrivals: random", `jitter: ${periodUs}us`, `jitter: ${rng.integer(1, periodUs)}us`]),
      ...(hasBursts ? [`burst: { for: ${forUs}us, every: ${everyUs}us }`] : []),
    ].join("; ");
    const releases = releasesOf(jobsOf(fields));
    const isAllowed = (us: number) => us >= startUs && us < stopUs && (!hasBursts || (us - startUs) % everyUs < forUs);
    expect(releases, fields).toEqual(releases.toSorted((a, b) => a - b));
    expect(
      releases.filter((ns) => !isAllowed(ns / US)),
      fields,
    ).toEqual([]);
    const [again, picked] = [jobsOf(fields), rng.list(20, 20, () => rng.integer(0, releases.length - 1))];
    expect(
      picked.map((job) => again.releaseNs(job)),
      fields,
    ).toEqual(picked.map((job) => releases[job]));
  }
});

describe.each(["jitter: 1ms", "arrivals: random"])("with %s", (randomness) => {
  const file = fileOf(`period: 1ms; ${randomness}`);
  const times = (files: Record<string, string>, seed?: number, task = 0) =>
    releasesOf(planOf(files, seed).tasks[task].jobs, 5);

  test("the run's seed wins over the file's, and that over its base's", () => {
    const [one, two] = [1, 2].map((seed) => times({ "w.yaml": file }, seed));
    const onBase = (own: string) => ({ "w.yaml": `${own}\nbase: { workload: b.yaml }`, "b.yaml": `seed: 2\n${file}` });
    expect(one).not.toEqual(two);
    expect([times({ "w.yaml": file }), times(onBase("seed: 1")), times(onBase("seed: 3"), 1)]).toEqual([one, one, one]);
    expect([times({ "w.yaml": `seed: 2\n${file}` }), times(onBase(""))]).toEqual([two, two]);
  });

  test("two tasks have different times, and a new task leaves the other's as they were", () => {
    const both = { "w.yaml": file.replace("name: a", "name: b") + file.replace("tasks:\n", "") };
    expect(times(both, 1, 1)).toEqual(times({ "w.yaml": file }));
    expect(times(both, 1, 0)).not.toEqual(times(both, 1, 1));
  });

  test("the seed of a run changes its result, and repeats it", async () => {
    const workload = scratchFile("w.yaml", file);
    const run = async (seed) => (await createSimulation("beagleboard", { workload, duration: "50ms", seed })).run();
    expect(await run(7)).toEqual(await run(7));
    expect((await run(7)).energy).not.toEqual((await run(8)).energy);
  });
});

describe("wake", () => {
  test("is a timer by default, and an interrupt for random arrivals", () => {
    const isTimed = (fields: string) => planOf({ "w.yaml": fileOf(`period: 1ms; ${fields}`) }).tasks[0].isTimed;
    const cases = ["jitter: 1us", "wake: interrupt", "arrivals: random", "arrivals: random; wake: timer"];
    expect(cases.map(isTimed)).toEqual([true, false, false, true]);
  });

  test.each(["zephyr", "linux"])(
    "under %s, interrupts miss as many deadlines as a trace of the same events",
    async (os) => {
      // A job has 50 µs of work at 600 MHz, and is due 450 µs after its recorded end.
      const sensor = { name: "sensor", period: "1ms", start: "100ms", burst: { for: "200ms", every: "500ms" } };
      const task = { ...sensor, work: "50us@600MHz", deadline: "500us" };
      const releasesMs = Array.from({ length: 1200 }, (_, job) => 100 + 500 * Math.floor(job / 200) + (job % 200));
      const events = releasesMs.map((ms) => burst(0, ms, ms + 0.05));
      const trace = scratchFile("sensor.txt", [frequency(0, 0, 600), ...events, wakeup(3000)].join(""));
      const run = async (options) =>
        (await createSimulation("beagleboard", { os, policy: "performance", duration: "3s", ...options })).run()
          .deadlines;

      const replayed = await run({ workload: trace, slack: "450us" });
      const interrupts = await run({ workload: { tasks: [{ ...task, wake: "interrupt" }] } });
      const timers = await run({ workload: { tasks: [task] } });
      expect(interrupts.total).toBe(replayed.total);
      expect(Math.abs(interrupts.missed / replayed.missed - 1)).toBeLessThan(0.05);
      expect(interrupts.missed).toBeGreaterThan(1.5 * timers.missed);
    },
  );
});

test.each([
  ["period: 1ms; burst: { for: 12s, every: 10s }", 5, /lasts 12 s.*longer than its interval of 10 s/, /shorten "for"/],
  ["burst:;   for: 1s;   every: 0s", 6, /cannot start every 0/, /10 µs or more/],
  ["burst: { for: 0s, every: 1s }", 4, /no jobs/, /longer/],
  ["burst: { for: 2, every: 10s }", 4, /unit/, /s/],
  ["burst: { for: 2s }", 4, /every/, /./],
  ["burst: 2s", 4, /burst/, /for: 2s, every: 10s/],
  ["wake: irq", 4, /irq/, /timer or interrupt/],
  ["period: 1ms; jitter: 2ms", 5, /out of order/, /at most the period of 1 ms.*arrivals: random/],
  ["period: 1ms; jitter: -1us", 5, /negative/, /0 or more/],
  ["arrivals: random", 4, /need a period/, /mean time/],
  ["arrivals: random; period: 1s; jitter: 1ms", 6, /no effect/, /remove/],
  ["holds:;   - device radio;   - radio", 6, /cannot hold "radio"/, /"device radio"/],
  ["holds: [device radio sensor]", 4, /cannot hold/, /one device/],
  ["holds: [qos add mine cpu-latency 1ms]", 4, /cannot hold/, /"cpu-latency 300us"/],
  ["holds: { cpu-latency: 300us }", 4, /holds/, /write a list/],
])("a task with %s is rejected with the line, cause and remedy", (fields, line, cause, remedy) => {
  expect(refusal(() => jobsOf(fields))).toMatchObject({
    message: expect.stringMatching(cause),
    remedy: expect.stringMatching(remedy),
    place: { file: "w.yaml", line },
  });
});
