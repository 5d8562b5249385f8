import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { comparePolicies, createSimulation, loadBoard } from "../../host/index.js";
import { runCli } from "../support/cli.js";
import { root } from "../support/environment.js";
import { scratchFile } from "../support/files.js";
import { measuredBeagleboard } from "../support/measured-board.js";
import { sleepingMcu } from "../support/sleeping-boards.js";

const periodic = (period, work, more = {}) => ({ duration: "1s", tasks: [{ name: "t", period, work, ...more }] });
const scoreOf = ({ standings }, name) => standings.find(({ policy }) => policy === name);
const textOf = async (command) => (await runCli(command)).stdout.replace(/\s+/g, " ");
const NO_ADVICE = { zephyr: null, linux: null, overall: null };

describe("there is no recommendation if the board cannot carry the workload", () => {
  test.each([
    ["too much work", "beagleboard", periodic("10ms", "11ms@600MHz"), {}],
    ["too much work, whatever the limit", "beagleboard", periodic("10ms", "11ms@600MHz"), { maxMissed: "100%" }],
    ["a task too heavy for any one of several CPUs", "generic", periodic("10ms", "12ms@1600MHz"), {}],
    ["a deadline shorter than its job", "beagleboard", periodic("50ms", "11ms@600MHz", { deadline: "10ms" }), {}],
  ])("%s", async (_title, board, workload, limits) => {
    const comparison = await comparePolicies(board, { workload, policies: ["powersave", "on-demand"], ...limits });
    expect(comparison).toMatchObject({ recommendation: NO_ADVICE, noWinner: { cause: "overload" }, fixedClock: null });
  });

  test("unless it keeps up, and the user accepts the misses", async () => {
    const workload = periodic("50ms", "11ms@600MHz", { deadline: "10ms" });
    const { recommendation } = await comparePolicies(measuredBeagleboard(), {
      workload,
      policies: ["vlp"],
      maxMissed: "100%",
    });
    expect(recommendation.overall.isWithinLimits).toBe(true);
  });
});

test("a system that cannot carry the workload is given no limit on misses", async () => {
  // Zephyr leaves the task on a little CPU, and Linux moves it to a big one.
  const workload = scratchFile("heavy.yaml", "duration: 1s\ntasks: [{ name: t, period: 16ms, work: 8ms@1800MHz }]");
  const board = `${root}/test/linux/recordings/boards/big-little.dts`;
  const text = await textOf(["compare", board, "-w", workload, "-p", "on-demand", "--os", "linux"]);
  expect(text).toContain("Zephyr none: the board cannot keep up with this workload under that system");
  expect(text).toContain("runs under Zephyr (10 kHz tick); --os zephyr shows them");
});

test("a fixed clock that is below the bound is marked, and is not shown as a saving", async () => {
  const workload = scratchFile("batch.yaml", "duration: 200ms\ntasks: [{ name: t, work: 1s@600MHz }]");
  const text = await textOf(["compare", "beagleboard", "-w", workload, "-p", "performance"]);
  expect(text).toMatch(/fixed 600 MHz [\d.]+ mJ below /);
});

test("a random policy is not recommended, though it takes the least energy and is on time", async () => {
  const workload = periodic("100ms", "4ms@1600MHz");
  const comparison = await comparePolicies("generic", { workload, policies: ["timing-noise"], os: "zephyr" });
  const [performance, noise] = comparison.runs;
  expect([noise.deadlines.missed, noise.energy.totalJoules < performance.energy.totalJoules]).toEqual([0, true]);
  expect(comparison.recommendation).toMatchObject({ zephyr: null, overall: { policy: "performance" } });
});

test("a policy file that calls Math.random counts as random", async () => {
  const policy = scratchFile(
    "dice.ts",
    `import { Policy, PState, Sample, Table } from "downclock/assembly";
    export class Dice extends Policy {
      select(sample: Sample, table: Table): PState { return table.at(i32(Math.random() * table.length)); }
    }`,
  );
  const comparison = await comparePolicies("generic", { duration: "100ms", policies: [policy], os: "linux" });
  expect(comparison.standings.map(({ excludedAs }) => excludedAs)).toEqual([undefined, "random"]);
});

test("a policy over a period later than performance is recommended only under --max-lateness", async () => {
  const workload = periodic("10ms", "5ms@600MHz", { stop: "100ms" });
  const options = { workload, policies: ["powersave"], maxMissed: "100%" };
  const comparison = await comparePolicies("beagleboard", options);
  expect(scoreOf(comparison, "powersave").excludedAs).toBe("too-late");
  expect(comparison.recommendation.overall.policy).toBe("performance");
  const allowed = await comparePolicies("beagleboard", { ...options, maxLateness: "1s" });
  expect(scoreOf(allowed, "powersave").excludedAs).toBeUndefined();
});

