import { readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { InputError } from "../../host/common/diagnostic.js";
import { createSimulation } from "../../host/index.js";
import { runCli } from "../support/cli.js";
import { inCorpus, needsCorpus } from "../support/environment.js";
import { refusal, scratchFile } from "../support/files.js";
import { MS, openBoard } from "../support/machine.js";
import { open } from "./support.js";

const OLDER = `hw.machine=arm
hw.ncpu=2
dev.cpu.0.freq=1200
dev.cpu.0.freq_levels=1200/900 600/400
0 900 0 100 0 5000 900 0 100 0 5000
20 1 1 1 1 4 0 0 0 0 8
12 0 0 0 0 0 3 0 0 0 1
`;

const NEWER = `usr.app.powerdxx.loadrec.features=1
hw.ncpu=1
dev.cpu.0.freq=600
0 600 9 9 9 9 9
10 600 1 0 0 0 1
30 250 1 0 0 0 0
`;

const { board } = openBoard();
const given = (value) => ({ value, origin: {} });

describe("reading a .load file", () => {
  test("in the older format, the CPUs share the header's frequency, and the first frame is not counted", () => {
    expect(open(OLDER).summary).toEqual({
      format: 1,
      kind: "loadrec",
      durationUs: 32_000,
      cpus: [
        { busyUs: 10_000, cycles: 12e6, meanHz: 1.2e9 },
        { busyUs: 9000, cycles: 10.8e6, meanHz: 1.2e9 },
      ],
    });
  });

  test("in the newer format, each frame has its own frequency", () => {
    expect(open(NEWER).summary.cpus).toEqual([{ busyUs: 35_000, cycles: 10.5e6, meanHz: 337.5e6 }]);
  });

  test.each([
    ["CRLF", NEWER.replaceAll("\n", "\r\n")],
    ["a byte-order mark", `\uFEFF${NEWER}`],
    ["UTF-16", Buffer.from(`\uFEFF${NEWER}`, "utf16le")],
    ["tabs and blank lines", `\n${NEWER.replaceAll(" ", "\t ").replaceAll("\n", " \n\n")}`],
    ["no final newline", NEWER.trimEnd()],
  ])("a file with %s gives the same summary", (_form, text) => {
    expect(open(text).summary).toEqual(open(NEWER).summary);
  });

  test("a truncated last line is skipped with a warning", () => {
    const { summary, notes } = open(`${NEWER}25 600 1`);
    expect([summary, notes]).toMatchObject([open(NEWER).summary, [{ severity: "warning", place: { line: 7 } }]]);
  });

  test.each([
    [NEWER.replace("features=1", "features=3"), 1, /unknown features/],
    [NEWER.replace("10 600 1 0 0 0 1", "10 600 1 0 0 1"), 5, /6 numbers, but the first has 7/],
    [NEWER.replace("30 250", "30 2.5"), 6, /"2.5" is not a count/],
    [NEWER.replace("30 250", "-30 250"), 6, /"-30" is not a count/],
    [NEWER.replace("30 250", "30 0"), 6, /runs at 0 MHz/],
    [NEWER.replace("30 250", "9999999999999 250"), 6, /longer than 100 days/],
    [NEWER.replace("ncpu=1", "ncpu=2"), 4, /first frame has 7 numbers/],
    [NEWER.replace(/^usr.*\n/, ""), 3, /first frame has 7 numbers/],
    [OLDER.replace("dev.cpu.0.freq=1200\n", ""), 4, /lacks dev.cpu.0.freq/],
    ["hw.ncpu=1\ndev.cpu.0.freq=600\n", 2, /no frame/],
  ])("a damaged file is rejected, and the error points at the line (%#)", (text, line, cause) => {
    expect(refusal(() => open(text))).toMatchObject({ message: expect.stringMatching(cause), place: { line } });
  });

  test("a randomly edited file is either read, or rejected with a source location", () => {
    const edit = fc.tuple(
      fc.nat(200),
      fc.nat(6),
      fc.constantFrom("", "\n", " ", "=", "0", "-", "x", "99999999999999999999"),
    );
    fc.assert(
      fc.property(fc.constantFrom(OLDER, NEWER), fc.array(edit, { maxLength: 3 }), (original, edits) => {
        const text = edits.reduce((all, [at, cut, added]) => all.slice(0, at) + added + all.slice(at + cut), original);
        try {
          const { durationUs, cpus } = open(text).summary;
          expect([durationUs, ...cpus.flatMap(Object.values)].every(Number.isFinite)).toBe(true);
        } catch (error) {
          if (!(error instanceof InputError && error.diagnostic.place)) throw error;
        }
      }),
      { seed: 5, numRuns: 1000 },
    );
  });
});

describe("fitting a .load file to a board", () => {
  test("a frame is split into equal jobs of at most 5 ms, each due at its end plus the slack", () => {
    const { tasks, fit } = open(OLDER).plan(board, undefined, {});
    const { jobs } = tasks[1];
    const pieces = [0, 1, 2].map((index) => [
      jobs.releaseNs(index) / MS,
      jobs.deadlineNs(index) / MS,
      jobs.cycles(index),
    ]);
    expect(fit).toMatchObject({
      cpuMap: [0, 0],
      scale: 1,
      slackUs: 20_000,
      startUs: 0,
      topSpeedCpus: [],
      scaleThatFits: 0.81,
    });
    expect([tasks[0].jobs.count, jobs.count]).toEqual([4, 3]);
    expect(pieces).toEqual([
      [20, 44, 3.6e6],
      [24, 48, 3.6e6],
      [28, 52, 3.6e6],
    ]);
  });

  test("CPUs are mapped by speed, but keep their numbers if the recording could be from this board", () => {
    const domainOf = (cpu: number, ...mhz: number[]) => ({
      cpus: [cpu],
      pstates: mhz.map((rate) => ({ hz: rate * 1e6 })),
    });
    const bigLittle = {
      ...board,
      cpus: [0, 1].map((domain) => ({ domain, idleStates: [] })),
      domains: [domainOf(0, 1200), domainOf(1, 2000, 600)],
    };
    const mapOf = (secondMhz: number) =>
      open(OLDER.replace("hw.ncpu", `dev.cpu.1.freq=${secondMhz}\nhw.ncpu`)).plan(bigLittle, undefined, {}).fit.cpuMap;
    expect([mapOf(700), mapOf(600)]).toEqual([
      [1, 0],
      [0, 1],
    ]);
  });

  test("scale, slack and the CPU map can be given, and the map is checked", () => {
    const plan = (options) => open(OLDER).plan(board, undefined, options);
    expect(plan({ scale: given(0.5), slackNs: given(MS) }).fit).toMatchObject({ scale: 0.5, slackUs: 1000 });
    expect(refusal(() => plan({ cpuMap: given([0]) })).message).toMatch(/names 1 CPU, but the recording has 2/);
    expect(refusal(() => plan({ cpuMap: given([0, 1]) })).message).toMatch(/has no CPU 1/);
  });
});

test("a recording that overloads the board misses deadlines, and misses none at the suggested scale", async () => {
  const workload = scratchFile("heavy.load", `hw.ncpu=1\ndev.cpu.0.freq=1200\n${"50 9 0 0 0 1\n".repeat(10)}`);
  const run = async (scale?: number) =>
    (await createSimulation("beagleboard", { workload, policy: "performance", scale })).run();
  const { fit, deadlines, violations } = await run();
  expect([deadlines.missed > 0, violations]).toEqual([true, []]);
  expect((await run(fit.scaleThatFits)).deadlines.missed).toBe(0);
  expect((await run(1.3 * fit.scaleThatFits)).deadlines.missed).toBeGreaterThan(0);
});

describe.each(["5s", "freq_tracking", "hwpstate", "rampdown-nice", "rampup-nice", "rampup-user"])(
  "the real recording %s.load",
  (name) => {
    const path = inCorpus(`traces/powerdxx/${name}.load`);

    test("matches the summary in expected.json", async (context) => {
      needsCorpus(context);
      const expected = JSON.parse(readFileSync(inCorpus("traces/expected.json"), "utf8"))[`powerdxx/${name}.load`];
      const { cpus, ...rest } = (await runCli(["workloads", path, "--json"])).json();
      expect(rest).toEqual({ format: 1, kind: expected.kind, durationUs: expected.durationUs });
      expect(cpus).toHaveLength(expected.cpus.length);
      for (const [index, cpu] of cpus.entries()) {
        for (const key of ["busyUs", "cycles", "meanHz"])
          expect(Math.abs(cpu[key] - expected.cpus[index][key])).toBeLessThanOrEqual(1);
      }
    });

    test("runs repeatably, with no violation and with residencies that sum to the duration", async (context) => {
      needsCorpus(context);
      const words = ["run", "beagleboard", "--workload", path, "--json"];
      const [first, second] = [await runCli(words), await runCli(words)];
      const { violations, domains, durationUs, fit } = first.json();
      expect([first.status, violations, first.stdout]).toEqual([0, [], second.stdout]);
      expect(domains[0].residency.reduce((sum, { us }) => sum + us, 0)).toBe(durationUs);
      expect(fit.scale).toBe(1);
    });

    test("either fits, or gets a suggested scale that fits and is within 30% of the limit", async (context) => {
      needsCorpus(context);
      const run = async (scale?: number) =>
        (await createSimulation("beagleboard", { workload: path, policy: "performance", scale })).run();
      const { fit, deadlines } = await run();
      expect(deadlines.missed > 0).toBe(fit.scaleThatFits !== undefined);
      if (fit.scaleThatFits === undefined) return;
      expect((await run(fit.scaleThatFits)).deadlines.missed).toBe(0);
      expect((await run(1.3 * fit.scaleThatFits)).deadlines.missed).toBeGreaterThan(0);
    });
  },
);
