// How a recording is fitted to a board: its cycles, its start, its CPUs, and the scale that fits.

import { readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { createSimulation, loadBoard } from "../../host/index.js";
import { toFitOptions } from "../../host/run/options.js";
import { openWorkload } from "../../host/workloads/open.js";
import { boardOf } from "../generic/support.js";
import { runCli } from "../support/cli.js";
import { root } from "../support/environment.js";
import { memoryFiles, refusal, scratchFile } from "../support/files.js";
import { MS } from "../support/machine.js";
import { open } from "./support.js";
import { burst, frequency, header, limits, periodic, wakeup } from "./trace-text.js";

const ONE_CPU = boardOf([{ mhz: [1000, 500] }]);
const TWO_CPUS = boardOf([{ cpus: 2, mhz: [1000, 500] }]);
/** CPUs 0 to 3 are little, and 4 and 5 are big. */
const BIG_LITTLE = boardOf([
  { cpus: 4, mhz: [1416, 408], workPerCycle: 0.5 },
  { cpus: 2, mhz: [1800, 408] },
]);

const planOf = (text: string, board = ONE_CPU, options = {}) =>
  open(text).plan(board, undefined, toFitOptions(options));
const megacycles = ({ tasks }) =>
  tasks
    .flatMap(({ jobs }) => Array.from({ length: jobs.count }, (_, index) => jobs.cycles(index)))
    .reduce((sum, cycles) => sum + cycles, 0) / 1e6;
const notesOf = ({ notes }) => notes.map(({ message, remedy }) => `${message}; ${remedy}`);
const run = async (board: string, text: string, options = {}) =>
  (
    await createSimulation(board, { workload: scratchFile("trace.txt", text), policy: "performance", ...options })
  ).run();

describe("cycles", () => {
  test("a tiny load on a second CPU does not scale down the first CPU's work", async () => {
    const csv = "time (s),cpu0 (%),cpu1 (%)\n0,70,0.02\n1,0,0\n";
    const { fit, tasks } = await run("beagleboard", csv, { policy: "userspace", set: { frequency: "250MHz" } });
    expect([fit.scale, fit.scaleThatFits]).toEqual([1, undefined]);
    expect(tasks[0].missed / tasks[0].total).toBeGreaterThan(0.9);
  });

  test("a fast machine's cycles are kept, unless a scale is given", () => {
    const text = frequency(0, 0, 3000) + burst(0, 0, 100);
    expect([megacycles(planOf(text)), megacycles(planOf(text, ONE_CPU, { scale: 0.25 }))]).toEqual([300, 75]);
  });

  test("a CPU with no recorded frequency is assumed to have run at top speed, and a note says so", () => {
    const plan = planOf(header(5, 5, 3) + frequency(0, 0, 200) + burst(0, 0, 10) + burst(1, 20, 30));
    expect([megacycles(plan), plan.fit.topSpeedCpus]).toEqual([12, [1]]);
    expect(notesOf(plan)).toEqual([
      expect.stringMatching(/no frequency was recorded for 1 of the recording's CPUs.*top speed.*--start-freq/),
    ]);
  });
});

describe("a trace whose first frequency event comes late", () => {
  const LATE = burst(0, 0, 100) + frequency(60, 0, 800) + burst(1, 10, 90) + frequency(40, 1, 200);

  test("the replay starts once every CPU's frequency is known, and a note says so", () => {
    const plan = planOf(LATE, TWO_CPUS);
    expect([plan.durationNs, plan.fit.startUs, megacycles(plan)]).toEqual([40 * MS, 60_000, 32 + 6]);
    expect(plan.tasks.map(({ jobs }) => [jobs.releaseNs(0), jobs.deadlineNs(0)])).toEqual([
      [0, 60 * MS],
      [0, 50 * MS],
    ]);
    expect(notesOf(plan)).toEqual([expect.stringMatching(/starts 60 ms into the recording's 100 ms.*--start-freq/)]);
    expect(open(LATE).summary.durationUs).toBe(100_000);
  });

  test.each([
    ["500MHz", 30 + 32 + 15 + 10],
    ["500MHz, 0.1GHz", 30 + 32 + 3 + 10],
  ])("with a start frequency of %s, the whole trace is replayed", (startFreq, expected) => {
    const plan = planOf(LATE, TWO_CPUS, { startFreq });
    expect([plan.durationNs, plan.fit.startUs, megacycles(plan), plan.notes]).toEqual([100 * MS, 0, expected, []]);
  });

  test("a start frequency applies throughout to a CPU with no recorded frequency", () => {
    const plan = planOf(burst(0, 0, 10), ONE_CPU, { startFreq: "300MHz" });
    expect([megacycles(plan), plan.fit.topSpeedCpus, plan.notes]).toEqual([3, [], []]);
  });

  test("a start frequency does not replace a recorded one", () => {
    const plan = planOf(frequency(0, 0, 200) + burst(0, 0, 10), ONE_CPU, { startFreq: "300MHz" });
    expect([megacycles(plan), notesOf(plan)]).toEqual([2, [expect.stringMatching(/start-freq is not used/)]]);
  });

  test("a workload file can set start-freq for its trace or its base, and --start-freq overrides it", () => {
    const files = memoryFiles({
      "t.txt": LATE,
      "trace.yaml": "trace: t.txt\nstart-freq: [500MHz, 100MHz]\n",
      "base.yaml": "base: { workload: t.txt }\nstart-freq: 500MHz\n",
    });
    const cyclesOf = (name: string, startFreq?: string) =>
      megacycles(openWorkload(name, files).plan(TWO_CPUS, undefined, toFitOptions({ startFreq })));
    expect([cyclesOf("trace.yaml"), cyclesOf("base.yaml"), cyclesOf("base.yaml", "100MHz")]).toEqual([75, 87, 51]);
  });

  test("save keeps the start frequency and the scale", async () => {
    const trace = scratchFile("late.txt", LATE);
    const options = ["--start-freq", "500MHz", "--scale", "0.5"];
    const saved = `${trace}.yaml`;
    expect(
      (await runCli(["shell", "beagleboard", "-w", trace, ...options, "-c", "run 80ms", "-c", `save ${saved}`])).status,
    ).toBe(0);
    const { fit } = (await runCli(["run", "beagleboard", "-w", saved, "--json"])).json();
    expect(fit).toMatchObject({ scale: 0.5, startUs: 0, startHz: [500e6, 500e6] });
  });

  test("a saved session still runs if its base duration is the whole length of the trace", async () => {
    const base = `base: { workload: ${JSON.stringify(scratchFile("late.txt", LATE))}, duration: 0.1s }`;
    const saved = `format: 1\nduration: 0.09s\n${base}\nactions:\n  - { at: 0.08s, do: "load 10" }\n`;
    expect(await run("beagleboard", saved)).toMatchObject({ durationUs: 90_000, violations: [] });
  });

  test.each([
    [burst(0, 0, 10) + frequency(50, 0, 800) + wakeup(60), {}, /no work after that.*--start-freq/],
    [burst(0, 0, 10) + frequency(10, 0, 800), {}, /no work after that.*--start-freq/],
    [LATE, { startFreq: "600" }, /has no unit/],
    [LATE, { startFreq: "0MHz" }, /cannot run at 0MHz/],
    [LATE, { startFreq: "1GHz,1GHz,1GHz" }, /3 frequencies, but the recording has 2 CPUs/],
    ["tasks: [{ name: a, work: 1Mcycles }]", { startFreq: "1GHz" }, /replays no recording/],
    ['{"tasks": {"a": {"run": 100, "loop": 1}}}', { startFreq: "1GHz" }, /replays no recording/],
  ])("a trace with no work to replay, or an invalid start frequency, is rejected (%#)", (text, options, words) => {
    const { message, remedy } = refusal(() => planOf(text, ONE_CPU, options));
    expect(`${message}; ${remedy}`).toMatch(words);
  });
});

describe("mapping recorded CPUs to the board", () => {
  /** Builds a trace with a short burst on each CPU. A CPU that is given 0 MHz has no frequency event. */
  const traceAt = (...mhz: number[]) =>
    mhz.map((rate, cpu) => (rate > 0 ? frequency(0, cpu, rate) : "") + burst(cpu, 0, 2)).join("");
  const sizesOf = (text: string, options = {}) =>
    planOf(text, BIG_LITTLE, options)
      .fit.cpuMap.map((cpu) => (cpu >= 4 ? "B" : "l"))
      .join("");

  test.each([
    ["four big cores", traceAt(1700, 1700, 1700, 1700, 2400, 2400, 2400, 2400), "llllBBBB"],
    ["clusters that reach about the same frequency", traceAt(520, 500, 500, 520, 520), "lBBll"],
    ["one big core", traceAt(900, 900, 900, 1500), "lllB"],
    ["big cores that come first", traceAt(2000, 2000, 1000, 1000), "BBll"],
    ["three sizes of core", traceAt(1700, 1700, 1700, 1700, 2400, 2400, 2400, 2800), "llllBBBB"],
    [
      "big cores pinned by equal frequency limits",
      limits(0, 0, 2100, 2100) + limits(0, 1, 2100, 2100) + traceAt(0, 0, 1300, 1300),
      "BBll",
    ],
    [
      "limits for the first CPU of each policy",
      limits(0, 0, 300, 1500) + limits(0, 2, 300, 2500) + traceAt(900, 900, 600, 600),
      "llBB",
    ],
    ["big cores that never change frequency", traceAt(1300, 1300, 0, 0), "llBB"],
    ["little cores that never change frequency", traceAt(0, 0, 1300, 1300), "llBB"],
    ["CPUs that are offline", header(9, 9, 6) + traceAt(1000, 1000, 2000, 2000), "llBBll"],
  ])("big cores map to big cores, and little cores to little cores: %s", (_form, text, sizes) => {
    expect(sizesOf(text)).toBe(sizes);
  });

  test("per-CPU start frequencies identify the big cores", () => {
    expect(sizesOf(traceAt(0, 0, 0, 0), { startFreq: "1GHz,2GHz,2GHz,1GHz" })).toBe("lBBl");
  });

  test("a machine with a clock for each CPU is spread over the whole board", () => {
    const { cpuMap } = planOf(traceAt(3000, 2990, 2980, 2970, 2960, 800), BIG_LITTLE).fit;
    expect(cpuMap).toEqual([4, 5, 0, 1, 2, 3]);
  });

  test("a two-CPU traceconv trace maps one to one, and a map for the four CPUs in its header is accepted", () => {
    const text = header(30_624, 30_624, 4) + traceAt(700, 700);
    expect(planOf(text, TWO_CPUS).fit.cpuMap).toEqual([0, 1]);
    expect(planOf(text, TWO_CPUS, { cpuMap: "1,0,0,0" }).fit.cpuMap).toEqual([1, 0]);
  });
});

describe("a board that is too slow for the recording", () => {
  const HEAVY = frequency(0, 0, 2400) + periodic(0, { toMs: 1000, periodMs: 10, busyMs: 5 }) + wakeup(1000);

  test("run reports the overload, and suggests a scale that fits", async () => {
    const { stdout, stderr, status } = await runCli(["run", "beagleboard", "-w", scratchFile("heavy.txt", HEAVY)]);
    expect(status).toBe(0);
    expect(stdout.replace(/\s+/g, " ")).toMatch(/too slow for this work; --scale 0\.48 would fit/);
    expect(stderr).toMatch(/beagleboard is too slow for the recording's work: CPU 0/);
  });

  test("a burst that the slack absorbs is not an overload", () => {
    const scaleFor = (slack: string) =>
      planOf(frequency(0, 0, 2000) + burst(0, 0, 15) + wakeup(100), ONE_CPU, { slack }).fit.scaleThatFits;
    expect([scaleFor("20ms"), scaleFor("5ms")]).toEqual([undefined, 0.61]);
  });

  test("a board's own trace fits, even at full load", () => {
    expect(planOf(frequency(0, 0, 1000) + burst(0, 0, 333.3)).fit.scaleThatFits).toBeUndefined();
  });

  test("the scale leaves room for the workload's other tasks", async () => {
    const tasks = "tasks: [{ name: audio, period: 10ms, work: 3ms@600MHz }]";
    const text = `trace: ${JSON.stringify(scratchFile("heavy.txt", HEAVY))}\n${tasks}\n`;
    const { scaleThatFits } = (await run("beagleboard", text)).fit;
    expect([scaleThatFits, (await run("beagleboard", text, { scale: scaleThatFits })).deadlines.missed]).toEqual([
      0.33, 0,
    ]);
  });

  test.each([
    ["a frequency limit", "generic", '&cpu_freq { max-freq = "800MHz"; };'],
    ["thermal throttling", "beagleboard", readFileSync(`${root}/examples/heat.overlay`, "utf8")],
  ])("the scale allows for %s", async (_cause, name, overlay) => {
    const board = loadBoard(name, { overlays: [scratchFile("limit.overlay", overlay)] });
    const workload = scratchFile("long.txt", frequency(0, 0, 5000) + burst(0, 0, 20_000));
    const boot = (scale?: number) => createSimulation(board, { workload, policy: "performance", scale });
    const overloaded = await boot();
    const { scaleThatFits } = overloaded.result().fit;
    const unlimited = (await createSimulation(name, { workload })).result().fit.scaleThatFits;
    expect(scaleThatFits).toBeLessThan(unlimited);
    expect(overloaded.notes.map(({ remedy }) => remedy)).toContain(`--scale ${scaleThatFits} would fit`);
    expect((await boot(scaleThatFits)).run().deadlines.missed).toBe(0);
  });

  test("at the suggested scale, the performance policy misses no deadline on any board", async () => {
    const cpu = fc.record({
      mhz: fc.integer({ min: 4000, max: 9000 }),
      periodMs: fc.constantFrom(4, 20, 100, 200),
      percent: fc.integer({ min: 70, max: 99 }),
    });
    const boards = fc.constantFrom("beagleboard", "generic", "bcm4908", "cppc");
    const fits = async (board: string, cpus) => {
      const lines = cpus.map(
        ({ mhz, periodMs, percent }, index: number) =>
          frequency(0, index, mhz) + periodic(index, { toMs: 400, periodMs, busyMs: (periodMs * percent) / 100 }),
      );
      const overloaded = await run(board, lines.join(""));
      const { fit, deadlines } = await run(board, lines.join(""), { scale: overloaded.fit.scaleThatFits });
      expect([overloaded.fit.scaleThatFits < 1, fit.scaleThatFits, deadlines.missed]).toEqual([true, undefined, 0]);
    };
    await fc.assert(fc.asyncProperty(boards, fc.array(cpu, { minLength: 1, maxLength: 6 }), fits), {
      seed: 3,
      numRuns: 24,
    });
  });
});