describe("a miss in the first 250 ms", () => {
  const options = { policies: ["schedutil"], os: "linux" };

  test("does not count if the same load is met afterwards", async () => {
    const comparison = await comparePolicies("generic", { ...options, workload: periodic("20ms", "8ms@1600MHz") });
    const { missed } = comparison.runs[1].deadlines;
    expect(missed).toBeGreaterThan(0);
    expect(scoreOf(comparison, "schedutil").startUpMissed).toBe(missed);
    expect(comparison.recommendation.overall).toEqual({ policy: "schedutil", isWithinLimits: true });
  });

  test("counts if nothing as heavy comes later", async () => {
    const workload = periodic("20ms", "8ms@1600MHz", { stop: "200ms" });
    const comparison = await comparePolicies("generic", { ...options, workload });
    expect(comparison.runs[1].deadlines.missed).toBeGreaterThan(0);
    expect(comparison.recommendation.overall.policy).toBe("performance");
  });

  test("leaves no winner if it alone makes the best policy over a period late, until a limit is stated", async () => {
    const slowStart = { ...options, workload: periodic("10ms", "4ms@1600MHz"), set: { response_time_ms: 300 } };
    const comparison = await comparePolicies("generic", slowStart);
    expect(scoreOf(comparison, "schedutil").excludedAs).toBe("too-late");
    expect(comparison.runs[1].tasks[0].startUp.worstLatenessAfterUs).toBeLessThan(10_000);
    expect(comparison.recommendation).toMatchObject(NO_ADVICE);
    expect(comparison.noWinner.message).toMatch(/^the start of the simulation decides it: .* schedutil wins with/);
    const winnerWith = async (maxLateness) =>
      (await comparePolicies("generic", { ...slowStart, maxLateness })).recommendation.overall.policy;
    expect([await winnerWith("1ms"), await winnerWith("200ms")]).toEqual(["performance", "schedutil"]);
  });
});

test("the best fixed clock is a row, userspace is named as that clock, and Zephyr's users are sent to tune", async () => {
  const text = await textOf("compare beagleboard --duration 2s -p userspace -p on-demand");
  expect(text).toMatch(/lower bound \d+ mJ fixed 500 MHz \d+ mJ \+/);
  expect(text).toMatch(/overall a fixed clock of 500 MHz/);
  expect(text).toContain("`downclock tune --format zephyr`");
});

test("a share of missed deadlines leaves out the jobs that have no deadline", async () => {
  const workload = { ...periodic("50ms", "1ms@600MHz"), actions: [{ at: 0, do: "load 10" }] };
  const { limits, runs } = await comparePolicies("beagleboard", { workload, policies: ["vlp"], maxMissed: "10%" });
  expect(runs[0].tasks[1].total).toBeGreaterThan(80);
  expect(limits.missed).toBe(2);
});

test("userspace is not recommended at another clock", async () => {
  const options = { duration: "1s", policies: ["userspace"], set: { frequency: "550MHz" } };
  const { fixedClock, recommendation } = await comparePolicies(measuredBeagleboard(), options);
  expect([fixedClock.hz, recommendation.overall.policy]).toEqual([500e6, "performance"]);
});

describe("the lower bound leaves out disabled idle states", () => {
  const idleOn = async (board, options = {}) => {
    const all = { workload: "idle", duration: "10s", policies: ["powersave"], ...options };
    const { runs, lowerBoundJoules } = await comparePolicies(board, all);
    expect(runs[1].energy.totalJoules / lowerBoundJoules).toBeGreaterThanOrEqual(1);
    return { bound: lowerBoundJoules, ratio: runs[1].energy.totalJoules / lowerBoundJoules };
  };

  test("those that need off mode, until that is on", async () => {
    const without = await idleOn("beagleboard");
    expect(without.ratio).toBeLessThan(1.05);
    expect((await idleOn("beagleboard", { set: { enable_off_mode: "on" } })).bound).toBeLessThan(without.bound / 2);
    const actions = [{ at: "1s", do: "echo 1 > /sys/kernel/debug/pm_debug/enable_off_mode" }];
    const workload = { actions, tasks: [{ name: "t", period: "1s", work: "1kcycles" }] };
    expect((await idleOn("beagleboard", { workload })).bound).toBeLessThan(without.bound / 2);
  });

  test("those that the board names", async () => {
    const { runs } = await comparePolicies(sleepingMcu(), { duration: "10ms", policies: ["powersave"] });
    const deeper = runs[0].cpus[0].idle.slice(1, -1).map(({ name }) => `"${name}"`);
    expect((await idleOn(sleepingMcu(`disabled-idle-states = ${deeper};`))).ratio).toBeLessThan(1.05);
  });
});

function boardWith(ratesMhz, cpuCount, leakageMicrowatts) {
  const pstates = ratesMhz.map((mhz) => {
    const microvolts = 800_000 + 250 * mhz;
    const microwatts = Math.round(leakageMicrowatts + 200 * mhz * (microvolts / 1e6) ** 2);
    return `opp-${mhz} { opp-hz = /bits/ 64 <${mhz}000000>; opp-microvolt = <${microvolts}>; opp-microwatt = <${microwatts}>; };`;
  });
  const cpus = Array.from(
    { length: cpuCount },
    (_, cpu) => `cpu@${cpu} { device_type = "cpu"; reg = <${cpu}>; operating-points-v2 = <&table>; };`,
  );
  const source = `/dts-v1/; / {
    cpus { #address-cells = <1>; #size-cells = <0>; ${cpus.join(" ")} };
    table: opp-table { compatible = "operating-points-v2"; opp-shared; ${pstates.join(" ")} };
  };`;
  return loadBoard(scratchFile("random.dts", source));
}

test("no recommendation on a random board and workload breaks the rules", async () => {
  const seen = { overloads: 0, choices: 0, fixedClocks: 0 };
  const anyCase = fc.record({
    ratesMhz: fc.uniqueArray(
      fc.integer({ min: 1, max: 16 }).map((step) => 100 * step),
      { minLength: 2, maxLength: 4 },
    ),
    cpuCount: fc.integer({ min: 1, max: 2 }),
    leakage: fc.constantFrom(0, 20_000, 200_000),
    tasks: fc.array(
      fc.record({ periodMs: fc.constantFrom(8, 16, 40), percent: fc.constantFrom(3, 10, 20, 30, 45, 70, 120) }),
      { minLength: 1, maxLength: 2 },
    ),
    os: fc.constantFrom("linux", "zephyr"),
    maxMissed: fc.constantFrom(undefined, "10%", "100%"),
  });
  const check = async ({ ratesMhz, cpuCount, leakage, tasks, os, maxMissed }) => {
    const board = boardWith(ratesMhz, cpuCount, leakage);
    const entries = tasks.map(({ periodMs, percent }, index) => ({
      name: `t${index}`,
      period: `${periodMs}ms`,
      work: `${10 * periodMs * percent}us@${Math.max(...ratesMhz)}MHz`,
    }));
    const workload = { duration: "600ms", tasks: entries };
    const comparison = await comparePolicies(board, { workload, os, maxMissed });
    const { recommendation, fixedClock, otherSystem } = comparison;
    const load = tasks.reduce((total, { percent }) => total + percent, 0);
    if (load > 105 * cpuCount || tasks.some(({ percent }) => percent > 100)) {
      seen.overloads++;
      expect(recommendation).toMatchObject(NO_ADVICE);
    }
    if (fixedClock) {
      const set = { frequency: `${fixedClock.hz}Hz` };
      const alone = (await createSimulation(board, { workload, os, policy: "userspace", set })).run();
      expect(alone.energy.totalJoules).toBe(fixedClock.joules);
    }
    for (const kind of ["overall", "zephyr", "linux"]) {
      if (!recommendation[kind]) continue;
      seen.choices++;
      const system = kind === "overall" || kind === os ? comparison : otherSystem;
      const [run, performance] = [recommendation[kind].policy, "performance"].map((name) =>
        system.runs.find(({ policy }) => policy === name),
      );
      expect(run.policy).not.toBe("timing-noise");
      for (const [task, { periodMs }] of tasks.entries())
        expect(run.tasks[task].worstLatenessUs - performance.tasks[task].worstLatenessUs).toBeLessThanOrEqual(
          1000 * periodMs,
        );
      if (run.policy !== "userspace" || system !== comparison) continue;
      seen.fixedClocks++;
      expect(run.domains[0].finalHz).toBe(fixedClock.hz);
    }
  };
  await fc.assert(fc.asyncProperty(anyCase, check), { seed: 20, numRuns: 24 });
  expect(Math.min(...Object.values(seen))).toBeGreaterThan(0);
});
